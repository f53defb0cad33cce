"""D as a function of the coefficients, for a stack of them at a time."""

from typing import Protocol

import numpy as np

from gamviz.base.arrays import Array
from gamviz.engine.rows.sums import HeldRows
from gamviz.families.base import Theta

#: Products of pairs of columns. With more, the arithmetic outweighs Python's share anyway.
_MOST_PRODUCTS = 2**22


class StackedDeviance(Protocol):
    """Each row of `coefficients` belongs to one point."""

    #: About how many numbers each point holds at once.
    width: int

    def value(self, coefficients: Array) -> Array: ...

    def pearson(self, coefficients: Array) -> Array: ...

    def curvature(self, coefficients: Array, expected: bool = False) -> tuple[Array, Array]:
        """½∇D and H."""


class StackedSquares:
    """‖target − Rβ‖², plus a floor."""

    def __init__(self, R: Array, target: Array, floor: float) -> None:
        self._R = R
        self._target = target
        self._floor = floor
        self._H = R.T @ R
        self.width = self._H.size

    def _excess(self, coefficients: Array) -> Array:
        return coefficients @ self._R.T - self._target

    def value(self, coefficients: Array) -> Array:
        return np.sum(self._excess(coefficients) ** 2, axis=1) + self._floor

    pearson = value

    def curvature(self, coefficients: Array, expected: bool = False) -> tuple[Array, Array]:
        return self._excess(coefficients) @ self._R, self._H


class StackedExponential:
    """With the products of all pairs of columns in a table, every XᵀWX is one matrix product."""

    @staticmethod
    def suits(rows: int, columns: int) -> bool:
        return rows * columns**2 / 2 <= _MOST_PRODUCTS

    def __init__(self, rows: HeldRows, theta: Theta, floor: float) -> None:
        """The rows' X is a plain array."""
        self._rows = rows
        self._theta = theta
        self._floor = floor
        count, size = rows.X.shape
        i, j = np.triu_indices(size)
        self._products = rows.X[:, i] * rows.X[:, j]
        self._places = np.empty((size, size), int)
        self._places[i, j] = self._places[j, i] = np.arange(len(i))
        self.width = max(count, size**2)

    def _eta(self, coefficients: Array) -> Array:
        return coefficients @ self._rows.X.T + self._rows.offset

    def value(self, coefficients: Array) -> Array:
        eta = self._eta(coefficients)
        deviances = self._rows.family.total_deviance(self._rows.response, eta, self._theta)
        return np.maximum(deviances, np.zeros(len(eta))) + self._floor

    def pearson(self, coefficients: Array) -> Array:
        eta = self._eta(coefficients)
        return self._rows.family.pearson(self._rows.response, eta, self._theta)[0].sum(axis=1)

    def curvature(self, coefficients: Array, expected: bool = False) -> tuple[Array, Array]:
        slopes = self._rows.family.slopes(self._rows.response, self._eta(coefficients), self._theta)
        weights = (slopes.fisher if expected else slopes.newton)[0]
        return slopes.gradient @ self._rows.X, (weights @ self._products).take(self._places, -1)
