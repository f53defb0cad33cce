"""H as an arrow, and the elimination that factors H + S."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gamviz.base.arrays import Array, cholesky
from gamviz.base.runtime import checkpoint, lazy
from gamviz.engine.factors.blocked.diagonal import DiagonalBlocks
from gamviz.engine.factors.blocked.factor import BlockedFactorization
from gamviz.engine.factors.blocked.matrix import Arrow
from gamviz.engine.factors.dense.factor import DenseFactorization
from gamviz.engine.factors.interface import Factorization, FixedInformation, Information
from gamviz.engine.penalties.coordinates import Coordinates
from gamviz.engine.penalties.total import TotalPenalty

#: As their penalty vanishes, the levels absorb the intercept, and its entry in the complement
#: cancels to rounding error. Adding this share of C's diagonal keeps that entry positive.
_ROUNDING = 1e-13
#: Degrees of freedom that could be rounding error.
_LEAST_FREEDOM = 1e-8


@dataclass(eq=False)
class BlockedInformation(Information):
    arrow: Arrow
    blocks: DiagonalBlocks
    coordinates: Coordinates
    #: The design's dense columns are the engine's times this.
    to_design: Array

    def factor(self, penalty: TotalPenalty, quickly: bool = False) -> BlockedFactorization | None:
        count = self.blocks.size
        level_inverse = self.blocks.inverse_root(self._entries, penalty.diagonal[:count])
        if level_inverse is None:
            return None
        L = self.arrow.border.after(level_inverse.T.tocsr())
        complement = self.arrow.corner - L.cross(L)
        sizes = np.abs(self.arrow.corner.diagonal())
        complement[np.diag_indices_from(complement)] += _ROUNDING * sizes
        checkpoint()
        of_border = penalty.penalties.after(count).at(penalty.rho)
        root = cholesky(of_border.rotate_matrix(complement) + of_border.matrix)
        if root is None:
            return None
        return BlockedFactorization(
            penalty=penalty,
            level_inverse=level_inverse,
            L=L,
            corner=DenseFactorization(root, of_border),
            corner_sizes=sizes,
        )

    @lazy
    def _entries(self) -> Array:
        return self.blocks.entries(self.arrow.levels)

    def times(self, coefficients: Array) -> Array:
        return self.arrow.times(coefficients)

    def fixed(self, factor: BlockedFactorization, size: int) -> FixedInformation:
        return _FixedArrow(self, factor, size)

    def design_diagonal(self) -> Array:
        terms = self.coordinates.sparse
        crossed = len(terms.columns) - self.blocks.size
        of_sparse = np.append(self.arrow.levels.diagonal(), self.arrow.corner.diagonal()[:crossed])
        of_dense = self.arrow.corner[crossed:, crossed:] @ self.to_design
        diagonal = np.empty(len(terms.columns) + len(self.coordinates.dense_columns))
        diagonal[terms.columns] = of_sparse / terms.scales**2
        diagonal[self.coordinates.dense_columns] = np.sum(of_dense * self.to_design, axis=0)
        return diagonal


@dataclass(frozen=True, eq=False)
class _FixedArrow(FixedInformation):
    information: Information
    factor: Factorization
    size: int

    def made_positive(self, expected: Callable[[], Information]) -> FixedInformation:
        """The nearest semi-definite matrix is no arrow, so it is not to be had.

        H itself serves while it leaves each term some freedom, which is what keeps λ positive.
        Otherwise Fisher's information stands in.
        """
        prior = self.factor.penalty.log_determinant(1).gradient
        if (prior - self.traces() > -_LEAST_FREEDOM).all():
            return self
        information = expected()
        factor = information.factor(self.factor.penalty)
        return self if factor is None else _FixedArrow(information, factor, self.size)

    def traces(self, step: Array | None = None) -> Array:
        factor = self.factor if step is None else self._after(step)
        if factor is None:
            raise np.linalg.LinAlgError
        return factor.traces(self.size)

    def log_determinant_change(self, step: Array) -> float:
        if (factor := self._after(step)) is None:
            return np.inf
        return factor.log_determinant(self.size) - self.factor.log_determinant(self.size)

    def _after(self, step: Array) -> Factorization | None:
        penalty = self.factor.penalty
        return self.information.factor(penalty.penalties.at(penalty.rho + step))
