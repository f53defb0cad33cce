"""Everything that an exponential-family fit sums over rows.

No result grows with the number of rows, and the results of disjoint sets of rows add up.
So the same fit runs on a table in memory, or on partitions that live in other processes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from gamviz.base.arrays import Array, stacked_factor
from gamviz.base.runtime import checkpoint, lazy
from gamviz.design.matrix import ModelMatrix
from gamviz.errors import ModelError
from gamviz.families.base import Response
from gamviz.families.exponential import ExponentialFamily, SaturatedLikelihood, Slopes
from gamviz.families.series import Series

T = TypeVar("T")


class RowSource(Protocol):
    """The rows of a model, wherever they are kept."""

    def rebased(self, transform: Array) -> RowSource:
        """The same rows, with X·transform for their model matrix."""

    def at(self, coefficients: Array | None, theta: float) -> Fitted:
        """The rows under these coefficients; with None, at the family's start."""


class Fitted(Protocol):
    #: XᵀWX with Newton's weights and with Fisher's (True), once they have been summed.
    grams: dict[bool, Array]

    def reduce(
        self, combine: Callable[[list[T]], T], function: Callable[..., T], *arguments: Any
    ) -> T:
        """`function(rows, *arguments)` for the `FittedRows` of each partition, combined."""


def total(fitted: Fitted, function: Callable[..., T], *arguments: Any) -> T:
    """The sum over partitions; of tuples, entry by entry."""
    return fitted.reduce(_added, function, *arguments)


def stacked(fitted: Fitted, function: Callable[..., Array], *arguments: Any) -> Array:
    """A triangular root of the sum of the partitions' cross-products, given a root of each."""
    return fitted.reduce(stacked_factor, function, *arguments)


def greatest(fitted: Fitted, function: Callable[..., Array], *arguments: Any) -> Array:
    """The maximum over partitions, entry by entry."""
    return fitted.reduce(np.maximum.reduce, function, *arguments)


def _added(results: list[Any]) -> Any:
    first, *others = results
    if not others or first is None:
        return first
    if isinstance(first, tuple):
        sums = [_added(list(entries)) for entries in zip(*results, strict=True)]
        return type(first)(*sums) if hasattr(first, "_fields") else tuple(sums)
    return sum(others, first)


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows in this process's memory."""

    family: ExponentialFamily
    response: Response
    offset: Array
    X: ModelMatrix

    def rebased(self, transform: Array) -> Rows:
        return replace(self, X=self.X.rebased(transform))

    def at(self, coefficients: Array | None, theta: float) -> FittedRows:
        return FittedRows(self, coefficients, theta)


class Census(NamedTuple):
    """Counts of all rows and of those with weight; sums of ω, ωy and the offset."""

    rows: int
    n: int
    weight: float
    response: float
    offset: float
    separable: int

    @property
    def mean(self) -> float:
        return self.response / self.weight


class ThetaTerms(NamedTuple):
    """Partial derivatives in θ, at fixed β: two of D, and two of ½∇D."""

    deviance: Array
    slope: Array


class RowSum(NamedTuple):
    """Σᵢ fᵢ(ηᵢ); its slope in β; and the part of its Hessian in ξ that leaves out d²β̂/dξ²."""

    value: float
    slope: Array | None = None
    hessian: Array | None = None


class FittedRows:
    """Rows at one linear predictor. Directions and roots are in the coordinates of their X."""

    def __init__(self, rows: Rows, coefficients: Array | None, theta: float) -> None:
        self.family, self.response = rows.family, rows.response
        self.offset, self.X = rows.offset, rows.X
        self._coefficients, self.theta = coefficients, theta
        self.grams: dict[bool, Array] = {}
        self._known_slopes: Slopes | None = None
        self._known_moves: tuple[Array, Array] | None = None

    def reduce(
        self, combine: Callable[[list[T]], T], function: Callable[..., T], *arguments: Any
    ) -> T:
        checkpoint()
        return combine([function(self, *arguments)])

    @lazy
    def eta(self) -> Array:
        if self._coefficients is not None:
            return self.X.times(self._coefficients) + self.offset
        eta = self.family.link.forward(self.family.start(self.response))
        if not np.isfinite(eta).all():
            raise ModelError(
                f"The {self.family.link.name} link is undefined at some values of "
                f"{self.response.name}. Choose another link."
            )
        return eta

    def _slopes(self, order: int = 0) -> Slopes:
        """With at least `order` derivatives of the weights."""
        if self._known_slopes is None or len(self._known_slopes.fisher) <= order:
            order = 2 if order else 0  # whoever wants one nearly always wants two
            self._known_slopes = self.family.slopes(self.response, self.eta, self.theta, order)
        return self._known_slopes

    def _weights(self, order: int, expected: bool) -> Series:
        slopes = self._slopes(order)
        return (slopes.fisher if expected else slopes.newton)[: order + 1]

    @lazy
    def _in_theta(self) -> tuple[Series, Series]:
        return self.family.slopes_in_theta(self.response, self.eta, self.theta)

    def _moves(self, first: Array) -> Array:
        """dη/dξⱼ, a row each."""
        if self._known_moves is None or not np.array_equal(self._known_moves[0], first):
            self._known_moves = first, self.X.times(first.T).T
        return self._known_moves[1]

    def census(self) -> Census:
        y, weights = self.response.y, self.response.weights
        separable = self.family.can_separate(self.response)
        return Census(
            len(y), self.response.n, weights.sum(), float(weights @ y), self.offset.sum(), separable
        )

    def prior_root(self, with_response: bool) -> Array:
        """A root of XᵀωX, or of the same for X beside the response less its offset."""
        target = self.response.y - self.offset if with_response else None
        return self.X.factor(self.response.weights, target)

    def saturated(self, log_scale: float) -> SaturatedLikelihood:
        return self.family.saturated(self.response, log_scale, self.theta)

    def deviance(self) -> float:
        return self.family.total_deviance(self.response, self.eta, self.theta)

    def deviance_about(self, mean: float) -> float:
        flat = np.full(len(self.offset), mean)
        return float(self.response.weights @ self.family.unit_deviance(self.response.y, flat, 0.0))

    def slope(self) -> Array:
        """½∇D."""
        return self.X.column_sums(self._slopes().gradient)

    def gram(self, expected: bool) -> Array:
        return self.X.gram(self._weights(0, expected)[0])

    def triangle(self, expected: bool, negative_only: bool) -> Array:
        weights = self._weights(0, expected)[0]
        sizes = np.maximum(-weights, 0) if negative_only else np.abs(weights)
        return self.X.factor(sizes) if sizes.any() else np.zeros((0, self.X.shape[1]))

    def working_root(self) -> Array:
        """`prior_root` for the linear model that a Fisher scoring step solves."""
        mu, slope = self.family.link.series(self.eta, 1)
        pseudodata = self.eta + (self.response.y - mu) / slope
        return self.X.factor(self._weights(0, expected=True)[0], pseudodata - self.offset)

    def working_sums(self) -> tuple[Array, Array]:
        """XᵀWz for Fisher scoring's pseudodata z, and XᵀW1."""
        slopes = self._slopes()
        weights = slopes.fisher[0]
        target = weights * (self.eta - self.offset) - slopes.gradient
        return self.X.column_sums(target), self.X.column_sums(weights)

    def extremes(self, step: Array) -> Array:
        """The most that a step moves any η, and the greatest −η and η."""
        return np.array([np.abs(self.X.times(step)).max(), -self.eta.min(), self.eta.max()])

    def theta_terms(self) -> ThetaTerms:
        mu = self.family.link.inverse(self.eta)
        deviances = self.family.deviance_in_theta(self.response.y, mu, self.theta)
        slopes = [self.X.column_sums(series[0]) for series in self._in_theta]
        return ThetaTerms(np.array(deviances) @ self.response.weights, np.array(slopes))

    def slope_change_in_theta(self, first: Array) -> Array:
        """∂H/∂θ times each dβ̂/dξⱼ."""
        weights = self._in_theta[0][1]
        return self.X.column_sums(weights * self._moves(first))

    def information_change(self, C: Array | None, first: Array, expected: bool) -> Array:
        changes = self._weights(1, expected)[1] * self._moves(first)
        if self.family.theta_start is not None:
            changes[-1] += self._in_theta[0][1]
        return (self.X if C is None else self.X.transformed(C)).grams(changes)

    def trace_change(
        self, C: Array, first: Array, order: int, expected: bool
    ) -> tuple[RowSum, Any]:
        """tr(CᵀXᵀWXC) = Σ hᵢwᵢ, with hᵢ the squared length of row i of XC.

        Second come its derivatives in any θ at fixed β: first, mixed with β, and second.
        """
        h = self.X.row_squares(C)
        through_beta = self._sum(
            [h * term for term in self._weights(order, expected)], first, order
        )
        if self.family.theta_start is None:
            return through_beta, None
        once, twice = self._in_theta
        return through_beta, (h @ once[1], self.X.column_sums(h * once[2]), h @ twice[1])

    def pearson(self, first: Array | None, order: int) -> RowSum:
        return self._sum(
            self.family.pearson(self.response, self.eta, self.theta, order), first, order
        )

    def skew(self) -> float:
        """The sum in Fletcher's correction of the scale."""
        mu = self.family.link.inverse(self.eta)
        variance, slope = self.family.variance(mu, self.theta, 1)
        return float((slope * (self.response.y - mu) / variance)[self.response.weights > 0].sum())

    def _sum(self, series: Series, first: Array | None, order: int) -> RowSum:
        if first is None:
            return RowSum(series[0].sum())
        slope = self.X.column_sums(series[1])
        if order < 2:
            return RowSum(series[0].sum(), slope)
        moves = self._moves(first)
        return RowSum(series[0].sum(), slope, (moves * series[2]) @ moves.T)
