"""XᵀWX for a model with many levels, and the inverse of any of its terms' part of it.

The fit's own factor is of all the terms, with their penalties. Concurvity and the test of a
random effect regress one term on some others, whose cross-products may be singular.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from gamviz.base.arrays import (
    Array,
    column_lengths,
    invert_triangular,
    stacked_factor,
    triangular_factor,
)
from gamviz.base.runtime import checkpoint, row_blocks
from gamviz.design.design import Block
from gamviz.design.grouped import GroupedMatrix
from gamviz.design.matrix import ModelMatrix
from gamviz.results.blocked import stacks
from gamviz.results.blocked.covariance import BlockedRoot, Product

# A direction counts as spanned once so little is left of its squared length. Each elimination
# magnifies the rounding errors of the one before, so the border's share is the larger.
_LEAST_DENSE_SHARE = 1e-20
_LEAST_SHARE_IN_BLOCK = 1e-11
_LEAST_SHARE_IN_BORDER = 1e-9


@dataclass(frozen=True, eq=False)
class CrossProducts:
    """Of X's dense columns D and its sparse ones Z."""

    #: R with RᵀR = DᵀWD.
    dense_root: Array
    #: ZᵀWD and ZᵀWZ.
    mixed: Array
    sparse_gram: sparse.csr_array
    #: The positions of D's and Z's columns among the `size` coefficients.
    dense_columns: Array
    sparse_columns: Array
    size: int

    @classmethod
    def of(cls, X: ModelMatrix, weights: Array) -> CrossProducts:
        assert isinstance(X, GroupedMatrix)
        weighted = sparse.diags_array(weights) @ X.sparse
        mixed = np.zeros((len(X.sparse_columns), len(X.dense_columns)))
        for rows in row_blocks(*X.dense.shape, fewest=len(mixed)):
            mixed += weighted[rows].T @ X.dense.rows(rows)
        return cls(
            dense_root=X.dense.factor(weights) if mixed.size else np.zeros((0, 0)),
            mixed=mixed,
            sparse_gram=sparse.csr_array(X.sparse.T @ weighted),
            dense_columns=X.dense_columns,
            sparse_columns=X.sparse_columns,
            size=X.shape[1],
        )

    @classmethod
    def added(cls, parts: list[CrossProducts]) -> CrossProducts:
        """Of disjoint sets of rows."""
        first, *others = parts
        if not others:
            return first
        return replace(
            first,
            dense_root=stacked_factor(part.dense_root for part in parts),
            mixed=sum((part.mixed for part in others), first.mixed),
            sparse_gram=sum((part.sparse_gram for part in others), first.sparse_gram),
        )

    def with_rows(self, rows: sparse.csr_array) -> CrossProducts:
        """With more rows under √W·X, such as a penalty's root."""
        Z = rows[:, self.sparse_columns]
        D = rows[:, self.dense_columns]
        nonzero = D[np.flatnonzero(np.diff(D.indptr))].toarray()
        return replace(
            self,
            dense_root=triangular_factor(np.vstack([self.dense_root, nonzero])),
            mixed=self.mixed + (Z.T @ D).toarray(),
            sparse_gram=sparse.csr_array(self.sparse_gram + Z.T @ Z),
        )

    def among(self, blocks: Sequence[Block]) -> CrossProducts:
        """With the other terms' columns of X set to zero."""
        chosen = np.zeros(self.size, bool)
        for block in blocks:
            chosen[block.columns] = True
        in_dense = np.flatnonzero(chosen[self.dense_columns])
        in_sparse = np.flatnonzero(chosen[self.sparse_columns])
        return CrossProducts(
            dense_root=self.dense_root[:, in_dense],
            mixed=self.mixed[np.ix_(in_sparse, in_dense)],
            sparse_gram=self.sparse_gram[in_sparse][:, in_sparse],
            dense_columns=self.dense_columns[in_dense],
            sparse_columns=self.sparse_columns[in_sparse],
            size=self.size,
        )

    def times(self, x: Array) -> Array:
        """XᵀWX·x."""
        of_dense = x[self.dense_columns]
        of_sparse = x[self.sparse_columns]
        result = np.zeros(x.shape)
        within_dense = self.dense_root.T @ (self.dense_root @ of_dense)
        result[self.dense_columns] = within_dense + self.mixed.T @ of_sparse
        result[self.sparse_columns] = self.mixed @ of_dense + self.sparse_gram @ of_sparse
        return result

    def rows(self, block: Block) -> sparse.csr_array:
        """One term's rows of XᵀWX."""
        if block.is_sparse:
            own = block.among(self.sparse_columns)
            of_dense, of_sparse = self.mixed[own], self.sparse_gram[own]
        else:
            own = block.among(self.dense_columns)
            of_dense, of_sparse = self.dense_root[:, own].T @ self.dense_root, self.mixed[:, own].T
        return sparse.csr_array(
            sparse.csr_array(of_dense) @ self._placing(self.dense_columns).T
            + sparse.csr_array(of_sparse) @ self._placing(self.sparse_columns).T
        )

    def _placing(self, columns: Array) -> sparse.csr_array:
        """It takes a vector for these coefficients to one for all."""
        entries = np.ones(len(columns)), (columns, np.arange(len(columns)))
        return sparse.csr_array(entries, (self.size, len(columns)))

    def inverse(self, eliminated: Array) -> BlockedRoot:
        """A generalized inverse, with a root R such that √W·X·R has orthonormal columns.

        `eliminated` marks the coefficients whose cross-products are block diagonal. The crossed
        factors are made orthogonal to those, and the dense columns to both.
        """
        levels = self._inverse_for_levels(eliminated[self.sparse_columns])
        orthonormal = orthonormalizing(self.dense_root)
        mixed = self._placing(self.sparse_columns) @ (self.mixed @ orthonormal)
        overlap = levels.root_transposed_times(mixed)
        left_over = self._placing(self.dense_columns) @ orthonormal - levels.root_times(overlap)
        complement = np.eye(overlap.shape[1]) - overlap.T @ overlap
        return levels.with_columns(left_over @ _inverse_root(complement, np.ones(len(complement))))

    def _inverse_for_levels(self, eliminated: Array) -> BlockedRoot:
        inner = np.flatnonzero(eliminated)
        outer = np.flatnonzero(~eliminated)
        root = _block_inverse_root(self.sparse_gram[inner][:, inner])
        local = self._placing(self.sparse_columns[inner]) @ root
        if not len(outer):
            return BlockedRoot(np.zeros((self.size, 0)), local)
        checkpoint()
        overlap = root.T @ self.sparse_gram[inner][:, outer]
        own = self.sparse_gram[outer][:, outer]
        K = _inverse_root((own - overlap.T @ overlap).toarray(), own.diagonal())
        T = self._placing(self.sparse_columns[outer]) - local @ overlap
        return BlockedRoot(np.zeros((self.size, 0)), local, (Product.of(T.tocsr(), K),))


def orthonormalizing(columns: Array) -> Array:
    """A matrix that takes these columns to an orthonormal basis of their span."""
    lengths = np.where(columns.any(axis=0), column_lengths(columns), np.inf)
    _, sizes, directions = np.linalg.svd(columns / lengths, full_matrices=False)
    kept = sizes**2 > _LEAST_DENSE_SHARE
    return np.asarray(directions[kept].T / sizes[kept] / lengths[:, None])


def _reciprocal_roots(squares: Array) -> Array:
    return np.divide(1, np.sqrt(squares), out=np.zeros(len(squares)), where=squares > 0)


def _inverse_root(complement: Array, squares: Array) -> Array:
    """K with KᵀCK = I, for what an elimination has left of columns with these squared lengths."""
    scales = _reciprocal_roots(squares)
    shares = complement * scales * scales[:, None]
    if shares.diagonal().max(initial=0) <= _LEAST_SHARE_IN_BORDER:
        return np.zeros((len(shares), 0))
    factor, pivots, rank, _ = lapack.dpstrf(shares, tol=_LEAST_SHARE_IN_BORDER)
    root = np.zeros((len(shares), rank))
    root[pivots[:rank] - 1] = invert_triangular(np.triu(factor[:rank, :rank]))
    return root * scales[:, None]


def _block_inverse_root(matrix: sparse.csr_array) -> sparse.csr_array:
    """U with UᵀAU = I, for a block diagonal A. It has a column for each of A's rank."""
    scales = sparse.diags_array(_reciprocal_roots(matrix.diagonal()))
    shares = sparse.csr_array(scales @ matrix @ scales)
    return sparse.csr_array(scales @ stacks.inverse_root(shares, _LEAST_SHARE_IN_BLOCK))
