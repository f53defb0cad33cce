"""R's rds and rda. Only the chosen table is built: functions and environments are never run."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint
from gamviz.data.table import level_label
from gamviz.errors import DataError, listing
from gamviz.reading.libraries import parsing
from gamviz.reading.options import Findings, Options
from gamviz.reading.packed import check_table_size
from gamviz.reading.text import TEXT
from gamviz.reading.typed import Columns, elapsed, exact_numbers, note_row_numbers, note_zone

MAGIC = re.compile(
    rb"RD[XAB][23]\r?\n|[XB]\n(?:\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\r?\n[0-9]{6}\r?\n[0-9]{6}\r?\n"
)
_SECONDS = {"secs": 1, "mins": 60, "hours": 3_600, "days": 86_400, "weeks": 604_800}
_EPOCH = np.datetime64("1970-01-01", "us")
_LATIN1_FLAG = 4


class _Object:
    """A view of one parsed R object, which expands R's compact forms only when asked."""

    def __init__(self, node: Any, encoding: str) -> None:
        self._node, self._encoding = node.referenced_object or node, encoding
        self.type: str = self._node.info.type.name
        attributes = self._node.value[2] if self.type == "ALTREP" else self._node.attributes
        self.attributes = dict(self._pairs(attributes))

    def _pairs(self, node: Any) -> Iterator[tuple[str, Any]]:
        while node is not None and node.info.type.name == "LIST":
            yield self._text((node.tag.referenced_object or node.tag).value) or "", node.value[0]
            node = node.value[1]

    def _text(self, node: Any) -> str | None:
        if node.value is None:
            return None
        try:
            return str(node.value.decode("cp1252" if node.info.gp & _LATIN1_FLAG else "utf-8"))
        except UnicodeError:
            return str(node.value.decode(self._encoding, "backslashreplace"))

    def attribute(self, name: str) -> "_Object | None":
        return _Object(self.attributes[name], self._encoding) if name in self.attributes else None

    def listed(self, name: str) -> list[Any]:
        """An attribute's values, if it has any."""
        attribute = self.attribute(name)
        return [] if attribute is None else list(attribute.values())

    def members(self) -> list[tuple[str, "_Object"]]:
        """The named parts of a list or a workspace."""
        if self.type == "LIST":
            return [(name, _Object(node, self._encoding)) for name, node in self._pairs(self._node)]
        parts = self.values() if self.is_list else []
        names = self.listed("names") or [""] * len(parts)
        return [(name or "", part) for name, part in zip(names, parts, strict=False)]

    @property
    def is_list(self) -> bool:
        return self.type == "VEC" or self._compact_form == "wrap_list"

    @property
    def _compact_form(self) -> str:
        if self.type != "ALTREP":
            return ""
        symbol = self._node.value[0].value[0]
        return self._text((symbol.referenced_object or symbol).value) or ""

    def values(self) -> Any:
        """An array of numbers or truths, or a list of strings or objects. Empty for other types."""
        value, form = self._node.value, self._compact_form
        if form.startswith("compact"):  # 1:n is stored as three numbers
            count, start, step = value[1].value
            check_table_size(count, 1)
            return (start + step * np.arange(int(count))).astype(int if "int" in form else float)
        if form:
            inner = _Object(value[1].value[0], self._encoding).values()
            if form == "deferred_string":  # as.character of numbers
                return [
                    None if np.isnan(x) else level_label(float(f"{x:.15g}")) for x in _floats(inner)
                ]
            return inner
        if self.type == "STR":
            return list(map(self._text, value))
        if self.type == "VEC":
            return [_Object(node, self._encoding) for node in value]
        return value if self.type in ("LGL", "INT", "REAL") else []

    @property
    def is_table(self) -> bool:
        return "data.frame" in self.listed("class") or len(self.listed("dim")) == 2


def read_r(content: bytes, options: Options, found: Findings) -> Columns:
    from gamviz.reading.rparser import parse

    form = "rda" if content.startswith(b"RD") else "rds"
    with parsing(form, found):
        parsed = parse(content, form)
        native = parsed.extra.encoding or ""
        native = native if re.fullmatch(r"CP[0-9]{3,4}|ISO-?8859-[0-9]+", native) else "cp1252"
        whole = _Object(parsed.object, options.encoding or native)
        members = [("table", whole)] if whole.is_table else whole.members()
        tables = {
            name or str(i): part for i, (name, part) in enumerate(members, 1) if part.is_table
        }
        if not tables:
            raise DataError("The file holds no data frame or matrix. In R, save one with saveRDS.")
        default = min(tables, key=lambda name: "dim" in tables[name].attributes)
        table = tables[found.choose_sheet(list(tables), options.sheet, "table", default)]
        return _table(table, found)


def _table(table: _Object, found: Findings) -> Columns:
    unusable: list[str] = []
    columns = []
    for name, column in _columns("", table, unusable, found):
        checkpoint()
        columns.append((name, column))
        check_table_size(len(column), len(columns))
    if unusable:
        found.notes.append(f"Columns of lists or other objects were left out: {listing(unusable)}.")
    dimnames = table.listed("dimnames")
    rows = dimnames[0].values() if dimnames else table.listed("row.names")
    if any(isinstance(row, str) and not row.isdecimal() for row in rows):
        columns.insert(0, ("row", _text(rows)))
    elif len(rows) and rows[0] is not np.ma.masked:  # NA first is R's short form of 1 to n
        note_row_numbers(rows, found)
    if len({len(column) for _, column in columns}) > 1:
        raise ValueError
    return columns


def _columns(
    name: str, part: _Object, unusable: list[str], found: Findings
) -> Iterator[tuple[str, pd.Series]]:
    """A matrix column, such as the spectra NIR, becomes NIR_900, NIR_902, …"""
    shape = part.listed("dim")
    if "data.frame" in part.listed("class"):
        check_table_size(0, len(members := part.members()))
        for inner, member in members:
            yield from _columns(f"{name}.{inner}" if name else inner, member, unusable, found)
    elif part.is_list or len(shape) > 2 or part.type not in ("LGL", "INT", "REAL", "STR", "ALTREP"):
        unusable.append(name)
    elif len(shape) < 2 or (name and shape[1] == 1):  # scale() returns a matrix of one column
        yield name, _vector(name, part, found)
    else:
        height, width = map(int, shape)
        check_table_size(height, width)
        values, dimnames = _vector(name, part, found), part.listed("dimnames")
        labels = [label or "" for label in dimnames[1].values()] if dimnames else []
        for i, label in enumerate(_matrix_names(name, labels, width)):
            yield label, values[i * height : (i + 1) * height].reset_index(drop=True)


def _matrix_names(name: str, labels: list[str], width: int) -> list[str]:
    if not name:
        return labels or [f"V{i}" for i in range(1, width + 1)]
    places = [match[0] for label in labels if (match := re.search(r"[0-9]+(?:\.[0-9]+)?", label))]
    if len(set(places)) != width:
        # Labels such as those of cbind(dead, alive) say more than positions would.
        places = labels if len(set(labels) - {""}) == width else list(map(str, range(1, width + 1)))
    return [f"{name}_{place}" for place in places]


def _vector(name: str, part: _Object, found: Findings) -> pd.Series:
    values, classes = part.values(), part.listed("class")
    if isinstance(values, list):
        return _text(values)
    if "factor" in classes:
        positions, levels = pd.factorize(_text(part.listed("levels")))
        if (positions < 0).any():
            found.notes.append(f"{name} has NA as a level, which counts as missing.")
        codes = np.append(-1, positions)[np.ma.filled(values, 0)]
        return pd.Series(pd.Categorical.from_codes(codes, levels, "ordered" in classes))
    if "Date" in classes or "POSIXct" in classes:
        note_zone(name, next(iter(part.listed("tzone")), None), found)
        unit = 86_400 if "Date" in classes else 1
        return pd.Series(_EPOCH + elapsed(name, _floats(values), unit, found))
    if "difftime" in classes:
        return pd.Series(elapsed(name, _floats(values), _SECONDS[part.listed("units")[0]], found))
    if "integer64" in classes:  # bit64 keeps its integers in the bits of doubles
        bits = np.asarray(values).view(np.int64)
        return exact_numbers(name, pa.array(bits, mask=bits == np.iinfo(np.int64).min), found)
    if values.dtype.kind == "b":
        return pd.Series(pd.arrays.BooleanArray(np.asarray(values), np.ma.getmaskarray(values)))
    whole = values.dtype.kind == "i" and not np.ma.is_masked(values)
    return pd.Series(np.asarray(values, int) if whole else _floats(values))


def _text(values: list[str | None]) -> pd.Series:
    return pa.array(values, TEXT).to_pandas()


def _floats(values: Any) -> Array:
    """R's NA is a signalling NaN, which would make later arithmetic warn."""
    numbers: Array = np.ma.filled(np.ma.asarray(values, float), np.nan)
    return np.where(np.isnan(numbers), np.nan, numbers)
