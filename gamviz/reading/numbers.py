"""Numbers in their usual spellings, and the choice of decimal mark."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import compute

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint, lazy
from gamviz.data.frames import LONGEST_EXACT
from gamviz.errors import DataError, blaming, listing
from gamviz.reading.text import (
    Cells,
    among,
    contains,
    flags,
    floats,
    holds,
    matches,
    merged,
    only,
    replaced,
)

CURRENCIES = "$€£¥"
CURRENCY = f"[{CURRENCIES}]"
_EXPONENT = "(?:[eE][-+]?[0-9]+)?"
#: What programs write. A column of nothing else needs no tidying.
PLAIN = rf"-?[0-9]+(?:\.[0-9]+)?{_EXPONENT}"
_GROUPING = {".": ", '", ",": ". '"}
_SIGNS = {"−–": "-", "\u00a0\u202f\u2009": " ", "’": "'"}
_FULL_WIDTH = "０１２３４５６７８９"
_SAMPLE_CELLS, _SAMPLE_COLUMNS = 1_000, 50
_MOST_NAMED = 4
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
        self.written, self.plain, self._fits = cells, plain, dict[str, Array]()
        self.text = cells if plain else _in_plain_signs(cells)
        if plain:
            self._fits["."] = np.asarray(cells.is_valid())

    def fits(self, decimal: str) -> Array:
        if decimal not in self._fits:
            self._fits[decimal] = matches(self.text, _pattern(decimal))
        return self._fits[decimal]


class Numbers:
    """The numbers that a column's cells make under one decimal mark, and what that loses."""

    def __init__(self, numerals: Numerals, decimal: str) -> None:
        self._numerals, self._decimal = numerals, decimal
        self._fits = numerals.fits(decimal)
        self._given = only(numerals.text, self._fits)
        self._percent = not numerals.plain and holds(self._given, "%")
        self._digits = self._given
        if not (numerals.plain and decimal == "."):
            self._digits = replaced(replaced(self._given, _GROUPING[decimal] + "%", ""), ",", ".")
        #: Integers if every cell is one. Otherwise floats, with NaN where a cell doesn't fit.
        self.values = self._values()

    def _values(self) -> Array:
        text = replaced(self._digits, "+", "")
        if not (text.null_count or holds(self._given, f"{self._decimal}%eEfF")):
            with suppress(pa.ArrowInvalid):  # too large
                return np.array(text.cast(pa.int64()))
        values = floats(text)
        if self._percent:
            values[contains(self._given, "%")] /= 100
        return values

    @lazy
    def _pairs(self) -> list[tuple[str, str]]:
        """Spellings of one number. Bits are compared, as rounding writes both -0.0 and 0.0."""
        if self._percent:
            return []
        return list(merged(self._digits, pa.array(self.values.view(np.int64), mask=~self._fits)))

    def _same(self, pairs: list[tuple[str, str]]) -> str:
        first, *others = (
            " and ".join(self._first(among(self._digits, [digits])) for digits in pair)
            for pair in pairs[:_MOST_NAMED]
        )
        others += [f"{len(pairs) - _MOST_NAMED:,} more pairs"] * (len(pairs) > _MOST_NAMED)
        return f"{first} are the same" + (f" (as are {'; '.join(others)})" if others else "")

    def _first(self, rows: Array) -> str:
        return f"'{str(self._numerals.written[rows.argmax()])[:40]}'"

    @property
    def merged(self) -> str | None:
        """Words for two cells that differ but make one number, if any do."""
        return self._same(self._pairs) if self._pairs else None

    @lazy
    def lost(self) -> str | None:
        """Words for what is wrong, if the cells have more digits than a float can hold."""
        if self.values.dtype.kind == "i":
            return None
        large = np.abs(self.values) >= LONGEST_EXACT
        if large.any() and not holds(self._digits, ".eEfF"):
            return f"the last digits of cells such as {self._first(large)} are lost"
        for pair in self._pairs:
            if "e" not in "".join(pair).lower() and len(set(map(Decimal, pair))) > 1:
                return self._same([pair])
        return None

    def _padded(self) -> Array:
        return matches(self._digits, "-?0[0-9]+")

    def are_plain_levels(self) -> bool:
        """Whether the numbers say all that the cells do. Zeros may pad all to one length."""
        if self.lost or self.merged or self._padded().any():
            return False
        if not contains(self._digits, r"\.[0-9]+0$").any():
            return True
        places = compute.replace_substring_regex(self._digits, r"^[^.]*", "")
        return bool(compute.count_distinct(compute.binary_length(places)).as_py() == 1)

    def remarks(self, settled: bool, typed: bool) -> Iterator[str]:
        """What was assumed. `settled` if the user chose the mark, and `typed` if the type."""
        written, as_factor = self._numerals.written, "The types option can make it a factor."
        if reason := self.lost or self.merged:
            yield f"was read as numbers, so {reason}. {as_factor}"
        elif not typed and (padded := self._padded()).any():
            yield f"was read as numbers, so {self._first(padded)} lost its zero. {as_factor}"
        if not settled and (example := self._either_mark()):
            yield (
                f"has numbers such as {example}, which could have a decimal mark. They were read "
                "as thousands separators (the decimal option)."
            )
        huge = np.isinf(self.values)
        if huge.any() and (huge := huge & ~contains(self._digits, "[fF]")).any():
            yield f"has {self._first(huge)}, which is too large, and was read as infinite."
        if self._numerals.plain:
            return
        if self._percent:
            yield "has percentages, which were read as shares: 50% is 0.5."
        if (debts := self._fits & contains(written, r"[-)]$")).any():
            yield f"has cells such as {self._first(debts)}, which were read as negative."
        if len(signs := [sign for sign in CURRENCIES if holds(written, sign)]) > 1:
            yield f"mixes currencies: {listing(signs)}."

    def _either_mark(self) -> str | None:
        """A cell such as 1.061 that was read as 1061, where no cell such as 1.061,5 shows that."""
        other = "," if self._decimal == "." else "."
        if not holds(self._given, other):
            return None
        grouped = contains(self._given, f"[{other}]")
        return self._first(grouped) if self._numerals.fits(other)[grouped].all() else None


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
