"""Quasi-likelihoods: another family's variance function, with a free scale and no distribution."""

import numpy as np

from gamviz.base.arrays import Array
from gamviz.families.base import Response
from gamviz.families.binomial import Binomial
from gamviz.families.exponential import ExponentialFamily, SaturatedLikelihood, quasi_saturated
from gamviz.families.power_variance import Gamma, Gaussian, InverseGaussian, Poisson


class Quasi(ExponentialFamily):
    name = "quasi"
    known_scale = False
    has_likelihood = False
    weights_are_precisions = True
    variance_name = ""

    def _arguments(self) -> list[str]:
        return [f'variance="{self.variance_name}"'] if self.name == "quasi" else []

    def saturated(self, response: Response, log_scale: float, theta: float) -> SaturatedLikelihood:
        return quasi_saturated(response, log_scale)

    def sample(self, rng: np.random.Generator, mu: Array, scale: Array, theta: float) -> Array:
        return ExponentialFamily.sample(self, rng, mu, scale, theta)

    def probability(self, y: Array, mu: Array, scale: Array, theta: float) -> tuple[Array, Array]:
        return ExponentialFamily.probability(self, y, mu, scale, theta)


class QuasiPoisson(Quasi, Poisson):
    name = "quasipoisson"
    variance_name = "mu"


class QuasiBinomial(Quasi, Binomial):
    name = "quasibinomial"
    variance_name = "mu(1-mu)"


class _QuasiGaussian(Quasi, Gaussian):
    variance_name = "constant"


class _QuasiGamma(Quasi, Gamma):
    variance_name = "mu^2"


class _QuasiInverseGaussian(Quasi, InverseGaussian):
    variance_name = "mu^3"


BY_VARIANCE = {
    kind.variance_name: kind
    for kind in (_QuasiGaussian, QuasiPoisson, QuasiBinomial, _QuasiGamma, _QuasiInverseGaussian)
}
