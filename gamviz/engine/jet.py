"""A number with its gradient and Hessian, so that a criterion reads as its formula."""

from __future__ import annotations

from typing import Any

import numpy as np

from gamviz.base.arrays import Array


class Jet:
    """Derivatives that were not asked for are None, and stay None through arithmetic.

    With no derivatives, the value may be an array, with an entry for each of many points.
    """

    __slots__ = ("gradient", "hessian", "value")

    def __init__(
        self, value: Any, gradient: Array | None = None, hessian: Array | None = None
    ) -> None:
        self.value = value
        self.gradient = gradient
        self.hessian = hessian

    def apply(self, value: float, first: float, second: float) -> Jet:
        """f(self), given f and its two derivatives at `self.value`."""
        if self.gradient is None:
            return Jet(value)
        if self.hessian is None:
            return Jet(value, first * self.gradient)
        hessian = first * self.hessian + second * self.gradient * self.gradient[:, None]
        return Jet(value, first * self.gradient, hessian)

    def padded(self, count: int) -> Jet:
        """As a function of `count` variables, of which it does not depend on the last ones."""
        if self.gradient is None or not (extra := count - len(self.gradient)):
            return self
        hessian = None if self.hessian is None else np.pad(self.hessian, (0, extra))
        return Jet(self.value, np.pad(self.gradient, (0, extra)), hessian)

    def log(self) -> Jet:
        x = np.float64(self.value)
        return self.apply(np.log(x), 1 / x, -1 / x**2)

    def exp(self) -> Jet:
        value = np.exp(self.value)
        return self.apply(value, value, value)

    def __pow__(self, exponent: int) -> Jet:
        x = np.float64(self.value)
        a = exponent
        return self.apply(x**a, a * x ** (a - 1), a * (a - 1) * x ** (a - 2))

    def __add__(self, other: Jet | float) -> Jet:
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.gradient, self.hessian)
        return Jet(
            self.value + other.value,
            _sum(self.gradient, other.gradient),
            _sum(self.hessian, other.hessian),
        )

    def __sub__(self, other: Jet | float) -> Jet:
        return self + other * -1.0

    def __rsub__(self, other: float) -> Jet:
        return self * -1.0 + other

    def __mul__(self, other: Jet | float) -> Jet:
        if not isinstance(other, Jet):
            return Jet(
                self.value * other,
                None if self.gradient is None else self.gradient * other,
                None if self.hessian is None else self.hessian * other,
            )
        linear = self * other.value + other * self.value
        hessian = linear.hessian
        if hessian is not None and self.gradient is not None and other.gradient is not None:
            cross = self.gradient[:, None] * other.gradient
            hessian = hessian + cross + cross.T
        return Jet(self.value * other.value, linear.gradient, hessian)


def _sum(a: Array | None, b: Array | None) -> Array | None:
    return None if a is None or b is None else a + b
