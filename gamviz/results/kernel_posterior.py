"""The posterior of an exact smoothing spline, under Wahba's Gaussian process prior."""

import numpy as np

from gamviz.base.arrays import Array
from gamviz.base.runtime import lazy
from gamviz.design.design import Block
from gamviz.engine.splines.kernel_fit import KernelFit
from gamviz.engine.splines.kernel_model import KernelModel
from gamviz.engine.splines.tridiagonal import Tridiagonal
from gamviz.families.base import Family, Response
from gamviz.results.covariance import CovarianceRoot
from gamviz.results.posterior import Posterior, SmoothingUncertainty


class KernelPosterior(Posterior):
    all_random = True

    def __init__(
        self, model: KernelModel, family: Family, response: Response, rho: Array, score: float
    ) -> None:
        self._model, self._fit = model, KernelFit(model, rho)
        self.design, self.family, self.response = model.design, family, response
        self.offsets, self.dropped = self.design.offsets(self.design.table), []
        self.method, self.rho, self.unit = model.method, rho, model.unit(score)
        self.coefficients, self.edf_by_block = self._fit.coefficients, self._fit.edf_by_block
        self.n = response.n
        self.deviance = self._fit.residual_squares
        self.scale = self._fit.penalized_squares / len(model.z)
        if model.method == "GCV":
            self.scale = self.deviance / float(self._fit.shrinkage.sum())
        self.likelihood_scale = self.scale

    @lazy
    def covariance(self) -> CovarianceRoot:
        """(I + ZᵀZ)^(−½) is I less a matrix of rank n, so it needs no large factorization.

        Given the penalized coefficients, the null space's are a least squares fit to the rest.
        """
        model, fit, X = self._model, self._fit, self.design.matrix.whole()
        rotated, kept = fit.vectors.T @ fit.Z, np.sqrt(fit.shrinkage)
        root = -(rotated.T * (fit.shrinkage / (1 + kept))) @ rotated
        root[np.diag_indices_from(root)] += 1
        root *= fit.prior[:, None]
        regression = np.linalg.pinv(model.S)
        root[model.free] = -(regression @ X) @ root
        root[np.ix_(model.free, model.free)] = regression @ model.F1
        root *= np.sqrt(self.scale)
        return CovarianceRoot(root)

    @property
    def information_root(self) -> Array:
        return self.design.matrix.whole()

    def reference_df_of(self, block: Block) -> float:
        return float(self._fit.reference_df[self.design.blocks.index(block)])

    @property
    def at_limit(self) -> Array:
        return np.array([self._fit.slack[columns].sum() < 2e-3 for columns in self._model.columns])

    @lazy
    def uncertainty(self) -> SmoothingUncertainty | None:
        """The negative log likelihood is ½n₁ log M, and its best scale is r/n₁."""
        if self.method == "GCV":
            return None
        score, r, _ = Tridiagonal(self._model, -self.rho).derivatives(0.0)
        hessian, slope, rows = score.log().hessian, r.log().gradient, len(self._model.z)
        assert hessian is not None and slope is not None
        return SmoothingUncertainty(rows / 2 * hessian, np.ones(len(slope), bool), -slope, 2 / rows)
