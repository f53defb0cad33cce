"""The engine's `RowSource` for a partitioned table. Each pass reads the partitions afresh."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from gamviz import inputs
from gamviz.arrays import Array
from gamviz.cluster.partitions import Partitions
from gamviz.data.table import Factor, Table
from gamviz.design.design import Design
from gamviz.design.evaluate import evaluate
from gamviz.design.matrix import DeferredMatrix
from gamviz.design.variable import Variable
from gamviz.engine.rows import FittedRows, Rows, total
from gamviz.families.base import Typical
from gamviz.families.exponential import ExponentialFamily
from gamviz.limits import MEGABYTE

T = TypeVar("T")

#: A partition's model matrix is held for the length of a task, up to this many bytes.
_LARGEST_HELD = 64 * MEGABYTE


@dataclass(frozen=True, eq=False)
class Recipe:
    """What a worker needs to turn a partition into `Rows`."""

    design: Design
    family: ExponentialFamily
    response: Variable
    weights: str | None
    typical: Typical
    transform: Array | None = None

    def rows(self, frame: pd.DataFrame) -> Rows | None:
        """None for a partition with no row of any weight."""
        node, levels, table = self.response.expression, self.response.levels, Table(frame)
        complete, prior = inputs.complete_rows(node, self.design.specs, table, self.weights)
        if not prior.any():
            return None
        table = table if len(complete) == len(table) else table.take(complete)
        # A partition may hold only one of the two labels, so they are those of the whole table.
        column = Factor(self.response.read(table), levels) if levels else evaluate(node, table)
        response = self.family.response(self.response.name, column, prior, table.index)
        if not response.n:
            return None
        X = self.design.streamed(table)
        X = X if self.transform is None else X.transformed(self.transform)
        X = DeferredMatrix(X) if 8 * X.shape[0] * X.shape[1] <= _LARGEST_HELD else X
        offset = self.design.offsets(table)[:, 0]
        return Rows(self.family, replace(response, whole=self.typical), offset, X)


@dataclass(frozen=True, eq=False)
class PartitionedRows:
    partitions: Partitions
    recipe: Recipe

    def rebased(self, transform: Array) -> PartitionedRows:
        before = self.recipe.transform
        transform = transform if before is None else before @ transform
        return replace(self, recipe=replace(self.recipe, transform=transform))

    def at(self, coefficients: Array | None, theta: float) -> FittedPartitions:
        return FittedPartitions(self, coefficients, theta)


class FittedPartitions:
    def __init__(self, rows: PartitionedRows, coefficients: Array | None, theta: float) -> None:
        self._rows, self._coefficients, self._theta = rows, coefficients, theta
        self.grams: dict[bool, Array] = {}
        self._known: list[Any] = []

    def reduce(
        self, combine: Callable[[list[T]], T], function: Callable[..., T], *arguments: Any
    ) -> T:
        together: tuple[Any, ...] = FittedRows.deviance, FittedRows.slope
        if function in together:
            if not self._known:
                *self._known, self.grams[False] = total(self, _linearization)
            return self._known[together.index(function)]
        recipe, coefficients, theta = self._rows.recipe, self._coefficients, self._theta

        def read(frame: pd.DataFrame, number: int) -> T | None:
            rows = recipe.rows(frame)
            return None if rows is None else function(rows.at(coefficients, theta), *arguments)

        return self._rows.partitions.reduce(read, combine)


def _linearization(rows: FittedRows) -> tuple[float, Array, Array]:
    """An inner iteration asks for these in turn, and one pass can give all three."""
    return rows.deviance(), rows.slope(), rows.gram(expected=False)
