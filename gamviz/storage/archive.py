"""A zip of one JSON document and its arrays. Nothing in it is pickled, so nothing in it runs."""

import io
import json
import os
import secrets
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gamviz.base import limits
from gamviz.base.runtime import checkpoint
from gamviz.errors import DataError

VERSION = 3
_DOCUMENT = "gamviz.json"
_FAULTS = (
    zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, LookupError, TypeError,
    ValueError, AttributeError, ArithmeticError, SyntaxError, tokenize.TokenError, MemoryError,
)  # fmt: skip


def pack(document: dict[str, Any]) -> bytes:
    """Each array in the document becomes a .npy member, and {"$array": its name}."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        arrays: list[np.ndarray] = []

        def refer(value: Any) -> Any:
            if isinstance(value, np.generic):
                return value.item()
            arrays.append(value)
            return {"$array": f"arrays/{len(arrays)}.npy"}

        whole = {"format": "gamviz", "version": VERSION, **document}
        archive.writestr(_DOCUMENT, json.dumps(whole, default=refer, allow_nan=False))
        for number, array in enumerate(arrays, 1):
            checkpoint()
            with archive.open(f"arrays/{number}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    return buffer.getvalue()


def is_archive(content: bytes) -> bool:
    """By its first member's name, so that a file that was cut short is still recognized."""
    return content.startswith(b"PK\x03\x04") and content[30:].startswith(_DOCUMENT.encode())


def unpack(content: bytes) -> dict[str, Any]:
    if not content.startswith(b"PK") or _DOCUMENT.encode() not in content:
        raise DataError("This is not a file that gamviz saved.")
    with reading(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked_size(archive)
        text = archive.read(_DOCUMENT)
        if (version := json.loads(text)["version"]) > VERSION:
            raise DataError(
                f"This file has format version {version}, from a newer gamviz; "
                f"this one reads up to version {VERSION}. Upgrade gamviz to open it."
            )
        unread = set(archive.namelist())

        def follow(entry: dict[str, Any]) -> Any:
            if list(entry) != ["$array"] or not isinstance(entry["$array"], str):
                return entry
            unread.remove(entry["$array"])  # once each, or the size limit would mean nothing
            with archive.open(entry["$array"]) as member:
                array = np.lib.format.read_array(member, allow_pickle=False)
                if member.read(1) or not array.itemsize:  # the read also tests the checksum
                    raise ValueError
            return array

        return dict(json.loads(text, object_hook=follow))


def check_unpacked_size(archive: zipfile.ZipFile) -> None:
    """`zipfile` never reads more of a member than its stated size."""
    size = sum(member.file_size for member in archive.infolist()) / limits.MEGABYTE
    limits.UNPACKED.check(size, "The file unpacks to", DataError)


@contextmanager
def reading() -> Iterator[None]:
    """Within this block, whatever the contents upset is reported as damage to the file."""
    try:
        yield
    except _FAULTS:
        raise DataError(
            "The file is damaged or incomplete, and can't be opened. "
            "Copy it again from where it was saved."
        ) from None


def read_file(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise DataError(f"Can't read {path!s}: {getattr(error, 'strerror', error)}.") from None


def write_file(path: str | os.PathLike[str], content: bytes) -> None:
    """All or nothing: a file already at `path` stays until the new one is whole."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".gamviz-{secrets.token_hex(6)}.tmp"
    try:
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise DataError(f"Can't write {path!s}: {error.strerror}.") from None
