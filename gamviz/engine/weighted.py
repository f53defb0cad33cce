"""A triangular root of XᵀWX + S, for weights of either sign, by the quickest safe route."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import qr

from gamviz.base.arrays import Array, cholesky, invert_triangular, row_norms_squared, safe_cholesky
from gamviz.base.runtime import lazy
from gamviz.engine.frame import Frame

_RANK_TOLERANCE = 1e-11


def orthonormalizer(root: Array) -> tuple[Array, Array]:
    """T and R such that Q = XT has orthonormal columns and X = QR, given a root of XᵀX."""
    lengths = np.maximum(np.linalg.norm(root, axis=0), 1e-150)
    triangle, pivots = qr(root / lengths, mode="r", pivoting=True, check_finite=False)
    rank = max(int(np.sum(np.abs(triangle.diagonal()) > _RANK_TOLERANCE)), 1)
    transform = np.zeros((len(lengths), rank))
    transform[pivots[:rank]] = invert_triangular(triangle[:rank, :rank])
    return transform / lengths[:, None], triangle[:rank, np.argsort(pivots)] * lengths


class WeightedFactor:
    """XᵀWX at one set of weights, to which any penalty can be added.

    With X = QR, `gram` is QᵀWQ, which is no worse conditioned than W, however collinear X is.
    `triangle(negative_only)` factors √|W|·Q, over all rows or those with negative weights.
    """

    def __init__(self, R: Array, gram: Array, triangle: Callable[[bool], Array]) -> None:
        self._R, self.gram, self._triangle = R, gram, triangle
        #: A typical weight, by which the rounding errors of XᵀWX go.
        self._weight = max(map(abs, gram.diagonal().tolist()))

    @lazy
    def information(self) -> Array:
        """XᵀWX."""
        return self._R.T.dot(self.gram.dot(self._R))

    @lazy
    def _sizes(self) -> Array:
        return self._weight * row_norms_squared(self._R.T)

    @lazy
    def data_root(self) -> Array | None:
        """None where even QᵀWQ is too ill-conditioned to trust."""
        return safe_cholesky(self.gram, 1.0)

    def absolute_root(self) -> Array:
        """A root of QᵀWQ, for weights that are not negative."""
        return self._triangle(False) if self.data_root is None else self.data_root

    def root(self, frame: Frame) -> Array | None:
        """None where XᵀWX + S is not positive definite."""
        root = self.by_normal_equations(frame)
        root = self.by_gram_matrix(frame) if root is None else root
        return self.by_orthogonal_factors(frame) if root is None else root

    def by_normal_equations(self, frame: Frame) -> Array | None:
        """The quickest route, open when the penalty leaves nothing nearly collinear."""
        if frame.rotates:
            R = frame.from_layout(self._R.T)
            information, sizes = R @ self.gram @ R.T, self._weight * row_norms_squared(R)
        else:
            information, sizes = self.information, self._sizes
        lengths = np.sqrt(sizes + frame.penalty.diagonal())
        return safe_cholesky(information + frame.penalty, lengths)

    def by_gram_matrix(self, frame: Frame) -> Array | None:
        return None if self.data_root is None else frame.stack(self.data_root @ self._R)

    def by_orthogonal_factors(self, frame: Frame) -> Array | None:
        """Wood (2011), 3.3: factor with |W|, then take the negative rows out twice.

        XᵀWX + S = Rᵀ(I − 2Q₋ᵀQ₋)R, where Q₋ holds the rows of Q with negative weights.
        A Cholesky factor of the bracket, in place of the paper's SVD, keeps the root triangular.
        """
        root, negative = frame.stack(self._triangle(False) @ self._R), self._triangle(True)
        if not negative.size:
            return root
        negative = negative @ self._R @ frame.to_layout(invert_triangular(root))
        correction = cholesky(np.eye(len(root)) - 2 * negative.T @ negative)
        return None if correction is None else correction @ root
