"""The upper tail of a weighted sum of chi-squared variables."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from gamviz.base.arrays import Array


class ChiSquares(NamedTuple):
    """The distribution of Σ wᵢχ²₁."""

    weights: Array

    @classmethod
    def of_eigenvalues(cls, values: Array) -> ChiSquares:
        return cls(values[values > values.max(initial=0) * np.finfo(float).eps ** 0.8])

    @property
    def rank(self) -> int:
        return len(self.weights)

    def upper_tail(self, x: float, residual_df: float | None) -> float:
        return upper_tail(x, self.weights, residual_df)


class ShiftedChiSquare(NamedTuple):
    """aχ²(ν) + b, which stands in for a sum of `rank` weighted χ²₁ variables."""

    a: float
    df: float
    b: float
    rank: int

    @classmethod
    def matching(cls, sums: Array, rank: int) -> ShiftedChiSquare:
        """With the mean, variance and skewness that the sums of w, w² and w³ give."""
        first, second, third = sums
        if not (first > 0 and second > 0):
            return cls(1.0, 1.0, 0.0, rank=0)
        a = max(third / second, second / first)
        return cls(a, second / a**2, first - second / a, rank)

    def upper_tail(self, x: float, residual_df: float | None) -> float:
        """An estimated scale's χ² is averaged over, at the quantiles of evenly spaced z."""
        ratios, shares = np.ones(1), np.ones(1)
        if residual_df is not None:
            z = np.arange(-37, 7, 0.02)
            below = scipy.special.ndtr(z)
            ratios = scipy.special.gammaincinv(residual_df / 2, below) * 2 / residual_df
            shares = np.exp(-(z**2) / 2)
        tails = scipy.special.chdtrc(self.df, np.maximum(x * ratios - self.b, 0) / self.a)
        return float(np.average(tails, weights=shares))


def upper_tail(x: float, weights: Array, residual_df: float | None = None) -> float:
    """P(Σ wᵢχ²₁ > x), or with an estimated scale P(Σ wᵢχ²₁ > x χ²ᵣ/r).

    This inverts the moment generating function M along a hyperbola through the saddle
    point of M(s)e⁻ˢˣ/s. There the integrand hardly oscillates, so the trapezoid rule
    converges fast and tiny probabilities keep their relative accuracy.
    """
    largest = weights.max()
    x, weights, df = x / largest, weights / largest, np.ones(len(weights))
    if x < 1e-30:
        return 1.0
    in_upper_half = x > weights.sum()
    lowest = -(len(weights) + 4) / x
    if residual_df is not None:
        lowest = max(lowest, -residual_df / (2 * x) * (1 - 1e-12))
        x, weights, df = 0.0, np.append(weights, -x / residual_df), np.append(df, residual_df)

    def slope(s: float) -> float:
        return float(df @ (weights / (1 - 2 * weights * s)) - x - 1 / s)

    ends = (1e-12, 0.5 - 1e-15) if in_upper_half else (lowest, -1e-12)
    if slope(ends[0]) * slope(ends[1]) > 0:
        return 0.0 if in_upper_half else 1.0
    saddle = _near_the_root(slope, *ends)
    variances = 2 * df * (weights / (1 - 2 * weights * saddle)) ** 2
    width = (variances.sum() + saddle**-2) ** -0.5
    # The less variable side of the inequality acts as a constant: bend to where it decays.
    # Very many tiny weights can make it grow again there. It never does on a straight line.
    step = 0.08
    t = np.arange(step / 2, 30, step)
    for bend in (0.3 if variances @ np.sign(weights) > 0 else -0.3, 0):
        s = saddle + width * (1j * np.sinh(t) + bend * (np.cosh(t) - 1))
        log_transform = -np.log(1 - 2 * np.outer(s, weights)) @ df / 2 - s * x
        if log_transform.real.max() < log_transform[0].real + 1:
            break
    tangent = width * (1j * np.cosh(t) + bend * np.sinh(t))
    integral = step / np.pi * np.sum(np.exp(log_transform) * tangent / s).imag
    return float(np.clip(integral + (not in_upper_half), 0, 1))


def _near_the_root(slope: Callable[[float], float], low: float, high: float) -> float:
    """By bisection, until the integrand's log is within 0.01 of its least between the ends.

    Any point there would give the same integral, and scipy.optimize takes long to import.
    """
    while True:
        middle = (low + high) / 2
        rate = slope(middle)
        if not low < middle < high or abs(rate) * (high - low) < 0.02:
            return middle
        low, high = (middle, high) if rate < 0 else (low, middle)
