"""A file that arrives from the browser in pieces. The limit on its size is checked here."""

from base64 import b64decode
from typing import Any, NamedTuple

from gamviz.base import limits
from gamviz.errors import DataError
from gamviz.ui.work import memory

# A file's pieces, and the whole that is joined from them.
_COPIES = 2


def check_size(name: str, size: int) -> None:
    limits.UPLOAD.check(size / limits.MEGABYTE, f"{name} has", DataError)


class File(NamedTuple):
    name: str
    content: bytes
    #: The browser's own name for it.
    key: str | None


class Uploads:
    """One at a time: the start of a file drops an unfinished one."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []
        self._file: tuple[str, int, str | None] | None = None
        self._received = 0

    @property
    def progress(self) -> str:
        if self._file is None:
            return ""
        return f"Uploading {self._file[0]}: {self._received / self._file[1]:.0%}"

    def receive(self, piece: dict[str, Any], expected: int | None = None) -> File | None:
        """The file, once this is its last piece. No more is taken than the size it stated.

        A file of the `expected` size is several in one, each of which has passed the limit.
        """
        name, size = str(piece["name"])[:200], int(piece["size"])
        this = name, size, piece.get("key") and str(piece["key"])
        if piece["offset"] == 0:
            self._pieces, self._file, self._received = [], None, 0
            if size != expected:
                check_size(name, size)
            memory.hold(self, _COPIES * size / limits.MEGABYTE)
        elif this != self._file:
            raise DataError(f"The upload of {name} gave way to another file's.")
        try:
            return self._add(this, piece)
        finally:
            if self._file is None:
                memory.hold(self, 0)

    def _add(self, this: tuple[str, int, str | None], piece: dict[str, Any]) -> File | None:
        name, size, key = this
        pieces, self._pieces, self._file = self._pieces, [], None
        content = None if piece["bytes"] is None else b64decode(piece["bytes"])
        if (
            content is None
            or piece["offset"] != self._received
            or piece["offset"] + len(content) > size
        ):
            raise DataError(f"{name} could not be read to its end. Try again.")
        self._received += len(content)
        if self._received < size:
            self._pieces, self._file = [*pieces, content], this
            return None
        return File(name, b"".join([*pieces, content]), key)
