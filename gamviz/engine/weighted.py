"""A triangular root of XᵀWX + S, for weights of either sign, by one of two routes."""

import numpy as np
from scipy.linalg import lapack, qr

from gamviz.arrays import Array, cholesky, invert_triangular, triangular_factor
from gamviz.engine.frame import Frame

# The fast route squares this condition number, and log|XᵀWX + S| is wanted to 10 digits.
_LEAST_RECIPROCAL_CONDITION = 1e-3


class WeightedFactorizer:
    def __init__(self, X: Array) -> None:
        self._X = X
        self._Q, self._R = qr(X, mode="economic", check_finite=False)

    def root(self, frame: Frame, weights: Array) -> Array | None:
        """None where XᵀWX + S is not positive definite."""
        root = self.by_gram_matrix(frame, weights)
        return self.by_orthogonal_factors(frame, weights) if root is None else root

    def by_gram_matrix(self, frame: Frame, weights: Array) -> Array | None:
        """With X = QR, QᵀWQ is no worse conditioned than W, however collinear X is.

        None where even that is too ill-conditioned to trust.
        """
        factor = cholesky(weighted_gram(self._Q, weights))
        if factor is None or lapack.dtrcon(factor)[0] < _LEAST_RECIPROCAL_CONDITION:
            return None
        return frame.stack(factor @ self._R)

    def by_orthogonal_factors(self, frame: Frame, weights: Array) -> Array | None:
        """Wood (2011), 3.3: factor with |W|, then take the negative rows out twice.

        XᵀWX + S = Rᵀ(I − 2Q₋ᵀQ₋)R, where Q₋ holds the rows of Q with negative weights.
        A Cholesky factor of the bracket, in place of the paper's SVD, keeps the root triangular.
        """
        weighted = np.sqrt(np.abs(weights))[:, None] * self._X
        root = frame.stack(triangular_factor(weighted))
        if weights.min() >= 0:
            return root
        negative = weighted[weights < 0] @ frame.to_layout(invert_triangular(root))
        correction = cholesky(np.eye(len(root)) - 2 * negative.T @ negative)
        return None if correction is None else correction @ root


def weighted_gram(X: Array, weights: Array) -> Array:
    """XᵀWX."""
    if weights.min() < 0:
        return X.T @ (weights[:, None] * X)
    scaled = np.sqrt(weights)[:, None] * X
    return scaled.T @ scaled  # numpy sees the symmetry, and does half the work
