"""Covariates rounded to a few values each, so that a basis is evaluated once per bin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gamviz.arrays import Array
from gamviz.data.table import Factor, Table
from gamviz.design.evaluate import evaluate, width_of
from gamviz.design.variable import Variable
from gamviz.formula.model import Terms
from gamviz.formula.syntax import Expression
from gamviz.runtime import checkpoint

#: Equal steps along each numeric covariate, by how many of those a term has.
_STEPS = {1: 1024, 2: 200, 3: 40}
_FEWEST_STEPS = 16
_CELLS_IN_A_STEP = 256


@dataclass(frozen=True)
class Bins:
    """The combinations of values that occur, a covariate at a time, and each row's."""

    points: list[Array]
    index: Array
    counts: Array


class Binning:
    """Each smoothed covariate is rounded once, as coarsely as its largest term needs.

    Every term then sees the same values, so terms that overlap do so exactly, and the fit
    is the ordinary fit to the rounded table.
    """

    def __init__(self, specs: Sequence[Terms], table: Table) -> None:
        self._table, self._steps = table, dict[Expression, int]()
        self._axes: dict[Variable, tuple[Array, Array]] = {}
        for smooth in (smooth for spec in specs for smooth in spec.smooths):
            columns = [node for node in smooth.variables if width_of(node, table) == 1]
            numeric = [node for node in columns if not isinstance(evaluate(node, table), Factor)]
            steps = _STEPS.get(len(numeric), _FEWEST_STEPS)
            for node in numeric:
                self._steps[node] = min(self._steps.get(node, steps), steps)

    def covers(self, variable: Variable) -> bool:
        return variable.levels is not None or variable.expression in self._steps

    def read(self, variable: Variable) -> Array:
        if variable.levels is not None or not self.covers(variable):
            return variable.read(self._table)
        centres, index = self._axis(variable)
        return centres[index]

    def bins(self, variables: Sequence[Variable]) -> Bins:
        (first, index), *others = map(self._axis, variables)
        points = [first]
        for centres, position in others:
            pairs, index = _exactly(index * len(centres) + position)
            points = [*(x[pairs // len(centres)] for x in points), centres[pairs % len(centres)]]
        return Bins(points, index, np.bincount(index))

    def _axis(self, variable: Variable) -> tuple[Array, Array]:
        if variable not in self._axes:
            x, steps = variable.read(self._table), self._steps.get(variable.expression)
            self._axes[variable] = _rounded(x, steps) if steps else _exactly(x)
        return self._axes[variable]


def _exactly(x: Array) -> tuple[Array, Array]:
    checkpoint()
    index, distinct = pd.factorize(x, sort=True)
    return distinct, index


def _rounded(x: Array, steps: int) -> tuple[Array, Array]:
    """Each bin's mean, and each row's bin. Few enough distinct values are left as they are.

    A step that holds far more than its share of the rows is split, or a skewed covariate
    would fall into the first few. Bins are unions of tiny cells, which spares a sort.
    """
    checkpoint()
    if len(pd.unique(x[: 4 * steps])) <= steps and len(pd.unique(x)) <= steps:
        return _exactly(x)
    low, cells = x.min(), steps * _CELLS_IN_A_STEP
    shifted = x - low
    cell = (shifted * ((cells - 0.5) / shifted.max())).astype(np.intp)
    counts = np.bincount(cell)
    occupied = np.flatnonzero(counts)
    step, before = occupied // _CELLS_IN_A_STEP, np.cumsum(counts[occupied]) - counts[occupied]
    opens = np.diff(step, prepend=-1) > 0
    within = before - np.maximum.accumulate(before * opens)
    opens |= np.diff(within // max(2 * len(x) // steps, 1), prepend=0) > 0
    bin_of_cell = np.zeros(len(counts), np.intp)
    bin_of_cell[occupied] = np.cumsum(opens) - 1
    index = bin_of_cell.take(cell)
    return low + np.bincount(index, shifted) / np.bincount(index), index
