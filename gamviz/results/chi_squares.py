"""The upper tail of a weighted sum of chi-squared variables."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gamviz.base.arrays import Array


class ChiSquares(NamedTuple):
    """Σ wᵢχ²(dᵢ): a quadratic form in `rank` standard normal variables, or one like it."""

    weights: Array
    df: Array
    rank: int

    @classmethod
    def of_eigenvalues(cls, values: Array) -> ChiSquares:
        weights = values[values > values.max(initial=0) * np.finfo(float).eps ** 0.8]
        return cls(weights, np.ones(len(weights)), len(weights))

    @classmethod
    def with_moments(cls, sums: Array, rank: int) -> ChiSquares:
        """aχ²(ν) + b, with the mean, variance and skewness that the sums of w, w² and w³ give.

        The constant b is written as a χ² with a tiny weight.
        """
        first, second, third = sums
        if not (first > 0 and second > 0 and rank > 0):
            return cls.of_eigenvalues(np.zeros(0))
        weight = max(third / second, second / first)
        constant = max(first - second / weight, 0)
        weights = weight * np.array([1, 1e-4])
        return cls(weights, np.array([second / weight, constant]) / weights, rank)

    def upper_tail(self, x: float, residual_df: float | None) -> float:
        return upper_tail(x, self.weights, residual_df, self.df) if self.rank else 1.0


def upper_tail(
    x: float, weights: Array, residual_df: float | None = None, df: Array | None = None
) -> float:
    """P(Σ wᵢχ²₁ > x), or with an estimated scale P(Σ wᵢχ²₁ > x χ²ᵣ/r). `df` replaces the 1s.

    This inverts the moment generating function M along a hyperbola through the saddle
    point of M(s)e⁻ˢˣ/s. There the integrand hardly oscillates, so the trapezoid rule
    converges fast and tiny probabilities keep their relative accuracy.
    """
    largest = weights.max()
    x, weights = x / largest, weights / largest
    df = np.ones(len(weights)) if df is None else df
    if x < 1e-30:
        return 1.0
    in_upper_half = x > df @ weights
    lowest = -(df.sum() + 4) / x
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
    bend = 0.3 if variances @ np.sign(weights) > 0 else -0.3
    step = 0.08
    t = np.arange(step / 2, 30, step)
    s = saddle + width * (1j * np.sinh(t) + bend * (np.cosh(t) - 1))
    tangent = width * (1j * np.cosh(t) + bend * np.sinh(t))
    log_transform = -np.log(1 - 2 * np.outer(s, weights)) @ df / 2 - s * x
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
