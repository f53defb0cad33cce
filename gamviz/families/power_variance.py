"""The families with V(μ) = μᵖ at a whole-number p: Gaussian, Poisson, Gamma, inverse Gaussian."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from gamviz.base.arrays import Array
from gamviz.data.table import Column
from gamviz.families import series
from gamviz.families.base import Response
from gamviz.families.exponential import ExponentialFamily, SaturatedLikelihood, quasi_saturated
from gamviz.families.links import Link
from gamviz.families.stirling import stirling_error

_LARGEST_POISSON_MEAN = 1e15


class PowerVariance(ExponentialFamily):
    power: float

    @property
    def canonical(self) -> bool:
        return self.link.exponent == 1 - self.power

    def variance(self, mu: Array, theta: float, order: int) -> series.Series:
        return series.power(mu, self.power, order)

    def variance_power(self, theta: float) -> float:
        return self.power

    def allows(self, mu: Array) -> bool:
        return bool(mu.min() > 0)

    def start(self, response: Response) -> Array:
        return response.y

    def check(self, response: Response) -> None:
        advice = "For zeros among positive values use tw; for negative values, gaussian."
        response.require(response.y > 0, self.name, "positive", advice)


class Gaussian(PowerVariance):
    name = "gaussian"
    links = ("identity", "log", "inverse")
    power = 0

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self.is_least_squares = link.exponent == 1

    def check(self, response: Response) -> None:
        """Any finite value will do."""

    def check_whole(self, response: Response) -> None:
        if self.link.exponent not in (1, -1) and response.y.max() <= 0:
            advice = "Use the identity link."
            response.require(response.y > 0, str(self), "mostly positive", advice)

    def allows(self, mu: Array) -> bool:
        return True

    def start(self, response: Response) -> Array:
        y, small = response.y, response.typical.spread / 100
        if self.link.exponent == 1:
            return y
        if self.link.exponent == -1:
            return np.where(np.abs(y) < small, small, y)
        return np.clip(y, 0.01, 0.99) if self.link.exponent is None else np.maximum(y, small)

    def unit_deviance(self, y: Array, mu: Array, theta: float) -> Array:
        return (y - mu) ** 2

    def saturated(self, response: Response, log_scale: float, theta: float) -> SaturatedLikelihood:
        return quasi_saturated(response, log_scale + np.log(2 * np.pi))

    def likelihood_scale(self, scale: float, mean_deviance: float) -> float:
        """The maximum likelihood variance, as in R."""
        return mean_deviance

    def sample(self, rng: np.random.Generator, mu: Array, scale: Array, theta: float) -> Array:
        return rng.normal(mu, np.sqrt(scale))

    def probability(self, y: Array, mu: Array, scale: Array, theta: float) -> tuple[Array, Array]:
        below = scipy.special.ndtr((y - mu) / np.sqrt(scale))
        return below, below


class Counts(ExponentialFamily):
    """What the families for non-negative responses share."""

    def allows(self, mu: Array) -> bool:
        return bool(mu.min() > 0)

    def start(self, response: Response) -> Array:
        return response.y + min(response.typical.mean, 1) / 10

    def check(self, response: Response) -> None:
        response.require(response.y >= 0, self.name, "zero or more", "Try the gaussian family.")

    def response(self, name: str, column: Column, weights: Array, rows: pd.Index) -> Response:
        response = super().response(name, column, weights, rows)
        if self.discrete and self.has_likelihood and (response.y % 1).any():
            note = (
                f"{name} holds fractions, which are not counts: quasipoisson or tw may suit better."
            )
            return replace(response, notes=(note,))
        return response


class Poisson(Counts, PowerVariance):
    name = "poisson"
    links = ("log", "identity", "sqrt")
    power = 1
    known_scale = True
    weights_are_precisions = False
    discrete = True

    def unit_deviance(self, y: Array, mu: Array, theta: float) -> Array:
        return 2 * (x_log_ratio(y, mu) - (y - mu))

    def saturated(self, response: Response, log_scale: float, theta: float) -> SaturatedLikelihood:
        positive = response.y > 0
        y = response.y[positive]
        each = -np.log(2 * np.pi * y) / 2 - stirling_error(y)[0]
        return SaturatedLikelihood.in_scale(response.weights[positive] @ each)

    def sample(self, rng: np.random.Generator, mu: Array, scale: Array, theta: float) -> Array:
        return poisson_counts(rng, mu)

    def probability(self, y: Array, mu: Array, scale: Array, theta: float) -> tuple[Array, Array]:
        return np.where(
            y >= 1, scipy.special.pdtr(np.maximum(y - 1, 0), mu), 0
        ), scipy.special.pdtr(y, mu)


class Gamma(PowerVariance):
    name = "Gamma"
    links = ("inverse", "log", "identity")
    power = 2

    def unit_deviance(self, y: Array, mu: Array, theta: float) -> Array:
        return 2 * ((y - mu) / mu - log_ratio(y, mu))

    def saturated(self, response: Response, log_scale: float, theta: float) -> SaturatedLikelihood:
        weights, counts = response.distinct_weights
        shape = weights * np.exp(-log_scale)
        error, first, second = stirling_error(shape, 2)
        log_y = np.log(response.y[response.weights > 0]).sum()
        return SaturatedLikelihood.in_scale(
            counts @ (np.log(shape / (2 * np.pi)) / 2 - error) - log_y,
            counts @ (shape * first - 0.5),
            -counts @ (shape * (first + shape * second)),
        )

    def aic_saturated(self, response: Response, scale: float, theta: float) -> float:
        """A weight counts as repeats of its row."""
        each = -np.log(2 * np.pi * scale * response.y**2) / 2 - stirling_error(1 / scale)[0]
        return float(response.weights @ each)

    def sample(self, rng: np.random.Generator, mu: Array, scale: Array, theta: float) -> Array:
        return rng.gamma(1 / scale, mu * scale)

    def probability(self, y: Array, mu: Array, scale: Array, theta: float) -> tuple[Array, Array]:
        below = scipy.special.gammainc(1 / scale, y / (mu * scale))
        return below, below


class InverseGaussian(PowerVariance):
    name = "inverse.gaussian"
    links = ("1/mu^2", "inverse", "log", "identity")
    power = 3

    def unit_deviance(self, y: Array, mu: Array, theta: float) -> Array:
        return ((y - mu) / mu) ** 2 / y

    def saturated(self, response: Response, log_scale: float, theta: float) -> SaturatedLikelihood:
        log_y = np.log(response.y[response.weights > 0]).mean()
        return quasi_saturated(response, log_scale + np.log(2 * np.pi) + 3 * log_y)

    def aic_saturated(self, response: Response, scale: float, theta: float) -> float:
        """A weight counts as repeats of its row."""
        return -float(response.weights @ np.log(2 * np.pi * scale * response.y**3)) / 2

    def aic_deviance(self, scaled_deviance: float, total_weight: float) -> float:
        """mgcv always puts the total weight for D/φ.

        Where D/φ is larger, that would credit the model with a likelihood that no φ attains.
        """
        return max(scaled_deviance, total_weight)

    def sample(self, rng: np.random.Generator, mu: Array, scale: Array, theta: float) -> Array:
        return rng.wald(mu, 1 / scale)

    def probability(self, y: Array, mu: Array, scale: Array, theta: float) -> tuple[Array, Array]:
        root = np.sqrt(scale * y)
        reflected = np.exp(2 / (scale * mu) + scipy.special.log_ndtr(-(y / mu + 1) / root))
        below = scipy.special.ndtr((y / mu - 1) / root) + reflected
        return below, below


def poisson_counts(rng: np.random.Generator, mean: Array) -> Array:
    """numpy refuses a huge mean, from which a count differs by a negligible share."""
    huge = mean > _LARGEST_POISSON_MEAN
    return np.where(huge, mean, rng.poisson(np.where(huge, 0, mean)))


def log_ratio(y: Array, mu: Array) -> Array:
    """log(y/μ) for positive y, accurate both near and far from y = μ."""
    gap = (y - mu) / mu
    return (
        np.log1p(gap)
        if gap.min() > -0.99
        else np.where(gap > -0.5, np.log1p(np.maximum(gap, -0.5)), np.log(y / mu))
    )


def x_log_ratio(y: Array, mu: Array) -> Array:
    """y log(y/μ), which is 0 at y = 0."""
    return y * log_ratio(np.where(y > 0, y, mu), mu)
