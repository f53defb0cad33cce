"""Numbers in their usual spellings, and the choice of decimal mark."""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import compute

from gamviz.arrays import Array
from gamviz.errors import DataError, blaming
from gamviz.reading.text import Cells, contains, flags, floats, holds, matches, only, replaced
from gamviz.runtime import checkpoint

CURRENCIES = "$€£¥"
CURRENCY = f"[{CURRENCIES}]"
_EXPONENT = "(?:[eE][-+]?[0-9]+)?"
#: What programs write. A column of nothing else needs no tidying.
PLAIN = rf"-?[0-9]+(?:\.[0-9]+)?{_EXPONENT}"
_GROUPING = {".": ", '", ",": ". '"}
_SIGNS = {"−–": "-", "\u00a0\u202f\u2009": " ", "’": "'"}
_FULL_WIDTH = "０１２３４５６７８９"
_SAMPLE_CELLS, _SAMPLE_COLUMNS = 1_000, 50
_ROUGHLY = re.compile(
    rf"[-+−(]?{CURRENCY}?[.,]?\d(?:[\d.,'’]|\s\d{{3}})*{_EXPONENT}\s?(?:[-%)]|{CURRENCY})?|-?[iI]nf"
)


def is_number(cell: str) -> bool:
    """A quick test of one cell, for use before the decimal mark is known."""
    return _ROUGHLY.fullmatch(cell) is not None


def _pattern(decimal: str) -> str:
    whole = f"[0-9]+|[1-9][0-9]{{0,2}}(?:[{_GROUPING[decimal]}][0-9]{{3}})+"
    if decimal == ".":
        whole += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # lakhs
    digits = f"(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return f"[-+]?(?:{digits}{_EXPONENT}(?: ?%)?|(?i:inf(?:inity)?))"


class Numerals:
    """A column's cells as numbers, under either decimal mark. `plain` if all match `PLAIN`."""

    def __init__(self, cells: Cells, plain: bool = False) -> None:
        self.plain, self._fits = plain, dict[str, Array]()
        self.text = cells if plain else _in_plain_signs(cells)
        if plain:
            self._fits["."] = np.asarray(cells.is_valid())

    def fits(self, decimal: str) -> Array:
        if decimal not in self._fits:
            self._fits[decimal] = matches(self.text, _pattern(decimal))
        return self._fits[decimal]

    def values(self, decimal: str) -> Array:
        """Integers if every cell is one. Otherwise floats, with NaN where a cell doesn't fit."""
        given = only(self.text, self.fits(decimal))
        text = replaced(replaced(given, _GROUPING[decimal] + "%+", ""), ",", ".")
        if not (text.null_count or holds(given, f"{decimal}%eEfF")):
            with suppress(pa.ArrowInvalid):  # too large
                return np.array(text.cast(pa.int64()))
        values = floats(text)
        if holds(given, "%"):
            values[contains(given, "%")] /= 100
        return values


def _in_plain_signs(cells: Cells) -> Cells:
    """Undoes the habits of accountants and typesetters. A % stays on."""
    for signs, plain in _SIGNS.items():
        cells = replaced(cells, signs, plain)
    if holds(cells, _FULL_WIDTH):
        cells = compute.utf8_normalize(cells, "NFKC")
    if holds(cells, CURRENCIES):
        cells = compute.replace_substring_regex(cells, f"^([-(]?){CURRENCY} ?| ?{CURRENCY}$", r"\1")
    if holds(cells, ")") or flags(compute.ends_with(cells, "-")).any():
        for negative in (r"^\(([0-9][0-9., ']*)\)$", r"^([0-9][0-9., ']*)-$"):
            cells = compute.replace_substring_regex(cells, negative, r"-\1")
    return cells


def decimal_mark(columns: Mapping[str, Numerals], delimiter: str) -> str:
    """Whichever mark makes more cells into numbers. In a tie, 1,234 could be read both ways."""
    # Only a semicolon hints at a country where 1.234 may be more than a thousand.
    doubtful = ".," if delimiter == ";" else ","
    if not any(holds(column.text, doubtful) for column in columns.values()):
        return "."
    tops = {
        name: Numerals(column.text[:_SAMPLE_CELLS], column.plain)
        for name, column in islice(columns.items(), _SAMPLE_COLUMNS)
    }
    lead, example = _vote(tops, doubtful)
    if abs(lead) < _SAMPLE_CELLS / 2:
        lead, example = _vote(columns, doubtful)
    if lead == 0 and example:
        with blaming("decimal"):
            raise DataError(
                f"The number {example} could have a decimal mark or a thousands separator. "
                'Say which is the decimal mark, "." or ",", with the decimal option.'
            )
    return "," if lead < 0 else "."


def _vote(columns: Mapping[str, Numerals], doubtful: str) -> tuple[int, str | None]:
    """How many more numbers the point makes than the comma, and one that they read differently."""
    lead, example = 0, None
    for name, column in columns.items():
        checkpoint()
        if not holds(column.text, ".,"):
            continue
        point, comma = column.fits("."), column.fits(",")
        if 2 * (point | comma).sum() < len(point) - column.text.null_count:
            continue
        lead += int(point.sum() - comma.sum())
        if not example and (both := point & comma).any():
            unclear = both & contains(column.text, f"[{doubtful}]")
            example = f"{column.text[unclear.argmax()]} in {name}" if unclear.any() else None
    return lead, example
