"""Covariates rounded to a few values each, so that a basis is evaluated once per bin."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

from gamviz.arrays import Array
from gamviz.data.table import Factor, Table
from gamviz.design.evaluate import evaluate, width_of
from gamviz.design.rounding import Axis, rounded, unrounded
from gamviz.design.variable import Variable
from gamviz.formula.model import Terms
from gamviz.formula.smooth_spec import SmoothSpec
from gamviz.formula.syntax import Expression

#: Equal steps along each numeric covariate, by how many of those a term has.
_STEPS = {1: 1024, 2: 200, 3: 40}
_FEWEST_STEPS = 16
#: With fewer, a smooth would seem to span every function of its covariate.
_STEPS_FOR_EACH_BASIS_FUNCTION = 3


@dataclass(frozen=True)
class Bins:
    """The combinations of values that occur, a covariate at a time, and each row's."""

    points: list[Array]
    index: Array
    counts: Array


class Binning:
    """A term with more covariates rounds each more coarsely, or it would have a bin per row."""

    def __init__(self, specs: Sequence[Terms], table: Table) -> None:
        self._table = table
        self._axes: dict[tuple[Variable, int], Axis] = {}
        steps: dict[Expression, list[int]] = {}
        needed: dict[Expression, int] = {}
        for smooth in (smooth for spec in specs for smooth in spec.smooths):
            numeric = [node for node in smooth.variables if _is_numeric(node, table)]
            for node in numeric:
                steps.setdefault(node, []).append(_steps_for(len(numeric)))
                needed[node] = max(needed.get(node, 0), self._steps_needed(smooth, node))
        #: The most and the fewest steps that any term takes along each smoothed covariate.
        self._finest = {node: max(counts) for node, counts in steps.items()}
        self._coarsest = {
            node: min(max(min(counts), needed[node]), max(counts)) for node, counts in steps.items()
        }

    @property
    def is_aligned(self) -> bool:
        return self._finest == self._coarsest

    def aligned(self) -> Binning:
        """Each covariate rounded alike in all terms, so that terms which overlap do so exactly."""
        other = copy(self)
        other._finest = self._coarsest
        return other

    def covers(self, variable: Variable) -> bool:
        return variable.levels is not None or variable.expression in self._finest

    def read(self, variable: Variable) -> Array:
        if variable.levels is not None or not self.covers(variable):
            return variable.read(self._table)
        centres, index = self._axis(variable, self._finest[variable.expression])
        return centres[index]

    def steps(self, variables: Sequence[Variable]) -> list[int]:
        """Along each covariate of a term that has these; 0 for one that is not rounded."""
        nodes = [variable.expression for variable in variables]
        usual = _steps_for(sum(node in self._finest for node in nodes))
        return [min(max(usual, self._coarsest.get(x, 0)), self._finest.get(x, 0)) for x in nodes]

    def bins(self, variables: Sequence[Variable]) -> Bins:
        (first, index), *others = map(self._axis, variables, self.steps(variables))
        points = [first]
        for centres, position in others:
            pairs, index = unrounded(index * len(centres) + position)
            points = [*(x[pairs // len(centres)] for x in points), centres[pairs % len(centres)]]
        return Bins(points, index, np.bincount(index))

    def _axis(self, variable: Variable, steps: int) -> Axis:
        if (variable, steps) not in self._axes:
            x = variable.read(self._table)
            self._axes[variable, steps] = self._rounded(x, steps) if steps else unrounded(x)
        return self._axes[variable, steps]

    def _rounded(self, x: Array, steps: int) -> Axis:
        return rounded(x, steps)

    def _steps_needed(self, smooth: SmoothSpec, node: Expression) -> int:
        sizes = [k for margin in smooth.margins if margin.variables == (node,) for k in margin.k]
        return _STEPS_FOR_EACH_BASIS_FUNCTION * max(sizes, default=0)


def _is_numeric(node: Expression, table: Table) -> bool:
    return width_of(node, table) == 1 and not isinstance(evaluate(node, table), Factor)


def _steps_for(covariates: int) -> int:
    return _STEPS.get(covariates, _FEWEST_STEPS)
