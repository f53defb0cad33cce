"""Link functions, each with four derivatives of its inverse μ(η)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from gamviz.base.arrays import Array, clipped
from gamviz.families.series import Series, power

_EPSILON = np.finfo(float).eps


@dataclass(frozen=True)
class Link:
    """Its functions have names, as a lambda could not be pickled with a fit."""

    name: str
    forward: Callable[[Array], Array]
    #: [μ, μ′, …] at η, up to the given order.
    series: Callable[[Array, int], Series]
    #: a, where η = μᵃ; 0 for the log link.
    exponent: float | None = None

    def inverse(self, eta: Array) -> Array:
        return self.series(eta, 0)[0]

    def allows(self, eta: Array) -> bool:
        return self.exponent in (None, 0, 1, -1) or bool(eta.min() > 0)


def power_link(exponent: float, name: str | None = None) -> Link:
    if exponent == 0:
        return LINKS["log"]
    forward, series = partial(_raised, exponent), partial(_root, exponent)
    return Link(name or f"power({exponent:g})", forward, series, exponent)


def _raised(exponent: float, mu: Array) -> Array:
    return mu**exponent


def _root(exponent: float, eta: Array, order: int) -> Series:
    return power(eta, 1 / exponent, order)


def _exponential(eta: Array, order: int) -> Series:
    return [np.exp(np.maximum(eta, -300))] * (order + 1)


def _probability(mu: Array, density: Array, factors: Callable[[], Series], order: int) -> Series:
    """A distribution function: each higher derivative is the density times a factor."""
    series = [clipped(mu, _EPSILON, 1 - _EPSILON), density]
    if order > 1:
        series += [density * factor for factor in factors()[: order - 1]]
    return series[: order + 1]


def _logistic(eta: Array, order: int) -> Series:
    odds = np.exp(clipped(eta, -36, 36))
    mu = odds / (1 + odds)
    density = mu / (1 + odds)
    return _probability(
        mu, density, lambda: [1 - 2 * mu, 1 - 6 * density, (1 - 2 * mu) * (1 - 12 * density)], order
    )


def _normal(eta: Array, order: int) -> Series:
    x = clipped(eta, -8.125, 8.125)
    density = np.exp(-x * x / 2) / np.sqrt(2 * np.pi)
    return _probability(
        scipy.special.ndtr(x), density, lambda: [-x, x * x - 1, x * (3 - x * x)], order
    )


def _cauchy(x: Array, order: int) -> Series:
    q = 1 / (1 + x * x)
    return _probability(
        np.arctan2(1, -x) / np.pi,
        q / np.pi,
        lambda: [-2 * x * q, (6 * x * x - 2) * q * q, 24 * x * (1 - x * x) * q * q * q],
        order,
    )


def _extreme_value(eta: Array, order: int) -> Series:
    e = np.exp(clipped(eta, -36, np.log(36)))
    return _probability(
        -np.expm1(-e),
        e * np.exp(-e),
        lambda: [1 - e, 1 + e * (e - 3), 1 + e * (e * (6 - e) - 7)],
        order,
    )


def _log_odds(mu: Array) -> Array:
    return scipy.special.logit(mu)


def _normal_quantile(mu: Array) -> Array:
    return scipy.special.ndtri(mu)


def _cauchy_quantile(mu: Array) -> Array:
    return np.tan(np.pi * (mu - 0.5))


def _log_log(mu: Array) -> Array:
    return np.log(-np.log1p(-mu))


LINKS = {
    link.name: link
    for link in (
        power_link(1, "identity"),
        Link("log", np.log, _exponential, exponent=0),
        power_link(-1, "inverse"),
        power_link(0.5, "sqrt"),
        power_link(-2, "1/mu^2"),
        Link("logit", _log_odds, _logistic),
        Link("probit", _normal_quantile, _normal),
        Link("cauchit", _cauchy_quantile, _cauchy),
        Link("cloglog", _log_log, _extreme_value),
    )
}
