"""Rows that are read a piece at a time, when their model matrix is too large to hold.

Every pass evaluates the bases again, so a pass is made to answer as much as it can.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint, row_blocks
from gamviz.design.matrix import HeldMatrix
from gamviz.design.size import can_hold_once
from gamviz.engine.rows.source import Rebase, RowSource, total
from gamviz.engine.rows.sums import FittedRows, HeldRows
from gamviz.families.base import Theta

T = TypeVar("T")


class RowsInPieces(ABC):
    """A `RowSource`."""

    def for_many_passes(self) -> RowSource:
        return self

    @abstractmethod
    def rebased(self, rebase: Rebase) -> RowSource: ...

    @abstractmethod
    def each(self, function: Callable[[HeldRows], T], combine: Callable[[list[T]], T]) -> T:
        """One pass: the function of each piece that has any weight, combined."""

    def at(self, coefficients: Array | None, theta: Theta) -> FittedPieces:
        return FittedPieces(self, coefficients, theta)


class FittedPieces:
    """A `Fitted`, which keeps nothing for each row."""

    def __init__(self, rows: RowsInPieces, coefficients: Array | None, theta: Theta) -> None:
        self.grams: dict[bool, Any] = {}
        self._rows = rows
        self._point = coefficients, theta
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


def _linearization(rows: FittedRows) -> tuple[float, Array, Any]:
    """An inner iteration asks for these in turn."""
    return rows.deviance(), rows.slope(), rows.gram(expected=False)


class _OnlyCopy(HeldMatrix):
    """A matrix that there is no room to copy, so that rebasing overwrites it."""

    def rebased(self, transform: Array) -> HeldMatrix:
        values = self.whole()[:, : transform.shape[1]]
        for rows, block in self.blocks():
            values[rows] = block @ transform
        return HeldMatrix(values)


@dataclass(frozen=True, eq=False)
class StreamedRows(RowsInPieces):
    """A table in this process's memory."""

    rows: HeldRows

    def for_many_passes(self) -> RowSource:
        if not can_hold_once(*self.rows.X.shape):
            return self
        return replace(self.rows, X=_OnlyCopy(self.rows.X.whole()))

    def rebased(self, rebase: Rebase) -> RowSource:
        return StreamedRows(self.rows.rebased(rebase))

    def each(self, function: Callable[[HeldRows], T], combine: Callable[[list[T]], T]) -> T:
        results: list[T] = []
        for piece in self._pieces():
            results.append(function(piece))
            checkpoint()
            results = [combine(results)]
        return results[0]

    def _pieces(self) -> Iterator[HeldRows]:
        whole = self.rows
        count, width = whole.X.shape
        for rows in row_blocks(count, width // 2, fewest=4 * width):  # as each may cost O(p³)
            if (response := whole.response.part(rows)).n:
                yield HeldRows(whole.family, response, whole.offset[rows], whole.X.part(rows))
