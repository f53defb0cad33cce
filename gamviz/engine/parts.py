"""Rows that are read a part at a time, when their model matrix is too large to hold.

Every pass evaluates the bases again, so a pass is made to answer as much as it can.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint, row_blocks
from gamviz.design.matrix import DeferredMatrix, HeldMatrix
from gamviz.design.size import can_hold_once
from gamviz.engine.rows import FittedRows, Rows, RowSource, total

T = TypeVar("T")


class RowsInParts(ABC):
    """A `RowSource`."""

    @abstractmethod
    def rebased(self, transform: Array) -> RowSource: ...

    @abstractmethod
    def each(self, function: Callable[[Rows], T], combine: Callable[[list[T]], T]) -> T:
        """One pass: the function of each part that has any weight, combined."""

    def at(self, coefficients: Array | None, theta: float) -> FittedParts:
        return FittedParts(self, coefficients, theta)


class FittedParts:
    def __init__(self, rows: RowsInParts, coefficients: Array | None, theta: float) -> None:
        self._rows, self._point = rows, (coefficients, theta)
        self.grams: dict[bool, Array] = {}
        self._known: list[Any] = []

    def reduce(
        self, combine: Callable[[list[T]], T], function: Callable[..., T], *arguments: Any
    ) -> T:
        together: tuple[Any, ...] = FittedRows.deviance, FittedRows.slope
        if function in together:
            if not self._known:
                *self._known, self.grams[False] = total(self, _linearization)
            return self._known[together.index(function)]
        point = self._point  # the function may be sent to another process, and `self` must not
        return self._rows.each(lambda rows: function(rows.at(*point), *arguments), combine)


def _linearization(rows: FittedRows) -> tuple[float, Array, Array]:
    """An inner iteration asks for these in turn."""
    return rows.deviance(), rows.slope(), rows.gram(expected=False)


@dataclass(frozen=True, eq=False)
class StreamedRows(RowsInParts):
    """A table in this process's memory."""

    rows: Rows

    def rebased(self, transform: Array) -> RowSource:
        """Only an iterative fit asks for this, and it will read the result many times."""
        rows = self.rows.rebased(transform)
        if can_hold_once(*rows.X.shape):
            return replace(rows, X=HeldMatrix(rows.X.whole()))
        return StreamedRows(rows)

    def each(self, function: Callable[[Rows], T], combine: Callable[[list[T]], T]) -> T:
        results: list[T] = []
        for part in self._parts():
            results.append(function(part))
            checkpoint()
            results = [combine(results)]
        return results[0]

    def _parts(self) -> Iterator[Rows]:
        whole, (count, width) = self.rows, self.rows.X.shape
        for rows in row_blocks(count, width // 2, fewest=4 * width):  # as each may cost O(p³)
            if (response := whole.response.part(rows)).n:
                X = DeferredMatrix(partial(whole.X.rows, rows), (len(response.y), width))
                yield Rows(whole.family, response, whole.offset[rows], X)
