"""Compressed files and compact tables, opened no further than the limit on unpacked size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gamviz.base import limits
from gamviz.base.runtime import checkpoint
from gamviz.errors import DataError, listing
from gamviz.storage.archive import check_unpacked_size, is_archive

ZIP = b"PK\x03\x04"
_PIECE = 1 << 22
_BYTES_PER_CELL, _BYTES_PER_COLUMN = 16, 40_000
_DEFLATE_RATIO = 1032  # the most that the format can compress by


def check_table_size(rows: float, columns: int, text: float = 0) -> None:
    """`text` is the number of bytes in the cells, where the file may repeat them for free."""
    if columns > most_columns():
        _check(
            columns * _BYTES_PER_COLUMN,
            f"A row has over {most_columns():,} columns, which need at least",
            "Check that the rows are on lines of their own, or save fewer columns.",
        )
    size = columns * (rows * _BYTES_PER_CELL + _BYTES_PER_COLUMN) + text
    _check(size, "The table unpacks to at least", "Save fewer rows or columns.")


def most_columns() -> int:
    return limits.UNPACKED.value * limits.MEGABYTE // _BYTES_PER_COLUMN


def unpacked(content: bytes) -> bytes:
    """What a gzip, bzip2 or xz file holds, or a zip of one file. Anything else is unchanged."""
    with _damage():
        for _ in range(2):  # a zip may hold an rds or xlsx file, which is itself compressed
            if content.startswith(b"\x1f\x8b\x08"):
                return _stream(gzip.open, content, _gzip_size(content))
            if content.startswith(b"\xfd7zXZ\x00"):
                return _stream(lzma.open, content, _xz_size(content))
            if re.match(rb"BZh[1-9]1AY&SY", content):
                return _stream(bz2.open, content, 0)
            if not content.startswith(ZIP) or is_archive(content):
                break
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                check_unpacked_size(archive)
                files = [name for name in archive.namelist() if not re.search("/$|^__MAC", name)]
                if "[Content_Types].xml" in files or {"mimetype", "content.xml"} <= set(files):
                    break
                if len(files) != 1:
                    raise DataError(
                        f"The file is a zip of {listing(files, 3)}, not a table or a "
                        "workbook. Save the one table as CSV or xlsx."
                    )
                content = archive.read(files[0])
    return content


def _stream(opener: Any, content: bytes, stated: int) -> bytes:
    """A stated size can be too small, so a large file is measured before any of it is kept."""
    _check(stated, "The file says that it unpacks to", "It is too large, or was cut short.")
    modest = limits.UNPACKED.value * limits.MEGABYTE // 10
    pieces, total = [], 0
    for piece in _pieces(opener, content):
        total += len(piece)
        _check(total, "The file unpacks to at least", "Save fewer rows or columns.")
        if total <= modest:
            pieces.append(piece)
    return b"".join(pieces if total <= modest else _pieces(opener, content))


def _pieces(opener: Any, content: bytes) -> Iterator[bytes]:
    with opener(io.BytesIO(content)) as stream:
        while piece := stream.read(_PIECE):
            checkpoint()
            yield piece


def _gzip_size(content: bytes) -> int:
    """The file ends with its size, less any multiple of 4 GB."""
    stated = int.from_bytes(content[-4:], "little")
    return stated if stated <= _DEFLATE_RATIO * len(content) else 0


def _xz_size(content: bytes) -> int:
    """The index before the footer lists the packed and unpacked size of each block."""
    length = 4 * (int.from_bytes(content[-8:-4], "little") + 1)
    if not content.endswith(b"YZ") or length > _PIECE:
        return 0
    numbers = [
        sum((byte & 0x7F) << (7 * place) for place, byte in enumerate(number))
        for number in re.findall(rb"[\x80-\xff]{0,8}[\x00-\x7f]", content[-12 - length : -16])
    ]
    return sum(numbers[3::2])


def _check(size: float, what: str, advice: str) -> None:
    limits.UNPACKED.check(size / limits.MEGABYTE, what, DataError, advice)


@contextmanager
def _damage() -> Iterator[None]:
    faults = zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError
    try:
        yield
    except (*faults, ValueError, OverflowError, MemoryError):
        raise DataError(
            "The file is compressed, but is damaged, cut short or encrypted. Copy or save it again."
        ) from None
