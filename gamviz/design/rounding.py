"""One covariate, rounded to bins that are narrow both in its values and in its ranks."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint

_CELLS_IN_A_STEP = 256


class Axis(NamedTuple):
    """Each bin's value, from the lowest up, and each row's bin."""

    centres: Array
    bin_of_row: Array


class _Cells(NamedTuple):
    """Tiny intervals, from the lowest up. Making bins of these spares a sort."""

    cell_of_row: Array
    counts: Array
    #: Which of the equal steps each lies in.
    steps: Array


def unrounded(x: Array) -> Axis:
    checkpoint()
    index, distinct = pd.factorize(x, sort=True)
    return Axis(distinct, index)


def rounded(x: Array, steps: int) -> Axis:
    """To the mean of each equal step. Few enough distinct values are left as they are.

    A step that holds more than its share of the rows is split, or a skewed covariate would
    fall into the first few.
    """
    checkpoint()
    if len(pd.unique(x[: 4 * steps])) <= steps and len(pd.unique(x)) <= steps:
        return unrounded(x)
    low = x.min()
    high = x.max()
    cells_in_a_unit = (steps * _CELLS_IN_A_STEP - 0.5) / (high - low)
    cell_of_row = ((x - low) * cells_in_a_unit).astype(np.intp)
    counts = np.bincount(cell_of_row)
    cells = _Cells(cell_of_row, counts, np.arange(len(counts)) // _CELLS_IN_A_STEP)
    crowded = counts > _share(counts, steps)
    if crowded.any():
        cells = _with_a_cell_for_each_value(cells, crowded, x)
    index = _bin_of_each_cell(cells, _share(cells.counts, steps)).take(cells.cell_of_row)
    origin = np.clip(0, low, high)  # sums about it lose no digits, whichever way the tail lies
    return Axis(origin + np.bincount(index, x - origin) / np.bincount(index), index)


def _share(counts: Array, steps: int) -> int:
    """The most rows that a bin should hold: twice the average for a step.

    A crowded cell counts as one full bin, so that many zeros don't coarsen the other values.
    """
    full = max(2 * counts.sum() // steps, 1)
    return int(max(2 * np.minimum(counts, full).sum() // steps, 1))


def _with_a_cell_for_each_value(cells: _Cells, crowded: Array, x: Array) -> _Cells:
    """Beside a long tail or an outlier, one cell can hold most rows. Only those are sorted."""
    rows = np.flatnonzero(crowded.take(cells.cell_of_row))
    old_cell = cells.cell_of_row[rows]
    values, value_of_row = unrounded(x[rows])
    cell_of_value = np.empty(len(values), np.intp)
    cell_of_value[value_of_row] = old_cell
    pieces = np.bincount(cell_of_value, minlength=len(crowded)) + ~crowded
    cell_of_row = (np.cumsum(pieces) - 1).take(cells.cell_of_row)
    cell_of_row[rows] = value_of_row + np.cumsum(~crowded).take(old_cell)
    return _Cells(cell_of_row, np.bincount(cell_of_row), np.repeat(cells.steps, pieces))


def _bin_of_each_cell(cells: _Cells, share: int) -> Array:
    """A bin opens with each step, and again whenever a further `share` of rows has passed."""
    occupied = np.flatnonzero(cells.counts)
    counts = cells.counts[occupied]
    opens = np.diff(cells.steps[occupied], prepend=-1) > 0
    opens |= counts > share  # a value that many rows have is a bin by itself
    rows_before = np.cumsum(counts) - counts
    rows_since_opening = rows_before - np.maximum.accumulate(rows_before * opens)
    opens |= np.diff(rows_since_opening // share, prepend=0) > 0
    bins = np.zeros(len(cells.counts), np.intp)
    bins[occupied] = np.cumsum(opens) - 1
    return bins
