"""The root of an arrow, H + S = RᵀR, and what follows from it.

R = ⎡ Rₐ  L  ⎤     RₐᵀRₐ = A + Sₐ        P = R⁻¹ = ⎡ Pₐ  −PₐLP꜀ ⎤
    ⎣ 0   R꜀ ⎦     L = PₐᵀB                        ⎣ 0    P꜀    ⎦
                   R꜀ᵀR꜀ = C − LᵀL + S꜀
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gamviz.base.arrays import Array, row_norms_squared
from gamviz.base.runtime import checkpoint, lazy, row_blocks
from gamviz.engine.factors.blocked.columns import BorderColumns
from gamviz.engine.factors.blocked.matrix import Arrow, BlockedMatrix
from gamviz.engine.factors.blocked.whitened import Shaft, WhitenedArrows
from gamviz.engine.factors.dense.factor import DenseFactorization, DenseMatrices
from gamviz.engine.factors.interface import Covariance, Factorization
from gamviz.engine.penalties.total import TotalPenalty

#: How many numbers a product with the border's columns of P may hold at once.
_MOST_ENTRIES = 2**22


@dataclass(eq=False)
class BlockedFactorization(Factorization):
    penalty: TotalPenalty
    #: Pₐ.
    level_inverse: sparse.csr_array
    L: BorderColumns
    #: R꜀, with the border's own penalties.
    corner: DenseFactorization
    #: The diagonal of C, by which the rounding errors of C − LᵀL go.
    corner_sizes: Array

    @property
    def level_count(self) -> int:
        """How many coefficients were eliminated."""
        return int(self.level_inverse.shape[0])

    def solve(self, slope: Array) -> Array:
        of_levels, of_border = self._forward(slope)
        return self._backward(of_levels, self.corner.solve(of_border))

    def whiten(self, slopes: Array) -> Array:
        of_levels, of_border = self._forward(slopes)
        return np.concatenate([of_levels, self.corner.whiten(of_border)], axis=-1)

    def unwhiten(self, whitened: Array) -> Array:
        of_levels, of_border = np.split(whitened, [self.level_count], axis=-1)
        return self._backward(of_levels, self.corner.unwhiten(of_border))

    def _forward(self, slopes: Array) -> tuple[Array, Array]:
        """Forward substitution, as far as the corner."""
        of_levels, of_border = np.split(slopes, [self.level_count], axis=-1)
        of_levels = self._transpose @ of_levels.T
        eliminated = self.corner.penalty.rotate(self.L.transposed_times(of_levels).T)
        return of_levels.T, of_border - eliminated

    def _backward(self, of_levels: Array, of_border: Array) -> Array:
        """Back substitution, from the corner on."""
        remainder = of_levels.T - self.L.times(self.corner.penalty.unrotate(of_border).T)
        return np.concatenate([(self.level_inverse @ remainder).T, of_border], axis=-1)

    @lazy
    def _transpose(self) -> sparse.csr_array:
        return self.level_inverse.T.tocsr()

    def log_determinant(self, size: int) -> float:
        of_levels = -2 * float(np.log(self.level_inverse.diagonal()).sum())
        return of_levels + self.corner.log_determinant(size - self.level_count)

    @property
    def rounding(self) -> float:
        """Large if the levels' variance so dwarfs the noise that they absorb the intercept."""
        return 5e-16 * float(self.corner_sizes @ row_norms_squared(self.corner.P))

    @lazy
    def G(self) -> BorderColumns:
        """PₐL = (A + Sₐ)⁻¹B: the regression of the border's columns on the levels."""
        return self.L.after(self.level_inverse)

    @lazy
    def _level_penalties(self) -> Array:
        """Row j is the diagonal of λⱼSⱼ, over the levels."""
        levels = slice(self.level_count)
        return self.penalty.penalties.lone_membership[:, levels] * self.penalty.diagonal[levels]

    @lazy
    def _level_variances(self) -> Array:
        """The diagonal of V, over the levels."""
        own = self.level_inverse.multiply(self.level_inverse).sum(axis=1)
        return np.asarray(own + self._shared_variances(self.corner.P))

    def _shared_variances(self, whitener: Array) -> Array:
        """What the levels owe to these columns of P꜀."""
        whitener = np.ascontiguousarray(whitener)
        runs = row_blocks(self.level_count, whitener.shape[1])
        return np.concatenate([row_norms_squared(self.G.rows(r).times(whitener)) for r in runs])

    def traces(self, size: int) -> Array:
        size -= self.level_count
        variances = self._level_variances
        if size < len(self.corner.P):
            variances = variances - self._shared_variances(self.corner.P[:, size:])
        return self._level_penalties @ variances + self.corner.traces(size)

    @lazy
    def shrinkage(self) -> Array:
        of_levels = self.penalty.diagonal[: self.level_count] * self._level_variances
        return np.concatenate([of_levels, self.corner.shrinkage])

    @property
    def ridge_share(self) -> float:
        return self.corner.ridge_share

    @lazy
    def B(self) -> WhitenedArrows:
        shafts = {}
        corners = self.corner.B.values.copy()
        for j in np.flatnonzero(self._level_penalties.any(axis=1)).tolist():
            checkpoint()
            diagonal = sparse.diags_array(self._level_penalties[j], format="csr")
            levels = self._transpose @ diagonal @ self.level_inverse
            shafts[j] = Shaft(levels, self.L.after(-levels))
            corners[j] -= self.corner.whitened(self.L.cross(shafts[j].border))
        return WhitenedArrows(shafts, DenseMatrices(corners), self.corner.P)

    def whitened(self, arrows: list[Arrow]) -> WhitenedArrows:
        """PᵀMP for each M."""
        shafts = {}
        corners = np.empty((len(arrows), *self.corner.P.shape))
        for j, arrow in enumerate(arrows):
            checkpoint()
            levels = self._transpose @ arrow.levels @ self.level_inverse
            border = arrow.border.after(self._transpose)
            shafts[j] = Shaft(levels, border - self.L.after(levels))
            corner = arrow.corner - border.cross(self.L) - self.L.cross(shafts[j].border)
            corners[j] = self.corner.whitened(corner)
        return WhitenedArrows(shafts, DenseMatrices(corners), self.corner.P)

    def covariance(self, size: int) -> Covariance:
        whitener = self.corner.P[:, : size - self.level_count]
        return _Covariance(self.level_inverse, self.G, whitener)

    def sandwich(self) -> Covariance:
        return _Sandwich(self.level_inverse, self.G, self.corner.P, self.B.total())


@dataclass(frozen=True, eq=False)
class _Covariance(Covariance):
    """PPᵀ, with these columns of P꜀."""

    level_inverse: sparse.csr_array
    G: BorderColumns
    whitener: Array

    def leverages(self, X: BlockedMatrix) -> Array:
        own = X.Z @ self.level_inverse
        leverages = own.multiply(own).sum(axis=1)
        for columns in self._runs_of_columns(X):
            leverages += row_norms_squared(self._shared(X, self.whitener[:, columns]))
        return np.asarray(leverages)

    def _runs_of_columns(self, X: BlockedMatrix) -> Iterator[slice]:
        width = max(_MOST_ENTRIES // max(X.shape), 1)
        for start in range(0, self.whitener.shape[1], width):
            checkpoint()
            yield slice(start, start + width)

    def _shared(self, X: BlockedMatrix, columns: Array) -> Array:
        """X times the columns of P that these columns of P꜀ belong to."""
        return X.times(np.concatenate([-self.G.times(columns), columns]))


@dataclass(frozen=True, eq=False)
class _Sandwich(_Covariance):
    """VSV = PBPᵀ, where `penalty` holds B, the whole penalty whitened."""

    penalty: WhitenedArrows

    def leverages(self, X: BlockedMatrix) -> Array:
        shaft = self.penalty.shafts[0]
        corner = self.whitener @ self.penalty.corners.values[0]
        own = X.Z @ self.level_inverse
        leverages = (own @ shaft.levels).multiply(own).sum(axis=1)
        for columns in self._runs_of_columns(X):
            through_border = own @ shaft.border.times(self.whitener[:, columns])
            other = 2 * through_border + self._shared(X, corner[:, columns])
            leverages += np.einsum("ij,ij->i", self._shared(X, self.whitener[:, columns]), other)
        return np.asarray(leverages)
