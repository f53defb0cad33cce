"""What a column is like, as far as that decides how a model can use it."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gamviz.base.arrays import Array
from gamviz.data.table import Factor, Table, missing_rows, numbers_of
from gamviz.errors import counted
from gamviz.formula.syntax import Call, Expression, Name
from gamviz.results.checks.orderings import is_named_as_time, words_in

T = TypeVar("T")

#: With fewer distinct values than this, a curve is not the first choice.
ENOUGH_TO_SMOOTH = 6

_CODE_WORDS = re.compile(
    r"id|code|subj|subject|patient|participant|person|individual|animal|site|station|cluster"
    r"|pid|class|stratum|school|block|batch|plot|group|family|litter|herd|centre|center"
)


@dataclass(frozen=True)
class Traits:
    name: str
    #: As `Table.kind_of` gives it.
    kind: str
    #: How many rows have a value, and how many different values they have.
    known: int = 0
    distinct: int = 0
    missing: int = 0
    ordered: bool = False
    whole: bool = False
    low: float = 0.0
    high: float = 0.0
    #: Whether it is 0, 1, 2, … or 1, 2, 3, … down the rows.
    counts_rows: bool = False
    #: Whether it is 1, 1, 1, 2, 2, 3, 3, …, as the numbers of subjects are.
    counts_blocks: bool = False

    @property
    def node(self) -> Expression:
        return Name(self.name)

    @property
    def grouping(self) -> Expression:
        """The column as a factor."""
        return self.node if self.kind == "labels" else Call("factor", (self.node,))

    @property
    def repeats(self) -> bool:
        return self.distinct < self.known

    @property
    def can_group(self) -> bool:
        return self.repeats and (self.kind == "labels" or (self.kind == "number" and self.whole))

    @property
    def is_code(self) -> bool:
        """Whole numbers that label rather than measure, to judge by their name or their order."""
        words = words_in(self.name)
        named = bool(words) and _CODE_WORDS.fullmatch(words[-1].lower()) is not None
        numbered = self.counts_blocks and not is_named_as_time(self.name)
        return self.kind == "number" and self.whole and (named or numbered)

    @property
    def is_identifier(self) -> bool:
        return (self.kind == "labels" or self.is_code) and not self.repeats

    @property
    def is_groups(self) -> bool:
        """Whether its values are best taken as the labels of groups."""
        few = self.distinct < ENOUGH_TO_SMOOTH
        return self.can_group and (self.kind == "labels" or self.is_code or few)

    @property
    def is_measure(self) -> bool:
        """Whether a curve along it makes sense."""
        along = self.kind not in ("labels", "matrix") and not self.is_code
        return along and self.distinct >= ENOUGH_TO_SMOOTH

    @property
    def description(self) -> str:
        if self.kind == "matrix":
            return "a matrix"
        if self.distinct < 2:
            return "one value only" if self.distinct else "no values"
        if self.is_identifier:
            words = "an identifier: no two rows share it"
        elif self.counts_rows:
            words = "the row's number"
        elif self.kind == "labels" or self.is_code:
            words = counted(self.distinct, "ordered group" if self.ordered else "group")
        else:
            words = f"{self.kind}, {counted(self.distinct, 'value')}"
        return words + f"; {self.missing:,} missing" * bool(self.missing)


def once_per_column(work: Callable[[Table, str], T]) -> Callable[[Table, str], T]:
    """Remembers each result for as long as its table exists. The page asks at every drawing."""
    results: WeakKeyDictionary[Table, dict[str, T]] = WeakKeyDictionary()

    @wraps(work)
    def remembered(table: Table, name: str) -> T:
        known = results.setdefault(table, {})
        if name not in known:
            known[name] = work(table, name)
        return known[name]

    return remembered


def known_values(table: Table, name: str) -> Array:
    """A flat column's numbers or codes, without the missing ones."""
    column = table[name]
    return numbers_of(column)[~missing_rows(column)]


@once_per_column
def traits_of(table: Table, name: str) -> Traits:
    kind = table.kind_of(name)
    if kind == "matrix":
        return Traits(name, kind)
    column, values = table[name], known_values(table, name)
    counts = len(values), len(pd.unique(values)), len(table) - len(values)
    if isinstance(column, Factor):
        return Traits(name, kind, *counts, ordered=column.ordered)
    if not len(values):
        return Traits(name, kind, *counts)
    steps = np.diff(values)
    counts_up = values[0] in (0, 1) and bool(((steps == 0) | (steps == 1)).all())
    return Traits(
        name,
        kind,
        *counts,
        whole=bool((values == np.round(values)).all()),
        low=float(values.min()),
        high=float(values.max()),
        counts_rows=counts_up and bool(steps.all()),
        counts_blocks=counts_up and ENOUGH_TO_SMOOTH <= counts[1] <= len(values) / 2,
    )
