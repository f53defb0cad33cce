"""The posterior of a penalized regression spline whose matrices are all held whole."""

from collections.abc import Iterator

import numpy as np

from gamviz.base.arrays import Array, stacked_factor
from gamviz.base.runtime import checkpoint, lazy
from gamviz.design.design import Block
from gamviz.engine.factors.dense.factor import DenseFactorization
from gamviz.engine.factors.dense.information import DenseInformation
from gamviz.results.covariance import CovarianceRoot, half_upper, triangulating_rotation
from gamviz.results.regression_posterior import RegressionPosterior


class DensePosterior(RegressionPosterior):
    @property
    def _factor(self) -> DenseFactorization:
        factor = self.here.parts.expected_factor
        assert isinstance(factor, DenseFactorization)
        return factor

    @lazy
    def covariance(self) -> CovarianceRoot:
        return CovarianceRoot(np.sqrt(self.scale) * self.model.coordinates.basis @ self._factor.P)

    @lazy
    def information_root(self) -> Array:
        information = self.model.expected_information(self.here.mode)
        assert isinstance(information, DenseInformation)
        return information.design_root()

    @lazy
    def _shrinkage(self) -> Array:
        """I − F, whitened."""
        return self._factor.A.T @ self._factor.A

    @lazy
    def _reference_df(self) -> Array:
        twice = self._factor.inverse @ self._shrinkage @ self._shrinkage
        diagonal = 1 - np.sum(twice * self._factor.root.T, axis=1)
        return np.bincount(self.model.coordinates.owner, diagonal, len(self.design.blocks))

    def reference_df_of(self, block: Block) -> float:
        return float(self._reference_df[self.design.blocks.index(block)])

    @lazy
    def _edf_losses(self) -> Array:
        A = self._factor.A
        kept = np.sum((A - A @ self._shrinkage) * A, axis=1)
        return self.model.penalties.row_membership @ kept

    @lazy
    def corrected_covariance(self) -> CovarianceRoot:
        if self.uncertainty is None:
            return self.covariance
        return CovarianceRoot(stacked_factor(root.T for root in self._corrected_roots()).T)

    def _added_edf(self) -> float:
        squares = sum(np.sum((self.information_root @ x) ** 2) for x in self._corrected_roots())
        return float(squares / self.scale - self.edf)

    def _corrected_roots(self) -> Iterator[Array]:
        """Of V with the first-order term, and then of the second-order term for each direction."""
        root = self.covariance.root()
        yield np.hstack([root, self.model.coordinates.basis @ self._shift])
        checkpoint()
        rotation = triangulating_rotation(root)
        triangle = root @ rotation.T
        for change in np.tensordot(self._directions, self._factor.B.values, 1):
            checkpoint()
            spread = triangle @ half_upper(rotation @ change @ rotation.T)
            checkpoint()
            yield spread
