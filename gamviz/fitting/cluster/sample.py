"""The rows that a partitioned table's terms are built on.

They are a simple random sample, and the few landmarks that a sample could miss: a row of each
factor level, each covariate's extremes, and each value of a covariate that has few.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gamviz.base.arrays import Array
from gamviz.data.table import Column, Factor, Table
from gamviz.design.design import expressions
from gamviz.design.evaluate import evaluate
from gamviz.fitting import inputs
from gamviz.formula.model import Terms
from gamviz.formula.syntax import Expression

SAMPLE_ROWS = 50_000
_FEW_VALUES = 200
#: Simulated partitions are often seeded by their numbers, and the keys must not copy a column.
_STREAM = 0x9E3779B9


@dataclass(frozen=True, eq=False)
class Sample:
    """Each row drew a random key, and those with the smallest are the random sample."""

    frame: pd.DataFrame
    keys: Array
    #: The counts of the rows that it was drawn from, and of the complete ones among them.
    rows: int
    complete: int


@dataclass(frozen=True, eq=False)
class Sampler:
    response: Expression
    specs: Sequence[Terms]
    weights: str | None
    size: int

    def draw(self, frame: pd.DataFrame, number: int) -> Sample:
        rows = inputs.complete_rows(self.response, self.specs, Table(frame), self.weights)[0]
        keys = np.random.default_rng([_STREAM, number]).random(len(rows))
        return self._thinned(Sample(frame.iloc[rows], keys, len(frame), len(rows)))

    def merge(self, samples: list[Sample]) -> Sample:
        frames = [sample.frame for sample in samples if sample.complete] or [samples[0].frame]
        keys = np.concatenate([sample.keys for sample in samples])
        rows, complete = sum(s.rows for s in samples), sum(s.complete for s in samples)
        return self._thinned(Sample(pd.concat(frames), keys, rows, complete))

    def at_random(self, sample: Sample) -> Array:
        """A mask of the rows that are there by chance, and not as landmarks."""
        if len(sample.keys) <= self.size:
            return np.ones(len(sample.keys), bool)
        return sample.keys < np.partition(sample.keys, self.size)[self.size]

    def halved(self, sample: Sample) -> Sample:
        """The sample that half the size would have given."""
        return replace(self, size=self.size // 2)._thinned(sample)

    def _thinned(self, sample: Sample) -> Sample:
        kept = self.at_random(sample)
        if kept.all():
            return sample
        table = Table(sample.frame)
        for node in dict.fromkeys([self.response, *expressions(self.specs)]):
            kept[list(self._landmarks(evaluate(node, table)))] = True
        return Sample(sample.frame[kept], sample.keys[kept], sample.rows, sample.complete)

    def _landmarks(self, column: Column) -> Iterator[int]:
        if isinstance(column, Factor):
            yield from _first_of_each(column.codes)
            return
        entries = column.reshape(len(column), -1)
        yield from (entries.min(axis=1).argmin(), entries.max(axis=1).argmax())
        few = column.ndim == 1 and len(pd.unique(column[: 10 * _FEW_VALUES])) <= _FEW_VALUES
        if few and len(firsts := _first_of_each(column)) <= _FEW_VALUES:
            yield from firsts


def _first_of_each(values: Array) -> Array:
    return np.flatnonzero(~pd.Series(values).duplicated().to_numpy())
