"""How a sum reaches the rows.

No sum's result grows with the number of rows, and the results of disjoint sets of rows combine.
So the same fit runs on a table in memory, or on partitions that live in other processes.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np

from gamviz.base.arrays import Array, stacked_factor
from gamviz.families.base import Theta

T = TypeVar("T")

#: From the design's model matrix to a route's own form of it, in the engine's coefficients.
Rebase = Callable[[Any], Any]


class RowSource(Protocol):
    """The rows of a model, wherever they are kept."""

    def for_many_passes(self) -> RowSource:
        """The same rows, held if there is room. After `rebased`, only its result may be read."""

    def rebased(self, rebase: Rebase) -> RowSource:
        """The same rows, with `rebase(X)` for their model matrix."""

    def at(self, coefficients: Array | None, theta: Theta) -> Fitted:
        """The rows under these coefficients; with None, at the family's start."""


class Fitted(Protocol):
    """All the rows at one linear predictor."""

    #: XᵀWX with Newton's weights and with Fisher's (True), once they have been summed.
    grams: dict[bool, Any]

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
