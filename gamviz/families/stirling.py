"""The error of Stirling's formula: δ(x) = log Γ(x + 1) − (x + ½) log x + x − ½ log 2π.

Densities written with δ have no large terms that cancel (Loader 2000), so they stay
accurate at huge counts and shapes.
"""

from typing import Any

import numpy as np

from gamviz.arrays import Array

_SERIES = np.array([1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156])
_POWERS = np.arange(1, 15, 2)
_SHIFT = 10


def stirling_error(x: Any, order: int = 0) -> list[Array]:
    """[δ, δ′, δ″][: order + 1] at positive x."""
    x = np.atleast_1d(np.asarray(x, float))
    small = x < _SHIFT
    inverse = 1 / np.where(small, x + _SHIFT, x)
    square = inverse * inverse
    weights = (_SERIES, -_SERIES * _POWERS, _SERIES * _POWERS * (_POWERS + 1))
    result = [np.polyval(weights[n][::-1], square) * inverse ** (n + 1) for n in range(order + 1)]
    if small.any():  # step down from x + 10, where the asymptotic series is exact to rounding
        low = x[small]
        high, between = low + _SHIFT, low + np.arange(1, _SHIFT + 1)[:, None]
        ratio = np.log(high / low)
        rising = np.log((between / high).prod(axis=0))
        result[0][small] += (low + 0.5) * ratio - _SHIFT - rising
        if order > 0:
            result[1][small] += ratio + (1 / high - 1 / low) / 2 - (1 / between).sum(axis=0)
        if order > 1:
            ends = 1 / high - 1 / low + (1 / low**2 - 1 / high**2) / 2
            result[2][small] += ends + (1 / between**2).sum(axis=0)
    return result
