"""The rows that a question pushes through the model."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint, lazy
from gamviz.data.table import Column, Table
from gamviz.design.design import Block
from gamviz.results.answers.inputs import Inputs

_CHUNK_ENTRIES = 2**21


class Chunk(NamedTuple):
    """Every point with each of a run of background rows. The background row changes fastest."""

    background: slice
    table: Table
    X: Array
    offsets: Array


@dataclass(frozen=True, eq=False)
class Scenario:
    """An answer has a figure for each of `count` points, averaged over the background's rows."""

    inputs: Inputs
    points: Mapping[str, Column]
    count: int
    #: The other columns: in one typical row, or in all the fitted ones.
    background: Mapping[str, Column]
    size: int
    left_out: Collection[Block]

    def moved(self, name: str, values: Column) -> "Scenario":
        """With other values for one column, whether of the points or of the background."""
        if name in self.points:
            return replace(self, points={**self.points, name: values})
        return replace(self, background={**self.background, name: values})

    def chunks(self) -> Iterator[Chunk]:
        if self.size == 1:
            return iter([self._only_chunk])
        step = max(_CHUNK_ENTRIES // (self.count * self.inputs.design.matrix.shape[1]), 1)
        starts = range(0, self.size, step)
        return (self._chunk(slice(start, min(start + step, self.size))) for start in starts)

    @lazy
    def _only_chunk(self) -> Chunk:
        """Kept, as the live views ask the same question at every step of a fit."""
        return self._chunk(slice(0, 1))

    def _chunk(self, background: slice) -> Chunk:
        design = self.inputs.design
        others = np.arange(background.start, background.stop)
        point = np.repeat(np.arange(self.count), len(others))
        other = np.tile(others, self.count)
        columns = {name: column[point] for name, column in self.points.items()}
        columns |= {name: column[other] for name, column in self.background.items()}
        table = self.inputs.table.with_columns(columns, len(point))
        positions = np.arange(len(point)).reshape(self.count, len(others))
        X = np.zeros((*positions.shape, design.matrix.shape[1]))
        for block in design.blocks:
            checkpoint()
            if block not in self.left_out:
                own = self._distinct(block, positions)
                values = block.term.matrix(table.take(own.ravel()))
                X[:, :, block.columns] = values.reshape(*own.shape, -1)
        return Chunk(background, table, X.reshape(len(point), -1), design.offsets(table))

    def _distinct(self, block: Block, positions: Array) -> Array:
        """A term that reads only the points' columns, or only the others, repeats itself."""
        names = {*self.inputs.read_by[block], *self.inputs.set_by[block]}
        if names.isdisjoint(self.points):
            positions = positions[:1]
        return positions[:, :1] if names.isdisjoint(self.background) else positions
