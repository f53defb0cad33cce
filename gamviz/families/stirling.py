"""The error of Stirling's formula: δ(x) = log Γ(x + 1) − (x + ½) log x + x − ½ log 2π.

Densities written with δ have no large terms that cancel (Loader 2000), so they stay
accurate at huge counts and shapes.
"""

from typing import Any

import numpy as np

from gamviz.base.arrays import Array

_SERIES = np.array([1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156])
_POWERS = np.arange(1, 15, 2)
#: For δ, δ′ and δ″: the coefficients of 1/x², 1/x⁴, … after a leading power of 1/x.
_COEFFICIENTS = np.array([_SERIES, -_SERIES * _POWERS, _SERIES * _POWERS * (_POWERS + 1)])
_SHIFT = 10
#: (x + i)(x + 11 − i) = x(x + 11) + i(11 − i), which halves the work on x + 1, …, x + 10.
_PAIRS = np.array([[i * (_SHIFT + 1.0 - i)] for i in range(1, _SHIFT // 2 + 1)])


def stirling_error(x: Any, order: int = 0) -> list[Array]:
    """[δ, δ′, δ″][: order + 1] at positive x."""
    x = np.atleast_1d(np.asarray(x, float))
    small = np.flatnonzero(x < _SHIFT)
    inverse = 1 / (x + _SHIFT * (x < _SHIFT))
    powers = np.empty((len(_SERIES), len(x)))
    powers[0], square = inverse, inverse * inverse
    for n in range(1, len(powers)):
        np.multiply(powers[n - 1], square, out=powers[n])
    result = list(_COEFFICIENTS[: order + 1] @ powers)
    for series, factor in zip(result[1:], (inverse, square), strict=False):
        series *= factor
    if small.size:
        for series, change in zip(result, _step_down(x[small], order), strict=True):
            series[small] += change
    return result


def _step_down(x: Array, order: int) -> list[Array]:
    """δ(x) − δ(x + 10), where the asymptotic series is exact to rounding, with derivatives."""
    high, pairs = x + _SHIFT, x * (x + (_SHIFT + 1)) + _PAIRS
    ratio, square = np.log(high / x), high * high
    rising = np.log(pairs.prod(axis=0) / (square * square * square * square * square))
    changes = [(x + 0.5) * ratio - _SHIFT - rising]
    if order > 0:
        inverses, slope, ends = 1 / pairs, 2 * x + (_SHIFT + 1), 1 / high - 1 / x
        total = inverses.sum(axis=0)
        changes.append(ratio + ends / 2 - slope * total)
        if order > 1:
            squares = slope * slope * (inverses * inverses).sum(axis=0) - 2 * total
            changes.append(ends + (1 / (x * x) - 1 / square) / 2 + squares)
    return changes
