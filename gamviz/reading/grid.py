"""Rows of cells to columns of trimmed text, before anything is known about what they mean."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import TypeAlias

import numpy as np
import pyarrow as pa
from pyarrow import compute

from gamviz.base.runtime import checkpoint
from gamviz.reading.missing import NO_VALUE
from gamviz.reading.options import Findings
from gamviz.reading.packed import check_table_size
from gamviz.reading.text import TEXT, Cells, among, contains, filled, merged

#: Columns of equal length. A cell past the end of a short row is null.
Grid: TypeAlias = list[Cells]
Row: TypeAlias = list[str]
NO_ROWS = "The file needs a row of column names, and rows of data under it."


def from_rows(rows: Sequence[Sequence[str]]) -> Grid:
    check_table_size(len(rows), max(map(len, rows), default=0))
    return [pa.array(column, TEXT) for column in zip_longest(*rows)]


def stacked(blocks: Iterable[Grid], found: Findings) -> Grid:
    """The blocks one under another, less their empty rows."""
    parts: list[tuple[int, Grid]] = []
    height = width = 0
    for block in filter(None, blocks):
        checkpoint()
        parts.append((len(block[0]), block))
        height, width = height + len(block[0]), max(width, len(block))
        check_table_size(height, width)
    grid, used = [], np.zeros(height, bool)
    for _ in range(width):
        checkpoint()
        # Popping frees each piece once it is copied, so the text is never held twice.
        pieces = [block.pop(0) if block else pa.nulls(rows, TEXT) for rows, block in parts]
        grid.append(_trimmed(pa.concat_arrays(pieces), found))
        used |= filled(grid[-1])
    keep_rows(grid, used)
    return grid


def _trimmed(cells: Cells, found: Findings) -> Cells:
    trimmed = compute.utf8_trim_whitespace(cells)
    if not trimmed.equals(cells):
        words = contains(trimmed, r"^\pL") & ~among(trimmed, NO_VALUE, any_case=True)
        if pair := next(merged(cells.filter(words), trimmed.filter(words)), None):
            found.notes.append(
                f"The cells {pair[0][:40]!r} and {pair[1][:40]!r} differ only in the spaces "
                "around them, and were read as the same."
            )
    return trimmed


def keep_rows(grid: Grid, wanted: np.ndarray) -> None:
    if not wanted.all():
        mask = pa.array(wanted)
        for position, column in enumerate(grid):
            grid[position] = column.filter(mask)


def to_rows(grid: Grid, start: int, stop: int) -> list[Row]:
    columns = [column[start:stop].to_pylist() for column in grid]
    return [[cell for cell in row if cell is not None] for row in zip(*columns, strict=True)]
