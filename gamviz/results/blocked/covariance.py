"""A covariance whose root is too wide to hold as one array."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gamviz.base.arrays import Array, row_norms_squared
from gamviz.base.runtime import checkpoint
from gamviz.results.covariance import CovarianceRoot, Matrix

#: The most numbers in an array that is worked out a part at a time.
_ENTRIES_AT_ONCE = 2**21


def column_runs(count: int, height: int) -> Iterator[slice]:
    """Runs of the columns of a tall array, with a checkpoint before each."""
    size = max(_ENTRIES_AT_ONCE // max(height, 1), 8)
    for start in range(0, count, size):
        checkpoint()
        yield slice(start, min(start + size, count))


def _used_columns(matrix: sparse.csr_array) -> Array:
    return np.flatnonzero(np.bincount(matrix.indices, minlength=matrix.shape[1]))


@dataclass(frozen=True, eq=False)
class Product:
    """The matrix L·T·K, which is dense and far larger than its factors."""

    L: sparse.csr_array
    T: Matrix
    K: Array

    @classmethod
    def of(cls, T: sparse.csr_array, K: Array) -> Product:
        """T·K."""
        used = np.flatnonzero(np.diff(T.indptr))
        return cls(sparse.eye_array(T.shape[0], format="csr")[:, used], T[used], K)

    def with_rows(self, L: sparse.csr_array) -> Product:
        """With another first factor, and without the rows of T that it doesn't read."""
        used = _used_columns(L)
        return Product(L[:, used], self.T[used], self.K)

    def times(self, z: Array) -> Array:
        return np.asarray(self.L @ (self.T @ (self.K @ z)))

    def transposed_times(self, x: Array) -> Array:
        return np.asarray(self.K.T @ (self.T.T @ (self.L.T @ x)))

    def columns(self, columns: slice) -> Array:
        return np.asarray(self.L @ (self.T @ self.K[:, columns]))

    def row_squares(self) -> Array:
        squares = np.zeros(self.L.shape[0])
        for columns in column_runs(self.K.shape[1], max(self.L.shape)):
            squares += row_norms_squared(self.columns(columns))
        return squares


@dataclass(frozen=True, eq=False)
class BlockedRoot(CovarianceRoot):
    """R = [local, crossed, dense], as the factor of a matrix with diagonal blocks gives it.

    A column of `local` moves the coefficients of one level. One of `crossed` moves the levels
    of the crossed factors, and with them every level that they share rows with. One of `dense`
    moves the other terms, and with them all the levels.
    """

    local: sparse.csr_array
    crossed: tuple[Product, ...] = ()

    @property
    def width(self) -> int:
        return sum(self._widths)

    @property
    def _widths(self) -> list[int]:
        crossed = [product.K.shape[1] for product in self.crossed]
        return [self.local.shape[1], *crossed, self.dense.shape[1]]

    def of(self, L: Matrix) -> BlockedRoot:
        rows = sparse.csr_array(L)
        crossed = [product.with_rows(rows @ product.L) for product in self.crossed]
        return _trimmed(L @ self.dense, rows @ self.local, crossed)

    def take(self, rows: slice | Array) -> BlockedRoot:
        crossed = [product.with_rows(product.L[rows]) for product in self.crossed]
        return _trimmed(self.dense[rows], self.local[rows], crossed)

    def with_columns(self, columns: Array) -> BlockedRoot:
        return replace(self, dense=np.hstack([self.dense, columns]))

    def plus(self, others: list[BlockedRoot]) -> BlockedRoot:
        """The sum of the covariances."""
        parts = [self, *others]
        return BlockedRoot(
            np.hstack([part.dense for part in parts]),
            sparse.hstack([part.local for part in parts], format="csr"),
            tuple(product for part in parts for product in part.crossed),
        )

    def variances(self) -> Array:
        variances = super().variances() + (self.local * self.local).sum(axis=1)
        for product in self.crossed:
            variances += product.row_squares()
        return np.asarray(variances)

    def root(self) -> Array:
        crossed = [product.columns(slice(None)) for product in self.crossed]
        return np.hstack([self.local.toarray(), *crossed, self.dense])

    def whole(self) -> Array:
        whole = super().whole()
        local = (self.local @ self.local.T).tocoo()
        whole[local.row, local.col] += local.data
        for product in self.crossed:
            columns = product.columns(slice(None))
            whole += columns @ columns.T
        return whole

    def root_times(self, z: Array) -> Array:
        local, *crossed, dense = np.split(z, np.cumsum(self._widths[:-1]))
        result = self.dense @ dense
        result += self.local @ local
        for product, own in zip(self.crossed, crossed, strict=True):
            result += product.times(own)
        return result

    def root_transposed_times(self, x: Array) -> Array:
        crossed = [product.transposed_times(x) for product in self.crossed]
        return np.concatenate([self.local.T @ x, *crossed, self.dense.T @ x])

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        draws = np.empty((len(self), count))
        for columns in column_runs(count, max(len(self), self.width)):
            z = rng.standard_normal((self.width, columns.stop - columns.start))
            draws[:, columns] = self.root_times(z)
        return draws


def _trimmed(dense: Array, local: sparse.csr_array, crossed: list[Product]) -> BlockedRoot:
    """Without the columns that move none of the figures."""
    moving = tuple(product for product in crossed if product.L.nnz)
    return BlockedRoot(dense, local[:, _used_columns(local)], moving)
