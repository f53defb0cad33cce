"""A workbook's sheet to a grid of text, which is then read as a CSV file's is."""

import datetime
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import pyarrow as pa

from gamviz.base.runtime import checkpoint
from gamviz.errors import listing
from gamviz.reading.grid import Grid, stacked
from gamviz.reading.numbers import Numerals, decimal_mark, is_number
from gamviz.reading.options import Findings, Options
from gamviz.reading.packed import check_table_size
from gamviz.reading.text import TEXT

#: Values by row and then by column, each from 1, so that a far cell costs no more than any other.
Sheet: TypeAlias = dict[int, dict[int, Any]]
#: How many rows of each sheet are looked at to choose one.
SAMPLE_ROWS = 30


class Merge(NamedTuple):
    """The first and last column and row of cells that are shown as one."""

    left: int
    top: int
    right: int
    bottom: int

    def __str__(self) -> str:
        from openpyxl.utils import get_column_letter as letter

        return f"{letter(self.left)}{self.top}:{letter(self.right)}{self.bottom}"


def choose(tops: Mapping[str, Sheet], hidden: set[str], options: Options, found: Findings) -> str:
    """From each sheet's first rows. A hidden sheet, or one of remarks, is not the default."""
    names = [name for name, top in tops.items() if top]

    def unlikely(name: str) -> tuple[bool, bool]:
        return name in hidden, sum(len(row) > 1 for row in tops[name].values()) < 2

    return found.choose_sheet(names, options.sheet, "sheet", min(names, key=unlikely, default=None))


def fill_merged(sheet: Sheet, merges: Iterable[Merge], found: Findings) -> None:
    """A merged cell keeps its value in its first row alone, but is meant for all of its rows."""
    numbers, down, across, visited = sorted(sheet), [], [], 0
    for merge in sorted(merges):
        checkpoint()
        if (value := sheet.get(merge.top, {}).get(merge.left)) is None:
            continue
        below = numbers[bisect_right(numbers, merge.top) : bisect_right(numbers, merge.bottom)]
        check_table_size(visited := visited + len(below), 1)
        for number in below:
            sheet[number].setdefault(merge.left, value)
        if below:
            down.append(merge)
        if merge.right > merge.left and len(sheet[merge.top]) > 1:  # alone, it is a title
            across.append(merge)
    if down:
        found.notes.append(f"Merged cells were filled down with their value: {listing(down)}.")
    if across:
        found.notes.append(f"Cells merged sideways count in their first column: {listing(across)}.")


def as_grid(sheet: Sheet, options: Options, found: Findings) -> Grid:
    rows = list(sheet.values())
    columns = sorted(set().union(*rows))
    texts = [value for row in rows for value in row.values() if isinstance(value, str)]
    check_table_size(len(rows), len(columns), sum(map(len, texts)))
    # Only numbers stored as text can be in doubt. The true numbers are then spelt to match.
    typed_in = pa.array([text for text in map(str.strip, texts) if is_number(text)], TEXT)
    mark = options.decimal or decimal_mark({"a text cell": Numerals(typed_in)}, "")
    found.how["decimal"] = mark
    block = []
    for column in columns:
        checkpoint()
        block.append(pa.array([_text(row.get(column, ""), mark) for row in rows], TEXT))
    return stacked([block], found)


def _text(value: Any, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return str(value)
