"""The rows that a question pushes through the model."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint, lazy
from gamviz.data.table import Column, Table
from gamviz.design.design import Block
from gamviz.design.smooth_term import SmoothTerm
from gamviz.results.answers.inputs import Inputs
from gamviz.results.covariance import Matrix
from gamviz.results.matrices import dense_columns, entries_in_row, placed

_CHUNK_ENTRIES = 2**21


@dataclass(frozen=True, eq=False)
class Chunk:
    """Every point with each of a run of background rows. The background row changes fastest."""

    background: slice
    table: Table
    X: Array
    offsets: Array

    def times(self, coefficients: Array) -> Array:
        return self.X @ coefficients

    def summed(self, weights: Array) -> Matrix:
        """For each point, the sum of its rows of the model matrix, with a row of weights."""
        return summed(weights, self.X)


@dataclass(frozen=True, eq=False)
class GroupedChunk(Chunk):
    """Of a model with many levels. X has only the dense terms' columns."""

    dense_columns: Array
    #: The sparse terms' entries, in a column for every coefficient.
    Z: sparse.csr_array

    def times(self, coefficients: Array) -> Array:
        return np.asarray(self.X @ coefficients[self.dense_columns] + self.Z @ coefficients)

    def summed(self, weights: Array) -> Matrix:
        own = sparse.csr_array(summed(weights, self.X))
        shape = len(weights), self.Z.shape[1]
        of_dense = sparse.csr_array((own.data, self.dense_columns[own.indices], own.indptr), shape)
        starts = weights.shape[1] * np.arange(len(weights) + 1)
        sums = sparse.csr_array((weights.ravel(), np.arange(weights.size), starts))
        return of_dense + sums @ self.Z


def summed(weights: Array, X: Array) -> Array:
    return np.einsum("ij,ijk->ik", weights, X.reshape(*weights.shape, X.shape[1]))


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
        step = max(_CHUNK_ENTRIES // (self.count * entries_in_row(self.inputs.design)), 1)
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
        X = self._dense_columns(table, positions)
        if not design.sparse_blocks:
            return Chunk(background, table, X, design.offsets(table))
        Z = self._sparse_columns(table, positions)
        return GroupedChunk(background, table, X, design.offsets(table), dense_columns(design), Z)

    def _dense_columns(self, table: Table, positions: Array) -> Array:
        blocks = [block for block in self.inputs.design.blocks if not block.is_sparse]
        X = np.zeros((*positions.shape, sum(block.size for block in blocks)))
        start = 0
        for block in blocks:
            checkpoint()
            if block not in self.left_out:
                own = self._distinct(block, positions)
                values = block.term.matrix(table.take(own.ravel()))
                X[:, :, start : start + block.size] = values.reshape(*own.shape, -1)
            start += block.size
        return X.reshape(len(table), start)

    def _sparse_columns(self, table: Table, positions: Array) -> sparse.csr_array:
        design = self.inputs.design
        Z = sparse.csr_array((len(table), design.matrix.shape[1]))
        for block in design.sparse_blocks:
            checkpoint()
            if block not in self.left_out:
                assert isinstance(block.term, SmoothTerm)
                own = self._distinct(block, positions)
                values = placed(design, block, block.term.sparse_matrix(table.take(own.ravel())))
                repeats = np.broadcast_to(np.arange(own.size).reshape(own.shape), positions.shape)
                Z = Z + values[repeats.ravel()]
        return Z

    def _distinct(self, block: Block, positions: Array) -> Array:
        """A term that reads only the points' columns, or only the others, repeats itself."""
        names = {*self.inputs.read_by[block], *self.inputs.set_by[block]}
        if names.isdisjoint(self.points):
            positions = positions[:1]
        return positions[:, :1] if names.isdisjoint(self.background) else positions
