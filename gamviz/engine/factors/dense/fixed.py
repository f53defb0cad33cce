"""H + S as λ moves and H does not, worked in the whitened coordinates of the current point.

There H + S is the identity, and after a step in ρ it is I + Σ (exp(stepⱼ) − 1)Bⱼ.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gamviz.base.arrays import (
    Array,
    cholesky,
    log_determinant,
    symmetric_eigen,
    traces_of_products,
)
from gamviz.base.runtime import lazy
from gamviz.engine.factors.dense.factor import DenseFactorization
from gamviz.engine.factors.interface import FixedInformation, Information


class FixedDense(FixedInformation):
    def __init__(
        self, factor: DenseFactorization, size: int, positive: Array | None = None
    ) -> None:
        self._factor = factor
        self._size = size
        #: H₊ + S, if H had to be replaced by H₊.
        self._positive = positive

    @lazy
    def _B(self) -> Array:
        return self._factor.B.leading(self._size).values

    def made_positive(self, expected: Callable[[], Information]) -> FixedDense:
        """H₊ is the nearest semi-definite matrix to H, which here is I − S."""
        S = self._B.sum(axis=0)
        if not S.size or cholesky((1 + 1e-9) * np.eye(self._size) - S) is not None:
            return self
        values, vectors = symmetric_eigen(S)
        return FixedDense(self._factor, self._size, (vectors * np.maximum(values, 1)) @ vectors.T)

    def traces(self, step: Array | None = None) -> Array:
        if step is None and self._positive is None:
            return self._factor.traces(self._size)
        step = np.zeros(len(self._B)) if step is None else step
        return np.exp(step) * traces_of_products(self._B, np.linalg.inv(self._after(step)))

    def log_determinant_change(self, step: Array) -> float:
        before = np.ones((1, 1)) if self._positive is None else cholesky(self._positive)
        after = cholesky(self._after(step))
        if before is None or after is None:
            return np.inf
        return log_determinant(after) - log_determinant(before)

    def _after(self, step: Array) -> Array:
        before = np.eye(self._size) if self._positive is None else self._positive
        change = np.expm1(step) @ self._B.reshape(len(step), before.size)
        return before + change.reshape(before.shape)
