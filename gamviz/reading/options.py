"""What the user has said about a file, and what the reader found out."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from pandas.api.types import is_list_like

from gamviz.data.table import level_label
from gamviz.errors import DataError, blaming, listing, suggest

TYPES = ("number", "factor", "ordered", "date")
FACTORS = ("factor", "ordered")
#: In the missing option, the name that stands for every column.
EVERY_COLUMN = "*"
DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}


@dataclass(frozen=True)
class Options:
    """`read_table`'s arguments. None leaves the choice to the reader."""

    encoding: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    header: int | None = None
    sheet: str | int | None = None
    dayfirst: bool | None = None
    types: Mapping[str, str] | None = None
    matrix: str | None = None
    #: However it is given, it is kept as lists of text by column, which JSON can hold.
    missing: Any = None
    earliest_year: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "missing", _codes_by_column(self.missing))
        kinds = self.types.values() if isinstance(self.types, Mapping) else ()
        whole = isinstance(self.header, int) and not isinstance(self.header, bool)
        checks = {
            "encoding": (isinstance(self.encoding, str), 'a name, such as "cp1252"'),
            "decimal": (self.decimal in (".", ","), '"." or ","'),
            "delimiter": (
                isinstance(self.delimiter, str) and re.fullmatch(r'[^"\r\n\0]', self.delimiter),
                "one character, other than a quote",
            ),
            "header": (whole and (self.header or 0) >= 0, "a row's number from 1, or 0 for none"),
            "sheet": (isinstance(self.sheet, str | int), "a name, or a number from 1"),
            "dayfirst": (isinstance(self.dayfirst, bool), "True or False"),
            "types": (
                isinstance(self.types, Mapping) and all(kind in TYPES for kind in kinds),
                f"a mapping from columns to one of {listing(TYPES)}",
            ),
            "matrix": (isinstance(self.matrix, str) and self.matrix.strip(), "a name"),
            "earliest_year": (
                isinstance(self.earliest_year, int) and 1000 <= self.earliest_year <= 9900,
                "a year of four digits, such as 1950",
            ),
        }
        for name, (valid, wanted) in checks.items():
            if getattr(self, name) is not None and not valid:
                with blaming(name):
                    raise DataError(f"{name} must be {wanted}.")

    def missing_in(self, column: str) -> list[str]:
        """The values that the user wants counted as missing in a column."""
        codes = self.missing or {}
        return [*codes.get(EVERY_COLUMN, ()), *codes.get(column, ())]


def _codes_by_column(given: Any) -> dict[str, list[str]] | None:
    if given is None:
        return None
    by_column = {}
    for name, codes in (given if isinstance(given, Mapping) else {EVERY_COLUMN: given}).items():
        codes = list(codes) if is_list_like(codes) else [codes]
        if not all(isinstance(code, str | Real) for code in codes):
            with blaming("missing"):
                raise DataError("missing must be a list of values, or a mapping to such lists.")
        if codes:
            by_column[str(name)] = list(dict.fromkeys(level_label(code).strip() for code in codes))
    return by_column or None


def missing_from_text(entries: Iterable[str]) -> dict[str, list[str]]:
    """The missing option, from entries such as "N/A" for every column and "co2=-9999" for one."""
    codes: dict[str, list[str]] = {}
    for entry in filter(str.strip, entries):
        name, _, code = entry.rpartition("=")
        codes.setdefault(name.strip() or EVERY_COLUMN, []).append(code)
    return codes


@dataclass
class Findings:
    """`how` holds the format, and the value that each option had or would have had."""

    notes: list[str] = field(default_factory=list)
    how: dict[str, Any] = field(default_factory=dict)
    #: Values that may stand for missing ones, each with the columns that hold it.
    suspects: dict[str, list[str]] = field(default_factory=dict)
    #: The first and last year that two digits were taken for, in each column that has such years.
    short_years: list[int] = field(default_factory=list)
    #: Columns of a typed file that the reader itself made labels, and has a note on.
    explained: set[str] = field(default_factory=set)

    def suspect(self, value: str, column: str) -> None:
        self.suspects.setdefault(value, []).append(column)

    @property
    def earliest_year(self) -> int | None:
        """A value of that option that reads the file as it was read, with room on either side."""
        if not self.short_years:
            return None
        first, last = min(self.short_years), max(self.short_years)
        return first - (99 - (last - first)) // 2 if last - first < 100 else None

    def choose_sheet(
        self, names: list[str], wanted: str | int | None, noun: str, default: str | None = None
    ) -> str:
        """The sheet or R object to read: `default` or the first, with a note if there are more."""
        if not names:
            raise DataError(f"The file has no {noun} with data in it.")
        self.how["sheets"] = names
        name = default or names[0]
        if wanted is not None:
            numbered = {str(number): name for number, name in enumerate(names, 1)}
            name = str(wanted)
            if isinstance(wanted, int) or name not in names:
                name = numbered.get(name, name)
        elif others := listing(other for other in names if other != name):
            self.notes.append(f"The {noun} '{name}' was read. For {others}, use the sheet option.")
        if name not in names:
            with blaming("sheet"):
                raise DataError(f"There is no {noun} '{name}'. {suggest(name, names)}")
        self.how["sheet"] = name
        return name
