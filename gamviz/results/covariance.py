"""The covariance of the coefficients, or of figures that are linear in them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import rq

from gamviz.base.arrays import Array, row_norms_squared

#: Rows of a model with many levels are sparse, and any other model's are dense.
Matrix: TypeAlias = Array | sparse.csr_array


@dataclass(frozen=True, eq=False)
class CovarianceRoot:
    """V = RRᵀ, kept as its root R. That has a row for each figure, and `width` columns."""

    #: The columns of R that are held as an array. With many levels, there are others.
    dense: Array

    def __len__(self) -> int:
        return len(self.dense)

    @property
    def width(self) -> int:
        return int(self.dense.shape[1])

    def of(self, L: Matrix) -> CovarianceRoot:
        """LVLᵀ."""
        return CovarianceRoot(L @ self.dense)

    def take(self, rows: slice | Array) -> CovarianceRoot:
        """Of some of the figures."""
        return CovarianceRoot(self.dense[rows])

    def with_columns(self, columns: Array) -> CovarianceRoot:
        """With independent errors added: V + CCᵀ."""
        return CovarianceRoot(np.hstack([self.dense, columns]))

    def variances(self) -> Array:
        return row_norms_squared(self.dense)

    def root(self) -> Array:
        """R as one array, for a few figures."""
        return self.dense

    def whole(self) -> Array:
        """V as one array."""
        return self.dense @ self.dense.T

    def root_times(self, z: Array) -> Array:
        """Rz."""
        return self.dense @ z

    def root_transposed_times(self, x: Array) -> Array:
        """Rᵀx."""
        return self.dense.T @ x

    def times(self, x: Array) -> Array:
        """Vx."""
        return self.root_times(self.root_transposed_times(x))

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """From N(0, V), a column each."""
        return self.root_times(rng.standard_normal((count, self.width)).T)


def triangulating_rotation(root: Array) -> Array:
    """Q such that RQᵀ, another root of the same covariance, is upper triangular."""
    return np.asarray(rq(root, mode="economic")[1]) if root.size else np.zeros((0, 0))


def half_upper(matrix: Array) -> Array:
    """The upper triangular Φ with Φ + Φᵀ = M. A triangular root's derivative is made of it."""
    half = np.triu(matrix)
    np.fill_diagonal(half, matrix.diagonal() / 2)
    return half
