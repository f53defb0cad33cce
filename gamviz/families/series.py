"""Calculus on lists [f, f′, f″, …] of a function's derivatives, row by row.

An entry is an array with a value per observation, or a constant.
"""

from math import comb
from typing import Any

Series = list[Any]


def product(f: Series, g: Series) -> Series:
    """Leibniz's rule."""
    size = min(len(f), len(g))
    return [sum(comb(n, k) * f[k] * g[n - k] for k in range(n + 1)) for n in range(size)]


def quotient(f: Series, g: Series) -> Series:
    """Leibniz's rule for f = h·g, solved for each derivative of h in turn."""
    h: Series = []
    for n in range(min(len(f), len(g))):
        h.append((f[n] - sum(comb(n, k) * h[k] * g[n - k] for k in range(n))) / g[0])
    return h


def compose(outer: Series, inner: Series) -> Series:
    """The derivatives of f(g(x)), given f's at g(x): (f∘g)′ = (f′∘g)·g′."""
    if len(outer) == 1:
        return outer
    return [outer[0], *product(compose(outer[1:], inner), inner[1:])]


def power(x: Any, exponent: float, order: int) -> Series:
    """The derivatives of xᵃ."""
    series, factor = [], 1.0
    for n in range(order + 1):
        series.append(factor * x ** (exponent - n) if factor else 0.0)
        factor *= exponent - n
    return series
