"""The model matrix of a model with many levels, whose `re` and `fs` columns are kept sparse."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from gamviz.base.arrays import Array, row_norms_squared
from gamviz.base.runtime import row_blocks
from gamviz.design.matrix import ModelMatrix


class GroupedMatrix(ModelMatrix):
    """X, in two parts. `rows`, and whatever is built on it, makes all p columns dense."""

    def __init__(self, dense: ModelMatrix, parts: Sequence[sparse.csr_array], is_sparse: Array):
        """`parts` are the sparse terms' columns, and `is_sparse` marks them among all p."""
        #: The other terms' columns, of which there may be none.
        self.dense = dense
        self.sparse = parts[0] if len(parts) == 1 else sparse.hstack(parts, format="csr")
        #: The positions of each part's columns among the coefficients.
        self.dense_columns = np.flatnonzero(~is_sparse)
        self.sparse_columns = np.flatnonzero(is_sparse)
        self.shape = dense.shape[0], len(is_sparse)

    def rows(self, rows: slice) -> Array:
        return np.asarray(self.sparse_rows(rows).toarray())

    def sparse_rows(self, rows: slice) -> sparse.csr_array:
        """All p columns. The rows may be an array of positions, if `dense` takes one."""
        parts = [sparse.csr_array(self.dense.rows(rows)), self.sparse[rows]]
        joined = sparse.hstack(parts, format="csr")
        positions = np.concatenate([self.dense_columns, self.sparse_columns])
        result = sparse.csr_array(
            (joined.data, positions[joined.indices], joined.indptr), joined.shape
        )
        result.sort_indices()
        return result

    def part(self, rows: slice) -> GroupedMatrix:
        is_sparse = np.zeros(self.shape[1], bool)
        is_sparse[self.sparse_columns] = True
        return GroupedMatrix(self.dense.part(rows), [self.sparse[rows]], is_sparse)

    def times(self, coefficients: Array) -> Array:
        result = self.sparse @ coefficients[self.sparse_columns]
        return np.asarray(result + self.dense.times(coefficients[self.dense_columns]))

    def column_sums(self, weights: Array) -> Array:
        sums = np.empty((*weights.shape[:-1], self.shape[1]))
        sums[..., self.dense_columns] = self.dense.column_sums(weights)
        sums[..., self.sparse_columns] = weights @ self.sparse
        return sums

    def _transformed_rows(self, transform: Array, rows: slice) -> Array:
        return np.asarray(self.sparse_rows(rows) @ transform)

    def row_squares(self, transform: Array) -> Array:
        of_dense = transform[self.dense_columns]
        of_sparse = np.ascontiguousarray(transform[self.sparse_columns])
        squares = np.empty(self.shape[0])
        for rows in row_blocks(self.shape[0], max(of_dense.shape)):
            product = self.dense.rows(rows) @ of_dense + self.sparse[rows] @ of_sparse
            squares[rows] = row_norms_squared(product)
        return squares
