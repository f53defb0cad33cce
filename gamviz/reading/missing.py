"""Which cells stand for no value: the usual words, the user's own codes, and likely ones."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gamviz.base.arrays import Array
from gamviz.data.table import level_label
from gamviz.errors import listing
from gamviz.reading.options import Findings

#: Missing in any column, when spelt exactly so.
ALWAYS = ("", "NA")
#: What programs write for a missing number, in lower case. Among labels they could be labels.
USUAL = ("", "na", "n/a", "n.a.", "nan", "null", "<na>", "nat", "\\n", ".", "#n/a", "#na", "#nv")
#: A spreadsheet's errors, which are never labels.
ERRORS = ("#N/A", "#NV", "#DIV/0!", "#VALUE!", "#NUM!", "#NULL!", "#REF!", "#NAME?")
#: Not numbers either, but they may stand for zero, or for something withheld.
_MARKS = ("missing", "-", "--", "---", "–", "—", "..", "...", "?", "*")
NO_VALUE = USUAL + _MARKS + tuple(map(str.lower, ERRORS))
#: Sodium, and two people.
_NAMES = ("Na", "Nan", "Nat")
_CODE = re.compile(
    r"-[19]|-?(?:9+[6-9]|7{3,}|8{3,})(?:\.9+)?|-?9\.9{2,}|-(?:77|88|1{4,}|[1-8]9{3,})|-?3276[78]|65535"
    r"|-?(?:1|9\.9[0-9]*|3\.40[0-9]*)e\+[23][0-9]"
)
_MOST_CODES = 4
_MANY_VALUES = 8


def is_blank(cell: str) -> bool:
    return cell.lower() in NO_VALUE and cell not in _NAMES


def is_doubtful_label(label: str) -> bool:
    """A dash or a star is too often a real label, as beside a plus."""
    return is_blank(label) and label.lower() in (*USUAL, "missing", "?")


def marked(column: pd.Series, codes: Sequence[str]) -> Array:
    """The rows that hold one of the user's codes. Numbers match however they are spelt."""
    numbers = [pd.to_numeric(code.replace(",", "."), errors="coerce") for code in codes]
    if column.dtype.kind in "iuf":
        return np.asarray(column.isin(numbers))
    if column.dtype.kind in "bm":  # to pandas, True is 1
        return np.zeros(len(column), bool)
    if column.dtype.kind == "M":
        days = [code for code in codes if re.match("[0-9]{4}-[0-9]{2}-[0-9]{2}", code)]
        return np.asarray(column.isin(pd.to_datetime(days, errors="coerce", format="ISO8601")))
    return np.asarray(column.isin([*codes, *filter(pd.notna, numbers)]))


def find_codes(table: pd.DataFrame, found: Findings) -> None:
    """Numbers such as -9999, and labels such as N/A, stay as they are until the user says."""
    for name, column in table.items():
        if column.dtype.kind in "if":
            for code in _numeric_codes(column.to_numpy(float)):
                found.suspect(code, name)
    # These go first, as they can spoil a fit, and the app shows only the first few notes.
    found.notes[:0] = [
        f"'{code}' was kept as a value of {listing(names)}, but may stand for a missing one. "
        "If it does, say so with the missing option."
        for code, names in found.suspects.items()
    ]


def _numeric_codes(values: Array) -> list[str]:
    """Values at either end of a column that look like codes, and lie apart from all the rest."""
    rest = values[np.isfinite(values)]
    ends: list[float] = []
    for end in np.min, np.max:
        for _ in range(_MOST_CODES):
            if not len(rest) or not _CODE.fullmatch(level_label(value := end(rest))):
                break
            if (rest == value).all():
                break
            ends.append(value)
            rest = rest[rest != value]
    return [level_label(end) for end in ends if _lies_apart(end, (values == end).sum(), rest)]


def _lies_apart(value: float, count: int, rest: Array) -> bool:
    low, high = rest.min(), rest.max()
    gap, spread = max(low - value, value - high), high - low
    varied = len(np.unique(rest[:10_000])) >= _MANY_VALUES
    alone_below_zero = value < 0 <= low
    if value == -1:  # an ordinary value too, as in -1, 0, 1
        return bool(alone_below_zero and varied and count > 1)
    if alone_below_zero:
        return True
    if abs(value) <= 99 and not (spread and (varied or count > 1)):
        return False
    return bool(gap > (spread / 4 if count > 1 else spread))
