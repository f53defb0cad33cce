"""The engine's `RowSource` for a partitioned table. Each pass reads the partitions afresh."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import pandas as pd

from gamviz.data.new_rows import NewRows
from gamviz.data.table import Factor, Table
from gamviz.design.design import Design
from gamviz.design.evaluate import evaluate
from gamviz.design.variable import Variable
from gamviz.engine.rows.source import Rebase
from gamviz.engine.rows.streamed import RowsInPieces, StreamedRows
from gamviz.engine.rows.sums import HeldRows
from gamviz.families.base import Typical
from gamviz.families.exponential import ExponentialFamily
from gamviz.fitting import inputs
from gamviz.fitting.cluster.partitions import Partitions

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Recipe:
    """What a worker needs to turn a partition into the engine's rows."""

    design: Design
    #: A row of the sample, whose kinds of column each partition must have.
    pattern: Table
    family: ExponentialFamily
    response: Variable
    weights: str | None
    typical: Typical
    rebase: Rebase | None = None

    def rows(self, frame: pd.DataFrame) -> StreamedRows | None:
        """None for a partition with no row of any weight."""
        node, levels = self.response.expression, self.response.levels
        table: Table = NewRows(frame, self.pattern)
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
        X = X if self.rebase is None else self.rebase(X)
        offset = self.design.offsets(table)[:, 0]
        return StreamedRows(HeldRows(self.family, replace(response, whole=self.typical), offset, X))


@dataclass(frozen=True, eq=False)
class PartitionedRows(RowsInPieces):
    partitions: Partitions
    recipe: Recipe

    def rebased(self, rebase: Rebase) -> PartitionedRows:
        return replace(self, recipe=replace(self.recipe, rebase=rebase))

    def each(self, function: Callable[[HeldRows], T], combine: Callable[[list[T]], T]) -> T:
        recipe = self.recipe

        def read(frame: pd.DataFrame, number: int) -> T | None:
            rows = recipe.rows(frame)
            return None if rows is None else rows.each(function, combine)

        return self.partitions.reduce(read, combine)
