"""Compressed files, opened no further than the limit on their unpacked size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from gamviz import limits
from gamviz.errors import DataError
from gamviz.runtime import checkpoint
from gamviz.storage.archive import check_unpacked_size

_STREAMS: dict[bytes, Any] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_PIECE = 1 << 22


def unpacked(content: bytes) -> bytes:
    """What a gzip, bzip2 or xz file holds, or a zip of one file. Anything else is unchanged."""
    for magic, opener in _STREAMS.items():
        if re.match(magic, content):
            with _damage():
                if opener is gzip.open:  # it ends with its size, less any multiple of 4 GB
                    stated = int.from_bytes(content[-4:], "little")
                    _check(stated if stated <= 1032 * len(content) else 0)
                _check(_length(opener(io.BytesIO(content))))
                return bytes(opener(io.BytesIO(content)).read())
    if content.startswith(b"PK\x03\x04"):
        with _damage(), zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_unpacked_size(archive)
            files = [name for name in archive.namelist() if not re.search("/$|^__MACOSX/", name)]
            if len(files) == 1 and files != ["gamviz.json"]:
                return unpacked(inner) if (inner := archive.read(files[0]))[:2] != b"PK" else inner
    return content


def _length(stream: IO[bytes]) -> int:
    """Counted without being kept, and only as far as the limit."""
    total = 0
    while total <= limits.UNPACKED.value * limits.MEGABYTE and (piece := stream.read(_PIECE)):
        checkpoint()
        total += len(piece)
    return total


def _check(size: int) -> None:
    limits.UNPACKED.check(size / limits.MEGABYTE, "The file unpacks to at least", DataError)


@contextmanager
def _damage() -> Iterator[None]:
    faults = zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError
    try:
        yield
    except (*faults, ValueError, OverflowError):
        raise DataError("The file is compressed, but is damaged, cut short or encrypted.") from None
