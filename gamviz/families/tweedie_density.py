"""The Tweedie log density for 1 < p < 2, by Dunn and Smyth's (2005) series.

log f(y; μ) = log f(y; y) − d(y, μ)/2φ, and only the first part needs the series. A
Tweedie variable is a Poisson number j of gamma variables of shape α = (2 − p)/(p − 1).
At μ = y the Poisson mean is m = y²⁻ᵖ/φ(2 − p), and Stirling's formula turns the sum into

    f(y; y) = √α/(2πy) · Σⱼ exp{−(1 + α)(j log(j/m) + m − j) − δ(j) − δ(jα)},

whose exponents are small wherever they matter, however extreme y, φ and p are.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gamviz.base.arrays import Array, clipped
from gamviz.base.runtime import row_blocks
from gamviz.families.stirling import stirling_error

_DEPTH = 40.0  # terms below e⁻⁴⁰ of the largest are left out
_TERMS = 64  # about the most in a row's series
_MODERATE = 200  # below this m, log j − log m loses no digit that matters


class Saturated(NamedTuple):
    """log f(y; y), and its derivatives in the power p and in s = log φ."""

    value: Array
    p: Array
    s: Array
    pp: Array
    ps: Array
    ss: Array


def log_density(y: Array, mu: Array, power: Any, scale: Any) -> Array:
    deviance = unit_deviance(y, mu, power)[0]
    return saturated(y, power, np.log(scale), derivatives=False).value - deviance / (2 * scale)


def unit_deviance(y: Array, mu: Array, power: Any, order: int = 0) -> list[Array]:
    """d(y, μ) and its derivatives in p, without the cancellation near y = μ."""
    positive = y > 0
    r = np.log(np.where(positive, y, mu) / mu)

    def integrals(a: Any) -> list[Array]:
        """∫₀ʳ tⁿ eᵃᵗ dt."""
        series = [np.expm1(a * r) / a]
        for n in range(1, order + 1):
            series.append((r**n * np.exp(a * r) - n * series[-1]) / a)
        return series

    low, high, ratio = integrals(1 - power), integrals(2 - power), y / mu
    at_zero = [1 / (2 - power), 1 / (2 - power) ** 2, 2 / (2 - power) ** 3]
    h = [
        np.where(positive, (-1) ** n * (ratio * low[n] - high[n]), at_zero[n])
        for n in range(order + 1)
    ]
    size = 2 * mu ** (2 - power)
    if order == 0:
        return [size * h[0]]
    log_mu = np.log(mu)
    first = h[1] - log_mu * h[0]
    return [size * h[0], size * first, size * (h[2] - log_mu * (h[1] + first))]


def saturated(y: Array, power: Any, log_scale: Any, derivatives: bool = True) -> Saturated:
    """NaN for a row whose power or scale is NaN, as its series has no length."""
    result = np.zeros((6, len(y)))
    unknown = np.broadcast_to(np.isnan(power) | np.isnan(log_scale), y.shape)
    result[:, unknown] = np.nan
    positive = np.flatnonzero((y > 0) & ~unknown)
    for block in row_blocks(len(positive), _TERMS):
        if (rows := positive[block]).size:
            p, s = (value[rows] if np.ndim(value) else value for value in (power, log_scale))
            found = _series(y[rows], p, s, derivatives)
            result[: len(found), rows] = found
    return Saturated(*result)


def _series(y: Array, p: Any, s: Any, derivatives: bool) -> list[Array]:
    """`Saturated`'s fields for positive y; without `derivatives`, only the first."""
    log_y, alpha = np.log(y), (2 - p) / (p - 1)
    log_m = clipped((2 - p) * log_y - s - np.log(2 - p), -700, 34)
    m = np.exp(log_m)
    j, row, starts, stride = _grid(m, alpha)
    gap = j - m[row]
    if m.max() < _MODERATE:
        distance = j * (np.log(j) - log_m[row]) - gap
    else:
        near = np.log1p(np.minimum(gap / m[row], 1))
        distance = j * np.where(gap < m[row], near, np.log(j) - log_m[row]) - gap
    shape = alpha[row] if np.ndim(alpha) else alpha
    error = _errors(j, shape, 2 * derivatives)
    exponent = -(1 + shape) * distance - _errors(j, 1.0, 0)[0] - error[0]
    peak = np.maximum.reduceat(exponent, starts)
    terms = np.exp(exponent - peak[row])
    total = np.add.reduceat(terms, starts)
    value = peak + np.log(total * stride * np.sqrt(alpha) / (2 * np.pi)) - log_y
    if not derivatives:
        return [value]

    def mean(values: Array) -> Array:
        return np.add.reduceat(terms * values, starts) / total

    # Derivatives of a log-sum-exp are moments under its terms: first in L = log m and α.
    by_alpha = -distance - j * error[1]
    mean_gap, mean_alpha = mean(gap), mean(by_alpha)
    gap, by_alpha = gap - mean_gap[row], by_alpha - mean_alpha[row]
    L, A = (1 + alpha) * mean_gap, mean_alpha + 0.5 / alpha
    LL = (1 + alpha) * ((1 + alpha) * mean(gap * gap) - m)
    LA = mean_gap + (1 + alpha) * mean(gap * by_alpha)
    AA = mean(by_alpha * by_alpha - j * j * error[2]) - 0.5 / alpha**2
    L_p, L_pp = 1 / (2 - p) - log_y, 1 / (2 - p) ** 2
    A_p, A_pp = -1 / (p - 1) ** 2, 2 / (p - 1) ** 3
    pp = LL * L_p**2 + 2 * LA * L_p * A_p + AA * A_p**2 + L * L_pp + A * A_pp
    return [value, L * L_p + A * A_p, -L, pp, -(LL * L_p + LA * A_p), LL]


def _grid(m: Array, alpha: Array) -> tuple[Array, Array, Array, Array]:
    """The terms to sum, all rows end to end: j, its row, each row's start, and its stride.

    The terms trace a smooth bell in j. When it is wide, every few terms give the same
    sum to rounding error, as the trapezoid rule does, so no row needs more than about 80.
    """
    depth = _DEPTH / (1 + alpha)
    first = np.maximum(np.floor(m - np.sqrt(2 * depth * m)), 1)
    last = m + depth / 3 + np.sqrt(depth**2 / 9 + 2 * depth * m)  # Bernstein's bound
    # For a small m that is loose, and a Newton step on the convex exponent tightens it safely.
    at_peak = np.where(m < 1, m - 1 - np.log(m), 0)
    tighter = (depth + at_peak + last - m) / np.maximum(np.log(last) - np.log(m), 1e-3)
    last = np.ceil(np.where(m < _MODERATE, np.minimum(tighter, last + 1), last + 1))
    stride = np.where(first > 1, np.maximum(np.floor(np.sqrt(m / (1 + alpha)) / 2), 1), 1)
    counts = ((last - first) // stride + 2).astype(int)
    starts = np.cumsum(counts) - counts
    row = np.repeat(np.arange(len(m)), counts)
    return first[row] + stride[row] * (np.arange(len(row)) - starts[row]), row, starts, stride


def _errors(j: Array, factor: Any, order: int) -> list[Array]:
    """δ(factor·j) and its derivatives, looked up in a table where the factor is common."""
    if np.ndim(factor) or j.max() > len(j):
        return stirling_error(factor * j, order)
    length = 1 << int(j.max()).bit_length()
    index = j.astype(int) - 1
    return [table.take(index) for table in _table(float(factor), length, order)]


@lru_cache(maxsize=8)
def _table(factor: float, length: int, order: int) -> list[Array]:
    return stirling_error(factor * np.arange(1, length + 1), order)
