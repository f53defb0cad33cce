"""What the user has said about a file, and what the reader found out."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gamviz.errors import DataError, blaming, listing, suggest

TYPES = ("number", "factor", "ordered", "date")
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

    def __post_init__(self) -> None:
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
        }
        for name, (valid, wanted) in checks.items():
            if getattr(self, name) is not None and not valid:
                with blaming(name):
                    raise DataError(f"{name} must be {wanted}.")


@dataclass
class Findings:
    """`how` holds the format, and the value that each option had or would have had."""

    notes: list[str] = field(default_factory=list)
    how: dict[str, Any] = field(default_factory=dict)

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
