"""An xlsx workbook's sheet. openpyxl reads it a row at a time, and tells of unsaved formulas."""

import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from gamviz.base.runtime import checkpoint
from gamviz.errors import listing
from gamviz.reading.options import Findings, Options
from gamviz.reading.packed import check_table_size
from gamviz.reading.sheet import SAMPLE_ROWS, Merge, Sheet, choose, fill_merged

_MOST_ROWS = 2**20  # Excel's own limit
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}[0-9]+:[A-Z]{1,3}[0-9]+)""")


def read_xlsx(content: bytes, options: Options, found: Findings) -> Sheet:
    book = _open(content, formulas=False)
    tops = {page.title: dict(islice(_rows(page), SAMPLE_ROWS)) for page in book.worksheets}
    hidden = {name for name in tops if book[name].sheet_state != "visible"}
    name = choose(tops, hidden, options, found)
    blanks: set[tuple[int, int]] = set()
    sheet = dict(_rows(book[name], blanks))
    if blanks:
        _check_formulas(_open(content, formulas=True)[name], blanks, found)
    fill_merged(sheet, _merges(book[name]), found)
    return sheet


def _merges(page: Any) -> list[Merge]:
    """openpyxl tells of these only if it holds the whole sheet, with an object for every cell."""
    from openpyxl.utils import range_boundaries

    with page._get_source() as source:
        return [Merge(*range_boundaries(cells.decode())) for cells in _MERGE.findall(source.read())]


def _open(content: bytes, formulas: bool) -> Any:
    import openpyxl

    source = io.BytesIO(content)
    return openpyxl.load_workbook(source, read_only=True, data_only=not formulas, keep_links=False)


def _cells(page: Any) -> Iterator[list[Any]]:
    """Each row's stored cells. A sheet's stated size can't be trusted."""
    page.reset_dimensions()
    visited = 0
    for number, row in enumerate(page.iter_rows()):
        if number >= _MOST_ROWS:
            raise ValueError
        if row:
            checkpoint()
            check_table_size(visited := visited + len(row), 1)
            yield [cell for cell in row if hasattr(cell, "row")]


def _rows(
    page: Any, blanks: set[tuple[int, int]] | None = None
) -> Iterator[tuple[int, dict[int, Any]]]:
    for cells in _cells(page):
        if blanks is not None:
            blanks.update(
                (c.row, c.column) for c in cells if c.value is None and c.data_type == "n"
            )
        if row := {cell.column: cell.value for cell in cells if cell.value is not None}:
            yield cells[0].row, row


def _check_formulas(page: Any, blanks: set[tuple[int, int]], found: Findings) -> None:
    """A script can write formulas without their results, which would pass for missing values."""
    unsaved = [
        cell.coordinate
        for cells in _cells(page)
        for cell in cells
        if cell.data_type == "f" and (cell.row, cell.column) in blanks
    ]
    if unsaved:
        found.notes.append(
            f"Formulas with no saved result count as missing: {listing(unsaved)}. "
            "Open the workbook in a spreadsheet program and save it, to have them worked out."
        )
