"""A triangular root of H + S, by the quickest of three ways that is safe (Wood 2011, 3.3).

The paper always takes the orthogonal way, since forming XᵀWX squares the condition number.
That way costs ten times as much as the others, so we keep it for when they would lose digits.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from gamviz.base.arrays import (
    Array,
    cholesky,
    invert_triangular,
    row_norms_squared,
    safe_cholesky,
    symmetric_eigen,
    triangular_factor,
    updated_factor,
)
from gamviz.base.runtime import lazy
from gamviz.engine.factors.dense.factor import DenseFactorization
from gamviz.engine.factors.dense.fixed import FixedDense
from gamviz.engine.factors.interface import Information
from gamviz.engine.penalties.total import TotalPenalty


class DenseInformation(Information):
    """H as a p × p `matrix`."""

    @property
    @abstractmethod
    def matrix(self) -> Array: ...

    @abstractmethod
    def design_root(self) -> Array:
        """A root of H for the design's coefficients."""

    def times(self, coefficients: Array) -> Array:
        return self.matrix @ coefficients

    def fixed(self, factor: DenseFactorization, size: int) -> FixedDense:
        return FixedDense(factor, size)


class WeightedInformation(DenseInformation):
    """XᵀWX, for weights of either sign. X = QR, and the design's X is Q·`design_R`.

    `gram` is QᵀWQ, which is no worse conditioned than W, however collinear X is; None is W = I.
    `triangle(negative_only)` factors √|W|·Q, over all rows or those with negative weights.
    """

    def __init__(
        self,
        R: Array,
        design_R: Array,
        gram: Array | None = None,
        triangle: Callable[[bool], Array] | None = None,
    ) -> None:
        self._R = R
        self._design_R = design_R
        self._gram = gram
        self._triangle = triangle
        #: A typical weight, by which the rounding errors of XᵀWX go.
        self._weight = 1.0 if gram is None else max(map(abs, gram.diagonal().tolist()))

    def factor(self, penalty: TotalPenalty, quickly: bool = False) -> DenseFactorization | None:
        root = self.by_normal_equations(penalty)
        if root is None:
            root = self.by_stacked_roots(penalty)
        if root is None and not quickly:
            root = self.by_orthogonal_factors(penalty)
        if root is None or not root.diagonal().all():
            return None
        return DenseFactorization(root, penalty)

    def by_normal_equations(self, penalty: TotalPenalty) -> Array | None:
        """Cholesky's method on equation (8), if the penalty leaves nothing nearly collinear."""
        if penalty.rotates:
            R = penalty.rotate(self._R)
            H = R.T @ self._weighted(R)
            sizes = self._weight * row_norms_squared(R.T)
        else:
            H = self.matrix
            sizes = self._sizes
        S = penalty.matrix
        return safe_cholesky(H + S, lengths=np.sqrt(sizes + S.diagonal()))

    def by_stacked_roots(self, penalty: TotalPenalty) -> Array | None:
        """Equation (10), with a root of XᵀWX from Cholesky's method on QᵀWQ."""
        if self.has_wild_weights:
            return None
        return updated_factor(penalty.root, penalty.rotate(self._root_times(self._R)))

    def by_orthogonal_factors(self, penalty: TotalPenalty) -> Array | None:
        """Equations (9) to (13): factor with |W|, then take the negative rows out twice.

        XᵀWX + S = Rᵀ(I − 2Q₋ᵀQ₋)R, where Q₋ holds the rows of Q with negative weights.
        A Cholesky factor of the bracket, in place of the paper's SVD, keeps the root triangular.
        """
        assert self._triangle is not None
        R = penalty.rotate(self._R)
        root = updated_factor(penalty.root, self._triangle(False) @ R)
        negative = self._triangle(True)
        if not negative.size:
            return root
        negative = negative @ R @ invert_triangular(root)
        correction = cholesky(np.eye(len(root)) - 2 * negative.T @ negative)
        return None if correction is None else correction @ root

    @lazy
    def matrix(self) -> Array:
        return self._R.T.dot(self._weighted(self._R))

    @property
    def has_wild_weights(self) -> bool:
        """Whether even QᵀWQ is too ill-conditioned to trust."""
        return self._gram is not None and self._gram_root is None

    def design_diagonal(self) -> Array:
        return np.einsum("ij,ij->j", self._weighted(self._design_R), self._design_R)

    def design_root(self) -> Array:
        """For weights that are not negative."""
        if self.has_wild_weights and self._triangle is not None:
            return self._triangle(False) @ self._design_R
        return self._root_times(self._design_R)

    @lazy
    def _sizes(self) -> Array:
        return self._weight * row_norms_squared(self._R.T)

    @lazy
    def _gram_root(self) -> Array | None:
        return None if self._gram is None else safe_cholesky(self._gram, lengths=1.0)

    def _weighted(self, R: Array) -> Array:
        return R if self._gram is None else self._gram.dot(R)

    def _root_times(self, R: Array) -> Array:
        return R if self._gram_root is None else self._gram_root @ R


class ExplicitInformation(DenseInformation):
    """H as a general likelihood gives it, with no root. `in_design` works it out afresh."""

    def __init__(self, matrix: Array, in_design: Callable[[], Array]) -> None:
        self._matrix = matrix
        self._in_design = in_design

    @property
    def matrix(self) -> Array:
        return self._matrix

    def factor(self, penalty: TotalPenalty, quickly: bool = False) -> DenseFactorization | None:
        root = cholesky(penalty.rotate_matrix(self._matrix) + penalty.matrix)
        return None if root is None else DenseFactorization(root, penalty)

    def positive_factor(self, penalty: TotalPenalty) -> DenseFactorization | None:
        """Of H + S with its eigenvalues made positive, so that Newton's step is downhill."""
        hessian = penalty.rotate_matrix(self._matrix) + penalty.matrix
        if not np.isfinite(hessian).all():
            return None
        scale = np.sqrt(np.maximum(np.abs(hessian.diagonal()), 1e-300))
        values, vectors = symmetric_eigen(hessian / scale / scale[:, None])
        values = np.maximum(np.abs(values), 1e-6 * np.abs(values).max())
        root = triangular_factor(np.sqrt(values)[:, None] * vectors.T * scale)
        return DenseFactorization(root, penalty)

    def design_diagonal(self) -> Array:
        return np.abs(self._in_design().diagonal())

    def design_root(self) -> Array:
        values, vectors = np.linalg.eigh(self._in_design())
        return np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
