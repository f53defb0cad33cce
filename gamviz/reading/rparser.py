"""rdata's parser, made quick on long vectors of text, and possible to cancel."""

import struct
from types import SimpleNamespace
from typing import Any, NamedTuple

from rdata import parser
from rdata.parser._xdr import ParserXDR

from gamviz.base.runtime import checkpoint
from gamviz.reading.packed import check_table_size

_STRING = 9
_HEADER = struct.Struct(">ii")
_BYTES_PER_STRING, _BYTES_PER_OBJECT = 150, 500


class _String(NamedTuple):
    """As much of rdata's object as a string needs."""

    info: Any
    value: bytes | None


class _Parser(ParserXDR):
    """rdata builds several objects and arrays for each string, at 30 times the cost."""

    _size = 0

    def _parse_vector_value(self, *references: Any) -> list[Any]:
        count = self.parse_int()
        start = self.file.tell()
        strings = count > 0 and self.parse_int() & 0xFF == _STRING
        self.file.seek(start)
        if not 0 <= 4 * count <= self.file.getbuffer().nbytes - start:
            raise ValueError
        self._size += count * (_BYTES_PER_STRING if strings else _BYTES_PER_OBJECT)
        check_table_size(0, 0, self._size)
        values = []
        infos: dict[int, Any] = {}
        for _ in range(count):
            checkpoint()
            if strings:
                flags, length = _HEADER.unpack(self.file.read(_HEADER.size))
                info = infos.get(flags) or infos.setdefault(flags, SimpleNamespace(gp=flags >> 12))
                values.append(_String(info, None if length < 0 else self.file.read(length)))
            else:
                values.append(self.parse_R_object(*references))
        return values


def parse(content: bytes, form: str) -> Any:
    """R's compact forms are left as they are, so that their size can be checked first."""
    start = len(b"RDX3\n") if form == "rda" else 0
    if not content.startswith(b"X\n", start):  # R writes its other forms only when asked
        return parser.parse_data(content, extension=f".{form}", expand_altrep=False)
    body = memoryview(content)[start + 2 :]
    return _Parser(body, expand_altrep=False, altrep_constructor_dict={}).parse_all()
