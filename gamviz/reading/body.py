"""A grid to named columns of data. A row is dropped only on evidence that it is not data."""

import re
from itertools import pairwise, starmap

import numpy as np
import pyarrow as pa
from pyarrow import compute

from gamviz.errors import DataError, blaming, counted, listing
from gamviz.reading.apostrophes import unguarded
from gamviz.reading.dates import is_date
from gamviz.reading.footer import drop_footer
from gamviz.reading.grid import NO_ROWS, Grid, Row, keep_rows, to_rows
from gamviz.reading.header import check_names, find_header
from gamviz.reading.layout import Layout, is_units, is_value
from gamviz.reading.missing import is_blank
from gamviz.reading.names import distinct_names
from gamviz.reading.options import Findings, Options
from gamviz.reading.text import Cells, filled, flags, floats, matches

_MOST_SUBHEADINGS = 4
_RULE = re.compile(r"[-=+:]{3,}")


def named_columns(
    grid: Grid, lines: list[str], options: Options, found: Findings
) -> dict[str, Cells]:
    """`grid` is used up. `lines` are the first of a text file, as they were written."""
    if not grid or len(grid[0]) < (1 if options.header == 0 else 2):
        raise DataError(NO_ROWS)
    layout = Layout(grid, lines, found.how.get("delimiter"))
    number = find_header(layout, found) if options.header is None else options.header
    found.how["header"] = number
    if number >= len(grid[0]):
        with blaming("header"):
            raise DataError(f"The file has no rows of data under the names in row {number}.")
    names = _names(grid, number, layout, found)
    if options.header is None:
        check_names(names, layout.top[number:], layout, found)
    start = _first_of_data(number, layout, found)
    grid[:] = [column[start:] for column in grid]
    if number:
        _drop_repeated_names(grid, names, layout, found)
    drop_footer(grid, names, layout, found)
    if number:
        names = _with_row_names(grid, names, layout, options, found)
    _check_widths(grid, names, found)
    kept = [i for i, name in enumerate(names) if name or filled(grid[i]).any()]
    distinct = distinct_names([names[i] for i in kept], found)
    return {name: grid[i] for name, i in zip(distinct, kept, strict=True)}


def _names(grid: Grid, number: int, layout: Layout, found: Findings) -> Row:
    if not number:
        return [""] * len(grid)
    written = layout.uncommented(to_rows(grid, number - 1, number)[0])
    names = unguarded(written)
    if changed := [name for name, old in zip(names, written, strict=True) if name != old]:
        found.notes.append(f"An apostrophe was taken off the names {listing(changed)}.")
    return names


def _first_of_data(number: int, layout: Layout, found: Findings) -> int:
    """Passes over comments, units, and the line that Markdown and databases rule under names."""
    start = max(number, layout.comments)
    if start > number:
        comment = " ".join(layout.top[number])
        found.notes.append(f"The comments above the data were skipped: {comment[:60]}")
    first, last = start, min(start + _MOST_SUBHEADINGS, len(layout.top) - 1)
    while number and start < last:
        row = layout.top[start]
        cells = [cell for cell in row if not is_blank(cell)]
        words = layout.measurements(row)
        no_values = bool(words) and not any(map(is_value, cells))
        if no_values and is_units(row) and (len(words) > 1 or all(is_units([x]) for x in cells)):
            found.notes.append(f"The row under the names was skipped as units: {listing(cells)}")
        elif layout.is_wordy(start) or (start > first and no_values and not row[0]):
            found.notes.append(
                f"A row of words under the names was skipped: {listing(cells)[:80]}. "
                "If those are the names, choose them with the header option."
            )
        elif len(row) > 1 and set(row) - {""} <= set("-–—"):  # a dash for each that has no unit
            found.notes.append("The row under the names was skipped, as it has only dashes.")
        elif not all(_RULE.fullmatch(cell) for cell in row if cell):
            break
        start += 1
    return start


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


def _with_row_names(
    grid: Grid, names: Row, layout: Layout, options: Options, found: Findings
) -> Row:
    """R and pandas write row names in an unnamed first column. A mere count is dropped."""
    first, height = grid[0], len(grid[0])
    # R's write.table leaves out even the empty name.
    shifted = len(names) < len(grid) and not grid[len(names)].null_count
    shifted = shifted and all(filled(column).any() for column in grid[1 : len(names) + 1])
    if (names[0] and not shifted) or len(grid) < 2:
        return names
    if not filled(first).all() or len(first.unique()) < height:
        return names
    counts = matches(first, "[0-9]{1,9}").all() and (np.diff(floats(first)) == 1).all()
    counts = bool(counts and str(first[0]) in ("0", "1"))
    if shifted:
        _check_shift(grid, len(names), counts, layout, options, found)
    names = ["row", *(names if shifted else names[1:])]
    if counts:
        del grid[0], names[0]
    return names


def _check_shift(
    grid: Grid, named: int, counts: bool, layout: Layout, options: Options, found: Findings
) -> None:
    """The extra field may be no row name, but half of a value such as New York or 1,5."""
    quoted = bool(layout.lines) and layout.lines[-1].startswith('"')
    if quoted and layout.delimiter in (" ", "\t"):
        return
    measurements = matches(grid[0], r"[-+]?[0-9]*[.,][0-9]+(?:[eE][-+]?[0-9]+)?").any()
    printed = counts and layout.is_aligned
    split = layout.spaced and not printed and any(starmap(_are_halves, pairwise(grid[: named + 1])))
    if options.header is None and (measurements or split):
        with blaming("header"):
            raise DataError(
                f"The rows have a field too many: {named + 1:,} fields, under "
                f"{counted(named, 'column name')}. Put quotes around values that hold the "
                "delimiter, or add the missing name. If the first field is each row's name, "
                f"set the header option to {found.how['header']}."
            )
    only_values = len(layout.measured) > named
    sure = layout.delimiter == "\t" or (layout.spaced and counts and only_values)
    if not sure or named == 1:
        found.notes.append(
            "Each row has one field more than there are names, so the first was read as the "
            "row's name. If it is not, check the header, and put quotes around values that hold "
            "the delimiter."
        )


def _are_halves(left: Cells, right: Cells) -> bool:
    """Whether two columns are a day and a time, or words of which one tells the other."""
    if is_date(str(left[0])) and is_date(str(right[0])) and ":" in str(right[0]):
        return True
    if not matches(left, r"\pL\D*").all():
        return False
    if not matches(right, r"\pL.*").all():  # as in Plot 1, Plot 2
        numbered = matches(right, "[0-9]{1,3}").all() and len(right.unique()) > 1
        return bool(numbered and len(left.unique()) == 1)
    pairs = pa.table([left, right], ["left", "right"]).group_by(["left", "right"]).aggregate([])
    return len(pairs) in (len(left.unique()), len(right.unique()))


def _check_widths(grid: Grid, names: Row, found: Findings) -> None:
    spilt = np.zeros(len(grid[0]), bool)
    for column in grid[len(names) :]:
        spilt |= filled(column)
    if spilt.any():
        row = int(spilt.argmax())
        count = len(to_rows(grid, row, row + 1)[0])
        extra = "a field" if count == len(names) + 1 else f"{count - len(names):,} fields"
        with blaming("delimiter"):
            raise DataError(
                f"Data row {row + 1:,} has {count:,} fields, under "
                f"{counted(len(names), 'column name')}: {extra} too many. Put quotes around "
                "values that hold the delimiter, or use the delimiter or header option."
            )
    last = grid[max((i for i, name in enumerate(names) if name), default=0)]
    if last.null_count:
        first = flags(last.is_null()).argmax() + 1
        found.notes.append(
            f"Rows with too few fields: {last.null_count:,}, from data row {first:,} on. "
            "Their last columns count as missing."
        )
