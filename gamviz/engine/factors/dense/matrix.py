"""X = QR, factored once. Sums over the rows of Q lose no digits to collinearity in X."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from gamviz.base.arrays import Array, invert_triangular
from gamviz.design.matrix import ModelMatrix

_RANK_TOLERANCE = 1e-11


def orthonormalizer(root: Array) -> tuple[Array, Array]:
    """T and R such that Q = XT has orthonormal columns and X = QR, given a root of XᵀX."""
    lengths = np.maximum(np.linalg.norm(root, axis=0), 1e-150)
    triangle, pivots = qr(root / lengths, mode="r", pivoting=True, check_finite=False)
    rank = max(int(np.sum(np.abs(triangle.diagonal()) > _RANK_TOLERANCE)), 1)
    transform = np.zeros((len(lengths), rank))
    transform[pivots[:rank]] = invert_triangular(triangle[:rank, :rank])
    return transform / lengths[:, None], triangle[:rank, np.argsort(pivots)] * lengths


@dataclass(frozen=True, eq=False)
class QRMatrix:
    Q: ModelMatrix
    R: Array

    @classmethod
    def of(cls, transform: Array, R: Array, X: ModelMatrix) -> QRMatrix:
        """From the design's X, for which Q = X·transform."""
        return cls(X.rebased(transform), R)

    @property
    def shape(self) -> tuple[int, int]:
        return self.Q.shape

    def part(self, rows: slice) -> QRMatrix:
        return QRMatrix(self.Q.part(rows), self.R)

    def times(self, coefficients: Array) -> Array:
        return self.Q.times(self.R @ coefficients)

    def column_sums(self, weights: Array) -> Array:
        return self.Q.column_sums(weights) @ self.R

    def gram(self, weights: Array) -> Array:
        """QᵀWQ: this route's form of XᵀWX."""
        return self.Q.gram(weights)
