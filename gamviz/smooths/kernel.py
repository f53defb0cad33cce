"""Reproducing kernels of smoothing-spline ANOVA, and a basis that holds a term exactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from gamviz.base.arrays import Array, row_norms_squared
from gamviz.base.runtime import checkpoint
from gamviz.errors import DataError
from gamviz.smooths.basis import Basis


@dataclass(frozen=True)
class Axis:
    """A covariate, with the interval that is mapped onto [0, 1]; a factor has none."""

    name: str
    order: int
    domain: tuple[float, float] | None = None

    @property
    def parts(self) -> tuple[str, ...]:
        """Its subspaces, the constant aside."""
        if self.domain is None:
            return ("levels",)
        return ("smooth",) if self.order == 1 else ("smooth", "linear")

    def unit(self, x: Array) -> Array:
        if self.domain is None:
            return x
        low, high = self.domain
        u = (x - low) / (high - low)
        if np.abs(u - 0.5).max() > 0.501:
            raise DataError(
                f"{self.name} has values from {x.min():g} to {x.max():g}, outside its domain of "
                f"{low:g} to {high:g}. Fit again with a wider domain."
            )
        return u

    def kernel(self, part: str, s: Array, t: Array) -> Array:
        """At points on [0, 1], which broadcast against each other."""
        if part == "levels":
            return (s == t).astype(float)
        if part == "linear":
            return (s - 0.5) * (t - 0.5)
        if self.order == 1:
            return (s - 0.5) * (t - 0.5) + _k2(np.abs(s - t))
        return _k2(s) * _k2(t) - _k4(np.abs(s - t))


def _k2(x: Array) -> Array:
    return ((x - 0.5) ** 2 - 1 / 12) / 2


def _k4(x: Array) -> Array:
    square = (x - 0.5) ** 2
    return (square * (square - 0.5) + 7 / 240) / 24


class KernelBasis(Basis):
    """A main effect or interaction: a penalized component for each product of its axes' parts.

    With a component's kernel matrix UΛUᵀ, the functions R(x, X)UΛ^(−½) have an identity
    penalty. One more column, zero at the data, carries the prior variance that they leave
    out between the data, which makes the Bayesian standard errors exact everywhere.
    """

    title = "smoothing spline"
    needs_centring = False

    def __init__(self, axes: Sequence[Axis], values: Sequence[Array]) -> None:
        self._axes = axes
        self._data = [axis.unit(x) for axis, x in zip(axes, values, strict=True)]
        every = list(product(*(axis.parts for axis in axes)))
        self.components = [parts for parts in every if set(parts) != {"linear"}]
        self._has_line = len(self.components) < len(every)
        self._weights = []
        for parts in self.components:
            checkpoint()
            values_, vectors = np.linalg.eigh(self._between(parts, self._data))
            kept = values_ > 1e-12 * values_[-1]
            self._weights.append(vectors[:, kept] / np.sqrt(values_[kept]))
        sizes = [weights.shape[1] + 1 for weights in self._weights]
        self.size = sum(sizes) + self._has_line
        starts = np.cumsum([0, *sizes])
        self.roots = [np.eye(n, self.size, start) for n, start in zip(sizes, starts, strict=False)]

    def _product(self, parts: tuple[str, ...], s: Sequence[Array], t: Sequence[Array]) -> Array:
        margins = zip(self._axes, parts, s, t, strict=True)
        return np.prod([axis.kernel(part, a, b) for axis, part, a, b in margins], axis=0)

    def _between(self, parts: tuple[str, ...], points: Sequence[Array]) -> Array:
        return self._product(parts, [x[:, None] for x in points], self._data)

    def evaluate(self, values: Sequence[Array]) -> Array:
        points = [axis.unit(x) for axis, x in zip(self._axes, values, strict=True)]
        columns = []
        for parts, weights in zip(self.components, self._weights, strict=True):
            spanned, whole = (
                self._between(parts, points) @ weights,
                self._product(parts, points, points),
            )
            rest = whole - row_norms_squared(spanned)
            columns += [spanned, np.sqrt(np.where(rest > 1e-9 * whole, rest, 0))]
        if self._has_line:
            columns.append(np.prod([x - 0.5 for x in points], axis=0))
        return np.column_stack(columns)
