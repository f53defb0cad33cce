"""An xlsx sheet to a grid of text, so that titles and stray words are found as in a CSV file."""

import datetime
import io
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import pyarrow as pa

from gamviz.errors import listing
from gamviz.reading.grid import Grid, stacked
from gamviz.reading.libraries import parsing
from gamviz.reading.numbers import Numerals, decimal_mark, is_number
from gamviz.reading.options import Findings, Options
from gamviz.reading.packed import check_table_size
from gamviz.reading.text import TEXT
from gamviz.runtime import checkpoint
from gamviz.storage.archive import check_unpacked_size

_MOST_ROWS = 2**20  # Excel's own limit
_SAMPLE_ROWS = 30


def read_workbook(content: bytes, options: Options, found: Findings) -> Grid:
    with parsing("xlsx", found):
        check_unpacked_size(zipfile.ZipFile(io.BytesIO(content)))
        book = _open(content, formulas=False)
        tops = {sheet.title: list(islice(_rows(sheet), _SAMPLE_ROWS)) for sheet in book.worksheets}
        names = [name for name, top in tops.items() if top]

        def unlikely(name: str) -> tuple[bool, bool]:
            """A hidden sheet, or one of remarks, is not the default."""
            return book[name].sheet_state != "visible", sum(len(row) > 1 for row in tops[name]) < 2

        default = min(names, key=unlikely, default=None)
        name = found.choose_sheet(names, options.sheet, "sheet", default)
        blanks: set[tuple[int, int]] = set()
        rows = list(_rows(book[name], blanks))
        if blanks:
            _check_formulas(_open(content, formulas=True)[name], blanks, found)
    return _as_grid(rows, options, found)


def _open(content: bytes, formulas: bool) -> Any:
    import openpyxl

    source = io.BytesIO(content)
    return openpyxl.load_workbook(source, read_only=True, data_only=not formulas, keep_links=False)


def _cells(sheet: Any) -> Iterator[list[Any]]:
    """Each row's stored cells. A sheet's stated size can't be trusted."""
    sheet.reset_dimensions()
    visited = 0
    for number, row in enumerate(sheet.iter_rows()):
        if number >= _MOST_ROWS:
            raise ValueError
        if row:
            checkpoint()
            check_table_size(visited := visited + len(row), 1)
            yield [cell for cell in row if hasattr(cell, "row")]


def _rows(sheet: Any, blanks: set[tuple[int, int]] | None = None) -> Iterator[dict[int, Any]]:
    """Values by column, so that a cell far out in the sheet costs no more than any other."""
    for cells in _cells(sheet):
        if blanks is not None:
            blanks.update(
                (c.row, c.column) for c in cells if c.value is None and c.data_type == "n"
            )
        if row := {cell.column: cell.value for cell in cells if cell.value is not None}:
            yield row


def _check_formulas(sheet: Any, blanks: set[tuple[int, int]], found: Findings) -> None:
    """A script can write formulas without their results, which would pass for missing values."""
    unsaved = [
        cell.coordinate
        for cells in _cells(sheet)
        for cell in cells
        if cell.data_type == "f" and (cell.row, cell.column) in blanks
    ]
    if unsaved:
        found.notes.append(
            f"Formulas with no saved result count as missing: {listing(unsaved)}. "
            "Open the workbook in a spreadsheet program and save it, to have them worked out."
        )


def _as_grid(rows: list[dict[int, Any]], options: Options, found: Findings) -> Grid:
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
    return stacked([block])


def _text(value: Any, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)
