"""Calculus on lists [f, f′, f″, …] of a function's derivatives, row by row.

An entry is an array with a value per observation, or a constant.
"""

from math import comb
from typing import Any

Series = list[Any]


def product(f: Series, g: Series) -> Series:
    """Leibniz's rule."""
    return [_leibniz(f, g, n, n + 1) for n in range(min(len(f), len(g)))]


def quotient(f: Series, g: Series) -> Series:
    """Leibniz's rule for f = h·g, solved for each derivative of h in turn."""
    h = [f[0] / g[0]]
    for n in range(1, min(len(f), len(g))):
        h.append((f[n] - _leibniz(h, g, n, n)) / g[0])
    return h


def _leibniz(f: Series, g: Series, n: int, terms: int) -> Any:
    """The first terms of the nth derivative of f·g."""
    total = f[0] * g[n]
    for k in range(1, terms):
        total = total + (f[k] * g[n - k] if k == n else comb(n, k) * f[k] * g[n - k])
    return total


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
