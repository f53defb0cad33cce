"""One term's columns of the model matrix: stored, or worked out again whenever they are read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from gamviz.base.arrays import Array


@dataclass(frozen=True, eq=False)
class Stored:
    """Row i is row `index[i]` of `values`, times a `by` variable; with no index, row i itself."""

    values: Array
    index: Array | None = None
    #: Numbers; or, with a `level`, a factor's codes.
    by: Array | None = None
    level: int | None = None

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    def rows(self, rows: slice | Array) -> Array:
        block = self.values[rows] if self.index is None else self.values.take(self.index[rows], 0)
        if self.by is None:
            return block
        by = self.by[rows]
        return block * (by if self.level is None else by == self.level)[:, None]

    def keeping(self, columns: Array) -> Stored:
        return replace(self, values=self.values[:, columns])


@dataclass(frozen=True, eq=False)
class Computed:
    rows: Callable[[slice], Array]
    width: int

    def keeping(self, columns: Array) -> Computed:
        return Computed(partial(self._part, columns), len(columns))

    def _part(self, columns: Array, rows: slice) -> Array:
        return self.rows(rows)[:, columns]


Columns = Stored | Computed
