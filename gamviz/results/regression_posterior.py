"""The posterior of a penalized regression spline, from the engine's factors at the fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg import rq

from gamviz.base.arrays import Array, stacked_factor
from gamviz.base.runtime import checkpoint, lazy
from gamviz.engine.criteria.marginal import Laplace
from gamviz.engine.objective import Evaluation
from gamviz.results.posterior import Posterior, SmoothingUncertainty

# A ρ that the data hardly constrain has a huge variance, over which a linearization means
# nothing. In the second-order correction this precision caps it, as in mgcv.
_RHO_PRIOR_PRECISION = 0.1


class RegressionPosterior(Posterior):
    def __init__(self, here: Evaluation, free: Array) -> None:
        self.here, self._free = here, free
        self.model = model = here.criterion.model
        self._factor: Any = here.parts.expected_factor
        self._basis = model.coordinates.basis
        self.design, self.family, self.response = model.design, model.family, model.response
        self.offsets, self.known_scale = model.offsets, model.known_scale
        self.n, self.source, self.dropped = model.n, model.source, model.coordinates.dropped
        self.method, self.unit = here.criterion.name, here.unit
        self.rho, self.theta = here.point[: model.penalties.count], here.mode.theta
        self.extra_parameters = (not model.known_scale) + len(model.further)
        self.scale = self.likelihood_scale = here.scale
        if isinstance(here.criterion, Laplace):
            self.likelihood_scale = float(np.exp(here.at(0).log_scale))
        self.deviance, self.edf_by_block = here.mode.deviance, here.parts.edf_by_block()
        self.coefficients = self._basis @ here.mode.coefficients
        # Separation shows as a coefficient that only the engine's tiny ridge holds in place.
        self.separated = self._factor.ridge_share >= 1e-3

    @lazy
    def root(self) -> Array:
        return np.sqrt(self.scale) * self._basis @ self._factor.P

    @lazy
    def information_root(self) -> Array:
        information: Any = self.model.expected_information(self.here.mode)
        return information.design_root()

    @lazy
    def _shrinkage(self) -> Array:
        """I − F, whitened."""
        return self._factor.A.T @ self._factor.A

    @lazy
    def reference_df(self) -> Array:
        twice = self._factor.inverse @ self._shrinkage @ self._shrinkage
        diagonal = 1 - np.sum(twice * self._factor.root.T, axis=1)
        return np.bincount(self.model.coordinates.owner, diagonal, len(self.design.blocks))

    @lazy
    def at_limit(self) -> Array:
        factor, membership = self._factor, self.model.penalties.row_membership
        change = membership @ np.sum((factor.A @ self._shrinkage) * factor.A, axis=1)
        traces = factor.traces(self.model.coordinates.size)
        return (traces - change < 2e-3) & self._free[: len(traces)]

    @lazy
    def uncertainty(self) -> SmoothingUncertainty | None:
        if not (isinstance(self.here.criterion, Laplace) and self._free.any()):
            return None
        score = self.here.at(2)
        return SmoothingUncertainty(
            self.here.hessian, self._free, score.scale_slope, score.scale_variance
        )

    @lazy
    def corrected_root(self) -> Array:
        """With the uncertainty in ρ added, to second order (Wood, Pya and Säfken 2016, 4).

        Write β = β̂(ρ) + P(ρ)z with P triangular. Linearizing both in ρ adds two terms.
        """
        if self.uncertainty is None:
            return self.root
        shift = self._basis @ self.here.parts.derivatives.first.T @ self.uncertainty.root()
        triangle, rotation = rq(np.sqrt(self.scale) * self._basis @ self._factor.P, mode="economic")
        spreads = self.uncertainty.root(_RHO_PRIOR_PRECISION)[: len(self.rho)]
        changes = np.tensordot(spreads.T, self._factor.B.values, 1)
        upper = np.triu(np.ones_like(rotation)) - np.eye(len(rotation)) / 2

        def roots() -> Iterator[Array]:
            yield np.hstack([self.root, shift]).T
            for change in changes:
                checkpoint()
                spread = triangle @ (upper * (rotation @ change @ rotation.T))
                checkpoint()
                yield spread.T

        checkpoint()
        return stacked_factor(roots()).T

    @lazy
    def corrected_edf(self) -> float:
        """tr(V꜀XᵀWX)/φ, which can't exceed tr(2F − F²)."""
        if self.uncertainty is None:
            return self.edf
        total = np.sum((self.information_root @ self.corrected_root) ** 2) / self.scale
        return float(min(total, self.reference_df.sum()))
