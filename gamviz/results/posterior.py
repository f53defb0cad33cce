"""The Bayesian covariance of the coefficients, and the degrees of freedom that follow from it."""

from functools import cached_property

import numpy as np
from scipy.linalg import rq

from gamviz.arrays import Array, triangular_factor
from gamviz.engine.criteria import Laplace
from gamviz.engine.general import GeneralModel
from gamviz.engine.objective import Evaluation
from gamviz.engine.pirls import PirlsModel
from gamviz.engine.scale import reported_scale

# A ρ that the data hardly constrain has a huge variance, over which a linearization means
# nothing. In the second-order correction this precision caps it, as in mgcv.
_RHO_PRIOR_PRECISION = 0.1


class Posterior:
    """Everything is in the design's coordinates. Covariances are kept as roots: V = root·rootᵀ."""

    def __init__(self, here: Evaluation, free: Array) -> None:
        self.here, self.free = here, free
        self.model, self._white = here.criterion.model, here.parts.expected
        self.design, self._basis = self.model.design, self.model.layout.basis
        self.coefficients = self._basis @ here.mode.coefficients
        self.scale = reported_scale(here)
        self.root = np.sqrt(self.scale) * self._basis @ self._white.P
        self.edf_by_block = here.parts.edf_by_block()
        self.edf = float(self.edf_by_block.sum())

    @cached_property
    def eta(self) -> Array:
        """The linear predictors of the fitted rows, a column each."""
        owner = self.design.predictor_of_column[:, None] == np.arange(len(self.design.specs))
        return self.design.matrix @ (owner * self.coefficients[:, None]) + self.model.offsets

    @cached_property
    def information_root(self) -> Array:
        """R with RᵀR = XᵀWX, at Fisher's weights."""
        model, mode = self.model, self.here.mode
        if isinstance(model, GeneralModel):
            values, vectors = np.linalg.eigh(model.design_information(mode.eta))
            return np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
        weights = model.response.weights
        if isinstance(model, PirlsModel):
            weights = model.family.slopes(model.response, mode.eta, mode.theta).fisher[0]
        return triangular_factor(np.sqrt(weights)[:, None] * self.design.matrix)

    @cached_property
    def _shrinkage(self) -> Array:
        """I − F, whitened."""
        return self._white.A.T @ self._white.A

    @cached_property
    def reference_df(self) -> Array:
        """tr(2F − F²) for each block, which allows for the smoothing bias."""
        twice = self._white.inverse @ self._shrinkage @ self._shrinkage
        diagonal = 1 - np.sum(twice * self.here.parts.expected_root.T, axis=1)
        return np.bincount(self.model.layout.owner, diagonal, len(self.design.blocks))

    @cached_property
    def at_limit(self) -> Array:
        """Which smoothing parameters have gone so far that the fit no longer depends on them."""
        white = self._white
        change = white.by_parameter(np.sum((white.A @ self._shrinkage) * white.A, axis=1))
        return ((white.traces() - change < 2e-3) & self.free)[: len(self.design.fixed_sp)]

    @property
    def has_smoothing_uncertainty(self) -> bool:
        """Only a likelihood's curvature is a precision for ρ."""
        return isinstance(self.here.criterion, Laplace) and bool(self.free.any())

    def rho_root(self, prior_precision: float = 0.0) -> Array:
        """A root of the covariance of (ρ, θ). Directions with no curvature are left out."""
        values, vectors = np.linalg.eigh(self.here.hessian[np.ix_(self.free, self.free)])
        values = np.maximum(values, 0) + prior_precision
        kept = values > 1e-10
        root = np.zeros((len(self.free), int(kept.sum())))
        root[self.free] = vectors[:, kept] / np.sqrt(values[kept])
        return root

    @cached_property
    def corrected_root(self) -> Array:
        """With the uncertainty in ρ added, to second order (Wood, Pya and Säfken 2016, 4).

        Write β = β̂(ρ) + P(ρ)z with P triangular. Linearizing both in ρ adds two terms.
        """
        if not self.has_smoothing_uncertainty:
            return self.root
        shift = self._basis @ self.here.parts.first.T @ self.rho_root()
        triangle, rotation = rq(np.sqrt(self.scale) * self._basis @ self._white.P, mode="economic")
        changes = np.tensordot(self.rho_root(_RHO_PRIOR_PRECISION).T, self._white.B, 1)
        upper = np.triu(np.ones_like(rotation)) - np.eye(len(rotation)) / 2
        spread = [triangle @ (upper * (rotation @ change @ rotation.T)) for change in changes]
        return triangular_factor(np.hstack([self.root, shift, *spread]).T).T

    @cached_property
    def corrected_edf(self) -> float:
        """tr(V꜀XᵀWX)/φ, which can't exceed tr(2F − F²)."""
        if not self.has_smoothing_uncertainty:
            return self.edf
        total = np.sum((self.information_root @ self.corrected_root) ** 2) / self.scale
        return float(min(total, self.reference_df.sum()))

    def draws(self, count: int, rng: np.random.Generator, corrected: bool) -> Array:
        root = self.corrected_root if corrected else self.root
        return self.coefficients + rng.standard_normal((count, root.shape[1])) @ root.T
