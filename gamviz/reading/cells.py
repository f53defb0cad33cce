"""Columns of text to numbers, truth values, dates or labels."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint
from gamviz.errors import DataError, blaming
from gamviz.reading import dates, labels, missing
from gamviz.reading.numbers import PLAIN, Numbers, Numerals, decimal_mark
from gamviz.reading.options import FACTORS, Findings, Options
from gamviz.reading.text import Cells, among, holds, matches, only

#: A type that only the program can ask for: labels, whatever they look like.
AS_WRITTEN = "as written"
_MEASUREMENT = r"[<>~≤≥]? ?[-+]?[0-9][0-9.,]* ?[^0-9\s]{0,8}"
_DATE_NAME = re.compile("date|datum|fecha|дата|day|month|when|timestamp", re.IGNORECASE)


class Column:
    """`kind` is the type that the user asked for, if any."""

    def __init__(self, name: str, cells: Cells, kind: str | None, found: Findings) -> None:
        checkpoint()
        self.name, self.kind, self._found = name, kind, found
        plain = matches(cells, PLAIN)
        #: `_telling` marks the cells that count for or against a type.
        self._present, self._telling = plain.copy(), plain.copy()
        if not plain.all():
            rest = cells.filter(~plain).fill_null("")
            self._present[~plain] = ~among(rest, missing.ALWAYS)
            self._telling[~plain] = ~among(rest, missing.NO_VALUE, any_case=True)
        self.cells = only(cells, self._present)
        bare = labels.without_guards(name, self.cells, found)
        self._guarded = bare is not None
        self.cells = self.cells if bare is None else bare
        self.values = only(self.cells, self._telling)
        self.numerals = Numerals(self.values, plain=self._all(plain))
        undecided = kind is None and not (self._guarded or self.numerals.plain)
        self.dated = kind == "date" or (undecided and dates.has_dates(self.values))

    def converted(self, options: Options, dayfirst: bool) -> Any:
        checkpoint()
        decimal = self._found.how["decimal"]
        if self.kind == AS_WRITTEN:
            return self._labels()
        if self.kind in FACTORS:
            return self._levels(decimal)
        if self.dated and (moments := self._dates(dayfirst, options.earliest_year)) is not None:
            return moments
        if (numbers := self._numbers(decimal, options.decimal is not None)) is not None:
            return numbers
        if self._telling.any() and self._all(matches(self.cells, "(?i)true|false")):
            self._note_missing("truth value", self._telling)
            return pd.arrays.BooleanArray(matches(self.cells, "(?i)true"), ~self._telling)
        self._doubt_labels(self.numerals.fits(decimal))
        return self._labels()

    def doubt_text(self) -> list[str]:
        """Notes for a column that the file itself declares to be text."""
        count = max(self.numerals.fits(mark).sum() for mark in ".,")
        if not self.dated and 2 * count < max(self._telling.sum(), 1):
            return []
        noun = "date" if self.dated else "number"
        stray = self._telling & ~(self.numerals.fits(".") | self.numerals.fits(","))
        words = f", and {self._examples(stray)}" if stray.any() and not self.dated else ""
        return [
            f"{self.name} is stored as labels, but holds {noun}s{words}. "
            f"The types option can make it a {noun}."
        ]

    def _numbers(self, decimal: str, settled: bool) -> Any:
        """None if the cells are not numbers. `settled` if the user chose the decimal mark."""
        if self._guarded and self.kind is None:
            return None
        if self.kind == "number" or not settled:
            decimal = self._own_mark(decimal)
        fits = self.numerals.fits(decimal)
        if not self._enough(fits, "number"):
            return None
        read = Numbers(self.numerals, decimal)
        # A workbook's true numbers have one spelling each, so these were stored as text.
        as_text = read.merged if self._found.how.get("sheet") else None
        if self.kind is None and (reason := read.lost or as_text):
            self._note(
                f"was read as labels, because as numbers {reason}. "
                "The types option can make it a number."
            )
            return self._labels()
        self._note_missing("number", fits)
        self._note(*read.remarks(settled, typed=self.kind is not None))
        if self.kind is None and _DATE_NAME.search(self.name):
            days = read.values[fits]
            if len(days) and days.min() > 20_000 and days.max() < 60_000:  # 1954 to 2064
                self._note(
                    "may be a spreadsheet's count of days. The types option can make it a date."
                )
        return read.values

    def _own_mark(self, decimal: str) -> str:
        """The file's decimal mark, unless only the other makes numbers of the whole column."""
        other = "," if decimal == "." else "."
        if self._all(self.numerals.fits(decimal)) or not self._all(self.numerals.fits(other)):
            return decimal
        self._note(f"was read with '{other}' as its decimal mark, unlike other columns.")
        return other

    def _all(self, fits: Array) -> bool:
        return bool(fits[self._telling].all())

    def _note(self, *remarks: str) -> None:
        self._found.notes += [f"{self.name} {remark}" for remark in remarks]

    def _examples(self, rows: Array) -> str:
        first = np.flatnonzero(rows)[:5]
        cells = ", ".join(f"'{str(self.cells[row])[:20]}' in data row {row + 1:,}" for row in first)
        return cells + (f" and {rows.sum() - 5:,} more" if rows.sum() > 5 else "")

    def _enough(self, fits: Array, noun: str) -> bool:
        """Whether the cells that fit make the column's type."""
        stray = self._telling & ~fits
        count, strays = fits.sum(), stray.sum()
        if self.kind == noun and strays and not count:
            with blaming("types"):
                raise DataError(f"{self.name} holds no {noun}s, only {self._examples(stray)}.")
        few = 4 * strays <= count or strays <= min(2, count - 1)
        return self.kind == noun or bool(few and (count or not self._present.any()))

    def _dates(self, dayfirst: bool, earliest_year: int | None) -> Array | None:
        """None if the cells are not dates."""
        read = dates.Dates(self.values, dayfirst, earliest_year, asked=self.kind == "date")
        fits = ~np.isnat(read.values)
        if not self._enough(fits, "date"):
            stray = self._telling & ~(fits | read.doubtful)
            if 4 * (fits | read.doubtful).sum() >= stray.sum():
                self._note(self._because(stray, "date"))
            return None
        self._note_missing("date", fits)
        self._note(*read.remarks)
        self._found.short_years += read.short_years
        return read.values

    def _note_missing(self, noun: str, fits: Array) -> None:
        """Names the cells that don't fit, but for the words that programs write for no value."""
        lost = self._present & ~fits
        if lost.any():
            lost[lost] = ~among(self.cells.filter(lost), missing.USUAL, any_case=True)
        if lost.any():
            self._note(f"holds {noun}s, so these count as missing: {self._examples(lost)}.")

    def _because(self, stray: Array, noun: str) -> str:
        cause = f", because of {self._examples(stray)}" if stray.any() else ""
        return f"was read as labels{cause}. The types option can make it a {noun}."

    def _levels(self, decimal: str) -> Any:
        """Numbers sort better than text, but 007 is not the level 7, nor 1.10 the level 1.1."""
        fits = self.numerals.fits(decimal)
        blank = self._present & ~fits
        if not fits.any() or not among(self.cells.filter(blank), missing.USUAL, True).all():
            return self._labels()
        read = Numbers(self.numerals, decimal)
        if self._guarded or holds(self.cells, "()+%eE") or not read.are_plain_levels():
            return self._labels()
        if blank.any():
            self._note(f"holds numbers, so these count as missing: {self._examples(blank)}.")
        return read.values

    def _doubt_labels(self, fits: Array) -> None:
        """Says so if the column may have been meant as numbers, or has one label spelt two ways."""
        distinct, total = self.cells.drop_null().unique(), self._telling.sum()
        # A few repeated values such as 5mg and 10mg are levels, and many are measurements.
        varied = len(distinct) > min(10, total / 2)
        measured = varied and matches(distinct, _MEASUREMENT).mean() > 0.5
        if total and not self.dated and (5 * fits.sum() >= total or measured):
            self._note(self._because(self._telling & ~fits, "number"))
        labels.doubt_spellings(self.name, distinct, self._found)

    def _labels(self) -> Any:
        return labels.as_labels(self.name, self.cells, self._found).array


def convert(
    cells: Mapping[str, Cells], kinds: Mapping[str, str], options: Options, found: Findings
) -> dict[str, Any]:
    """An array for each column. Those that `kinds` makes factors are not yet categorical."""
    columns = []
    for name, text in cells.items():
        if codes := options.missing_in(name):
            text = only(text, ~among(text, codes))
        columns.append(Column(name, text, kinds.get(name), found))
    if "decimal" not in found.how:
        numerals = {
            column.name: column.numerals for column in columns if column.kind in (None, "number")
        }
        found.how["decimal"] = options.decimal or decimal_mark(
            numerals, found.how.get("delimiter", "")
        )
    dated = {column.name: column.values for column in columns if column.dated}
    dayfirst = dates.day_comes_first(dated, options.dayfirst, found)
    return {column.name: column.converted(options, dayfirst) for column in columns}
