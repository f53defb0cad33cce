"""A table in the app, and where it came from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

from gamviz import datasets
from gamviz.arrays import Array
from gamviz.data.table import Factor, Table
from gamviz.errors import ModelError
from gamviz.formula.model import Formula
from gamviz.formula.syntax import Call, Expression, Name, names_in
from gamviz.reading.options import Findings, Options
from gamviz.reading.reader import parse_table
from gamviz.runtime import lazy
from gamviz.simulation import TRUTHS, Simulation

SIMULATED, PASTED = "simulated", "pasted text"
MOST_SIMULATED = 1_000_000
# With fewer distinct values than this, a new term starts as a straight line.
_ENOUGH_TO_SMOOTH = 6


@dataclass(frozen=True, eq=False)
class Origin:
    """What a table is read from, and how: kept so that it can be read again another way."""

    name: str
    raw: bytes | pd.DataFrame
    options: Options = field(default_factory=Options)
    about: str = ""
    bundled: bool = False
    simulation: Simulation | None = None
    #: The browser's name for the file that this came in, which it keeps for a reload.
    kept_as: str | None = None
    found: Findings = field(default_factory=Findings, init=False)

    def read(self) -> Source:
        data = parse_table(self.raw, self.options, self.found)
        if isinstance(self.raw, bytes) or not data.index.is_unique:
            data = data.set_axis(pd.RangeIndex(1, len(data) + 1))
        return Source(self, data)

    def using(self, **options: object) -> Origin:
        return replace(self, options=replace(self.options, **options))  # type: ignore[arg-type]


@cache
def bundled(name: str) -> Source:
    """All tabs share it, as nothing changes a `Source`."""
    return Origin(
        name, _from_one(datasets.load(name)), about=datasets.describe(name), bundled=True
    ).read()


def simulated(simulation: Simulation) -> Source:
    if simulation.n > MOST_SIMULATED:
        raise ModelError(f"The app simulates at most {MOST_SIMULATED:,} rows.")
    about = f"The truth is {TRUTHS[simulation.truth].about}."
    return Origin(
        SIMULATED, _from_one(simulation.draw()), about=about, simulation=simulation
    ).read()


def _from_one(data: pd.DataFrame) -> pd.DataFrame:
    return data.set_axis(data.index + 1)


@dataclass(frozen=True, eq=False)
class Source:
    origin: Origin
    data: pd.DataFrame

    @property
    def name(self) -> str:
        return self.origin.name

    @property
    def simulation(self) -> Simulation | None:
        return self.origin.simulation

    @property
    def public(self) -> bool:
        """Whether a link can rebuild it."""
        return self.origin.bundled or self.simulation is not None

    @lazy
    def table(self) -> Table:
        return Table(self.data)

    @lazy
    def names(self) -> list[str]:
        """What the controls offer. A wide matrix stands in for its many columns."""
        wide = {name for parts in self.table.matrices.values() if len(parts) > 20 for name in parts}
        return [name for name in self.table.names if name not in wide]

    @lazy
    def flat_names(self) -> list[str]:
        return [name for name in self.names if name in self.data]

    def numbers(self, name: str) -> Array:
        """A plain numeric column's values; none, for any other name."""
        column = self.table[name] if name in self.table else np.zeros(0)
        if isinstance(column, Factor) or column.ndim > 1:
            return np.zeros(0)
        return column[np.isfinite(column)]

    def plotted(self, name: str, seed: int = 0) -> tuple[Array, tuple[str, ...]]:
        """A column's values; for a factor its codes, jittered, and its levels."""
        column = self.table[name]
        if not isinstance(column, Factor):
            return column, ()
        jitter = np.random.default_rng(seed).uniform(-0.2, 0.2, len(column))
        return np.where(column.codes < 0, np.nan, column.codes + jitter), column.levels

    def next_term(self, formula: Formula, weights: str | None = None) -> Expression:
        """A sensible term to add: a smooth of the first column that is not yet in use."""
        nodes = [node for node in (formula.response, *formula.summands) if node is not None]
        used = {weights, *(name for node in nodes for name in names_in(node))}
        for matrix in self.table.matrices:
            if matrix not in used and next(iter(self.table.matrices[matrix])) not in self.names:
                return Call("s", (Name(f"{matrix}_index"),), (("by", Name(matrix)),))
        flat, sample = self.flat_names, self.data.iloc[:: len(self.data) // 10_000 + 1]
        covariates = [name for name in self.names if Name(name) != formula.response]
        unused = [name for name in flat if name not in used] or covariates[:1] or self.names
        distinct = {name: sample[name].nunique() if name in flat else 0 for name in unused[:200]}
        for name, count in distinct.items():
            if count >= _ENOUGH_TO_SMOOTH and len(self.numbers(name)):
                return Call("s", (Name(name),))
        return Name(min(distinct, key=distinct.__getitem__))
