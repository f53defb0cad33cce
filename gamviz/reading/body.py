"""A grid to named columns of data. A row is dropped only on evidence that it is not data."""

import re

import numpy as np
from pyarrow import compute

from gamviz.errors import DataError, blaming, counted
from gamviz.reading.grid import Grid, keep_rows, to_rows
from gamviz.reading.header import (
    Layout,
    Row,
    check_names,
    distinct_names,
    find_header,
    is_blank,
    is_value,
    uncommented,
)
from gamviz.reading.numbers import Numerals, is_number
from gamviz.reading.options import Findings, Options
from gamviz.reading.text import Cells, filled, flags, floats, matches
from gamviz.runtime import checkpoint

_SAMPLE_ROWS, _MOST_FOOTNOTES = 100, 20
_UNIT = (
    r"(?:[kcdmµμun]?(?:m|g|l|L|s|mol|Pa|Hz|V|W|J)|h|min|d|days?|years?|yr|ha|ppm|°[CF]?|%)[23²³]?"
)
_UNITS = re.compile(rf"[(\[].*[)\]]|{_UNIT}(?:/{_UNIT})*")
_RULE = re.compile(r"[-=+:]{3,}")
_FOOTNOTE = re.compile(r"(?:sources?|notes?|quelle|fuente)\s?:|[*†#]+ ?\w+ \w", re.IGNORECASE)
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)


def named_columns(grid: Grid, options: Options, found: Findings) -> dict[str, Cells]:
    """`grid` is used up."""
    if not grid or len(grid[0]) < (1 if options.header == 0 else 2):
        raise DataError("The file needs a row of column names, and rows of data under it.")
    layout = Layout(to_rows(grid, 0, _SAMPLE_ROWS))
    number = find_header(layout, found) if options.header is None else options.header
    found.how["header"] = number
    if number >= len(grid[0]):
        with blaming("header"):
            raise DataError(f"The file has no rows of data under the names in row {number}.")
    names = to_rows(grid, number - 1, number)[0] if number else [""] * len(grid)
    if names[0] != "#" or len(names) != layout.width:
        names = uncommented(names, found)
    if options.header is None:
        check_names(names, layout.top[number:], layout, found)
    grid[:] = [column[number:] for column in grid]
    if number:
        _drop_repeated_names(grid, names, layout, found)
        _drop_units(grid, layout, found)
    _drop_footer(grid, names, layout, found)
    if number:
        names = _with_row_names(grid, names, found)
    _check_widths(grid, names, found)
    kept = [i for i, name in enumerate(names) if name or filled(grid[i]).any()]
    distinct = distinct_names([names[i] for i in kept], found)
    return {name: grid[i] for name, i in zip(distinct, kept, strict=True)}


def _drop_repeated_names(grid: Grid, names: Row, layout: Layout, found: Findings) -> None:
    """As when files were joined. Where the names could be a row of data, they are one."""
    if all(map(is_value, layout.measurements(names))):
        return
    repeats = np.ones(len(grid[0]), bool)
    for column, name in zip(grid, names, strict=False):
        repeats &= flags(compute.equal(column, name))
        if not repeats.any():
            return
    found.notes.append(f"Rows that repeat the column names were skipped: {repeats.sum():,}.")
    keep_rows(grid, ~repeats)


def _drop_units(grid: Grid, layout: Layout, found: Findings) -> None:
    """Also drops the line that Markdown and databases rule under the names."""
    if len(grid[0]) < 2:
        return
    (row,) = to_rows(grid, 0, 1)
    cells = [cell for cell in row if not is_blank(cell)]
    units = [cell for cell in cells if _UNITS.fullmatch(cell) and not is_value(cell)]
    if units == cells and layout.measurements(row):
        found.notes.append(f"The row under the names was skipped as units: {', '.join(units[:5])}")
    elif len(row) > 1 and set(row) - {""} <= set("-–—"):  # a dash for each that has no unit
        found.notes.append("The row under the names was skipped, as it has only dashes.")
    elif not all(_RULE.fullmatch(cell) for cell in row if cell):
        return
    grid[:] = [column[1:] for column in grid]


def _drop_footer(grid: Grid, names: Row, layout: Layout, found: Findings) -> None:
    height = len(grid[0])
    for row in reversed(to_rows(grid, max(1, height - _MOST_FOOTNOTES), height)):
        text = next(filter(None, row))
        if _SUMMARY.fullmatch(text) and layout.measured:
            if not _adds_up(grid, row):
                if matches(grid[row.index(text)], re.escape(text)).sum() == 1:
                    found.notes.append(
                        f"The last row, '{text}', was read as data. Delete it if it is not."
                    )
                return
        elif not _is_footnote(row, names, layout, found.how["format"] == "xlsx"):
            return
        found.notes.append(f"A row at the end was skipped, as it is not data: {text[:60]}")
        grid[:] = [column[:-1] for column in grid]


def _is_footnote(row: Row, names: Row, layout: Layout, in_sheet: bool) -> bool:
    """A lone label such as "New York" is a row whose other values are missing."""
    (position, text), *others = [(i, cell) for i, cell in enumerate(row) if cell]
    if others or layout.width < 2:
        return False
    if in_sheet and not names[position]:
        return sum(bool(other[position]) for other in layout.top) <= 1  # off to the side
    prose = len(text.split()) > 3 and position in layout.measured
    return not is_value(text) and (len(row) == 1 or prose or bool(_FOOTNOTE.match(text)))


def _adds_up(grid: Grid, row: Row) -> bool:
    """Whether most numbers in the last row are the sums of their columns."""
    verdicts = []
    for column, cell in zip(grid, row, strict=False):
        checkpoint()
        if is_number(cell):
            numerals = Numerals(column)
            values = numerals.values(max(".,", key=lambda mark: numerals.fits(mark).sum()))
            above = values[:-1][np.abs(values[:-1]) < 1e290].astype(float)
            verdicts.append(len(above) > 1 and np.isclose(above.sum(), values[-1], 1e-3, 0))
    return 2 * sum(verdicts) >= max(len(verdicts), 1)


def _with_row_names(grid: Grid, names: Row, found: Findings) -> Row:
    """R and pandas write row names in an unnamed first column. A mere count is dropped."""
    first, height = grid[0], len(grid[0])
    # R's write.table leaves out even the empty name.
    shifted = len(names) < len(grid) and not grid[len(names)].null_count
    shifted = shifted and all(filled(column).any() for column in grid[1 : len(names) + 1])
    if (names[0] and not shifted) or len(grid) < 2:
        return names
    if not filled(first).all() or len(first.unique()) < height:
        return names
    if shifted and (found.how.get("delimiter") not in (" ", "\t") or len(names) == 1):
        found.notes.append(
            "Each row has one field more than there are names, so the first was read as the "
            "row's name. If it is not, check the header and any unquoted decimal commas."
        )
    names = ["row", *(names if shifted else names[1:])]
    counts = matches(first, "[0-9]{1,9}").all() and (np.diff(floats(first)) == 1).all()
    if counts and str(first[0]) in ("0", "1"):
        del grid[0], names[0]
    return names


def _check_widths(grid: Grid, names: Row, found: Findings) -> None:
    spilt = np.zeros(len(grid[0]), bool)
    for column in grid[len(names) :]:
        spilt |= filled(column)
    if spilt.any():
        row = int(spilt.argmax())
        with blaming("delimiter"):
            raise DataError(
                f"Data row {row + 1:,} has {len(to_rows(grid, row, row + 1)[0]):,} fields, under "
                f"{counted(len(names), 'column name')}. Put quotes around values that hold the "
                "delimiter, or use the delimiter or header option."
            )
    last = grid[max((i for i, name in enumerate(names) if name), default=0)]
    if last.null_count:
        first = flags(last.is_null()).argmax() + 1
        found.notes.append(
            f"Rows with too few fields: {last.null_count:,}, from data row {first:,} on. "
            "Their last columns count as missing."
        )
