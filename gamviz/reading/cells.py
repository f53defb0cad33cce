"""Columns of text to numbers, truth values, dates or labels."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from gamviz.arrays import Array
from gamviz.data.table import level_label
from gamviz.errors import DataError, blaming, listing
from gamviz.reading import dates
from gamviz.reading.numbers import CURRENCIES, PLAIN, Numerals, decimal_mark
from gamviz.reading.options import Findings, Options
from gamviz.reading.text import TEXT, Cells, contains, flags, holds, matches, only
from gamviz.runtime import checkpoint

MISSING = (
    *("", "na", "n/a", "n.a.", "nan", "null", "<na>", "nat", "\\n"),
    *("#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#null!", "#ref!", "#name?"),
)
#: Also missing, but only among numbers or dates: in a column of labels they could be labels.
NO_VALUE = ("missing", "-", "--", "---", "–", "—", ".", "..", "...", "?", "*")
_MEASUREMENT = r"[<>~≤≥]? ?[-+]?[0-9][0-9.,]* ?[^0-9\s]{0,8}"
_DATE_NAME = re.compile("date|datum|fecha|дата", re.IGNORECASE)
_FACTORS = ("factor", "ordered")


class _Column:
    """`kind` is the type that the user asked for, if any."""

    def __init__(self, name: str, cells: Cells, kind: str | None, found: Findings) -> None:
        checkpoint()
        self.name, self.kind, self._found = name, kind, found
        plain = matches(cells, PLAIN)
        #: The cells that count for or against a type.
        self._present = self._telling = plain
        if not plain.all():
            rest = compute.utf8_lower(cells.filter(~plain).fill_null(""))
            self._present, self._telling = plain.copy(), plain.copy()
            self._present[~plain] = ~_among(rest, MISSING)
            self._telling[~plain] = ~_among(rest, MISSING + NO_VALUE)
        self.cells = only(cells, self._present)
        self.numerals = Numerals(only(cells, self._telling), plain=self._all(plain))
        self.dated = kind == "date" or (
            kind is None and not self.numerals.plain and dates.has_dates(self.cells)
        )

    def converted(self, decimal: str, settled: bool, dayfirst: bool) -> Any:
        """`settled` if the user chose the decimal mark."""
        checkpoint()
        if self.kind in _FACTORS:
            return self._levels(decimal)
        if self.dated:
            values = dates.parse(self.cells, dayfirst, numbers=self.kind == "date")
            if self._accepts(~np.isnat(values), "date"):
                if values.dtype.kind == "m" and matches(self.cells, "(?:.|[3-9].):..").any():
                    self._note(
                        "was read as hours and minutes. The types option can make it a factor."
                    )
                return values
        decimal = decimal if settled else self._own_mark(decimal)
        if self._accepts(self.numerals.fits(decimal), "number"):
            return self._numbers(decimal)
        if self._telling.any() and self._all(matches(self.cells, "(?i)true|false")):
            return pd.arrays.BooleanArray(matches(self.cells, "(?i)true"), ~self._telling)
        self._doubt_labels(self.numerals.fits(decimal))
        return self._labels()

    def doubt_text(self) -> None:
        """For a column that the file itself declares to be text."""
        count = max(self.numerals.fits(mark).sum() for mark in ".,")
        if self.dated or 2 * count >= max(self._telling.sum(), 1):
            noun = "date" if self.dated else "number"
            stray = self._telling & ~(self.numerals.fits(".") | self.numerals.fits(","))
            words = f", and {self._examples(stray)}" if stray.any() and not self.dated else ""
            self._note(
                f"is stored as labels, but holds {noun}s{words}. "
                f"The types option can make it a {noun}."
            )

    def _own_mark(self, decimal: str) -> str:
        """The file's decimal mark, unless only the other makes numbers of the whole column."""
        other = "," if decimal == "." else "."
        if not self._all(self.numerals.fits(decimal)):
            if self._all(self.numerals.fits(other)):
                self._note(f"was read with '{other}' as its decimal mark, unlike other columns.")
                return other
        elif decimal == self._found.how.get("delimiter") and holds(self.cells, other):
            self._note("has points, which were read as thousands separators (the decimal option).")
        return decimal

    def _all(self, fits: Array) -> bool:
        return bool(fits[self._telling].all())

    def _note(self, text: str) -> None:
        self._found.notes.append(f"{self.name} {text}")

    def _examples(self, rows: Array) -> str:
        first = np.flatnonzero(rows)[:5]
        cells = ", ".join(f"'{str(self.cells[row])[:20]}' in data row {row + 1:,}" for row in first)
        return cells + (f" and {rows.sum() - 5:,} more" if rows.sum() > 5 else "")

    def _accepts(self, fits: Array, noun: str) -> bool:
        """Whether the cells that fit make the column's type. The others are then named."""
        stray = self._telling & ~fits
        count, strays = fits.sum(), stray.sum()
        if self.kind == noun and strays and not count:
            with blaming("types"):
                raise DataError(f"{self.name} holds no {noun}s, only {self._examples(stray)}.")
        few = 4 * strays <= count or strays <= min(2, count - 1)
        if self.kind != noun and not (few and (count or not self._present.any())):
            if noun == "date" and 4 * count >= strays:
                self._note(self._because(stray, noun))
            return False
        if strays:
            self._note(f"holds {noun}s, so these count as missing: {self._examples(stray)}.")
        return True

    def _because(self, stray: Array, noun: str) -> str:
        return (
            f"was read as labels, because of {self._examples(stray)}. "
            f"The types option can make it a {noun}."
        )

    def _numbers(self, decimal: str) -> Array:
        values = self.numerals.values(decimal)
        if holds(self.cells, "%") and contains(self.cells, "%")[~np.isnan(values)].any():
            self._note("has percentages, which were read as shares: 50% is 0.5.")
        if holds(self.cells, CURRENCIES):
            signs = [sign for sign in CURRENCIES if holds(self.cells, sign)]
            if len(signs) > 1:
                self._note(f"mixes currencies: {listing(signs)}.")
        if self.kind is None and _DATE_NAME.search(self.name):
            days = values[~np.isnan(values)]
            if len(days) and days.min() > 20_000 and days.max() < 60_000:  # 1954 to 2064
                self._note(
                    "may be a spreadsheet's count of days. The types option can make it a date."
                )
        return values

    def _levels(self, decimal: str) -> Any:
        """Numbers sort better than text, but 007 and 7, or 1.10 and 1.1, are different levels."""
        numeric = self.numerals.fits(decimal)[self._present].all()
        if numeric and not contains(self.cells, "^0[0-9]|%").any():
            values = self.numerals.values(decimal)
            if len(pd.unique(values[self._present])) == compute.count_distinct(self.cells).as_py():
                return values
        return self._labels()

    def _doubt_labels(self, fits: Array) -> None:
        """Says so if the column may have been meant as numbers, or has one label spelt two ways."""
        distinct, total = self.cells.drop_null().unique(), self._telling.sum()
        # A few repeated values such as 5mg and 10mg are levels, and many are measurements.
        varied = len(distinct) > min(10, total / 2)
        measured = varied and matches(distinct, _MEASUREMENT).mean() > 0.5
        if total and not self.dated and (5 * fits.sum() >= total or measured):
            self._note(self._because(self._telling & ~fits, "number"))
        spellings: dict[str, str] = {}
        for label in map(tidy, distinct.to_pylist() if len(distinct) <= 1_000 else ()):
            key = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
            # Short labels such as the genotypes Aa and aa differ in case on purpose.
            if len(key) > 3 and spellings.setdefault(key, label) != label:
                self._note(
                    f"has both '{spellings[key][:40]}' and '{label[:40]}', as separate labels."
                )
                break

    def _labels(self) -> Any:
        cells = self.cells
        if contains(cells, r"[\pM\x{a0}]").any():
            coded = cells.dictionary_encode()
            cells = pa.array(map(tidy, coded.dictionary.to_pylist()), TEXT).take(coded.indices)
        return pd.array(cells, dtype="str")


def _among(cells: Cells, words: tuple[str, ...]) -> Array:
    return flags(compute.is_in(cells, pa.array(words, TEXT)))


def tidy(label: str) -> str:
    """One spelling for text that looks the same."""
    return unicodedata.normalize("NFC", label).replace("\xa0", " ")


def convert(cells: Mapping[str, Cells], options: Options, found: Findings) -> dict[str, Any]:
    """An array for each column. Those that `types` makes factors are not yet categorical."""
    kinds = options.types or {}
    columns = [_Column(name, text, kinds.get(name), found) for name, text in cells.items()]
    if "decimal" not in found.how:
        numerals = {
            column.name: column.numerals for column in columns if column.kind in (None, "number")
        }
        found.how["decimal"] = options.decimal or decimal_mark(
            numerals, found.how.get("delimiter", "")
        )
    dated = {column.name: column.cells for column in columns if column.dated}
    dayfirst = dates.day_comes_first(dated, options.dayfirst, found)
    decimal, settled = found.how["decimal"], options.decimal is not None
    return {column.name: column.converted(decimal, settled, dayfirst) for column in columns}


def doubt_labels(table: pd.DataFrame, options: Options, found: Findings) -> None:
    """Notes the columns of a typed file that are text, but seem to be numbers or dates."""
    for name, dtype in table.dtypes.items():
        coded = isinstance(dtype, pd.CategoricalDtype)
        # A factor with a few levels such as 1, 2 and 3 is one on purpose.
        suspect = dtype == "str" or (coded and len(dtype.categories) > min(20, len(table) / 2))
        if suspect and name not in (options.types or {}) and name != "row":
            column = _Column(name, _as_text(table[name]), None, found)
            if not (coded and (column.numerals.plain or column.dated)):
                column.doubt_text()


def retyped(table: pd.DataFrame, options: Options, found: Findings) -> pd.DataFrame:
    """The table with the types that the user asked for."""
    kinds = options.types or {}
    columns, texts = {}, {}
    for name, kind in kinds.items():
        column = table[name]
        if kind in _FACTORS:
            factor = column.astype("category").cat
            columns[name] = factor.as_ordered() if kind == "ordered" else factor.as_unordered()
        elif kind == "number" and column.dtype.kind == "b":
            columns[name] = column.astype(float)
        elif column.dtype.kind not in ("iuf" if kind == "number" else "Mm"):
            texts[name] = _as_text(column)
    if texts:
        columns |= convert(texts, options, found)
    table = table.copy(deep=False)
    for name, values in columns.items():
        table[name] = values
    return table


def _as_text(column: pd.Series) -> Cells:
    if column.dtype != "str":
        column = column.astype(object).map(level_label, na_action="ignore").astype("str")
    return compute.utf8_trim_whitespace(pa.table([column], ["text"])[0].combine_chunks().cast(TEXT))
