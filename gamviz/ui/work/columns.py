"""Each column of a table in a few figures."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint
from gamviz.data.table import Factor
from gamviz.ui.source import Source

MOST_COLUMNS = 100
_BINS = 18


@dataclass(frozen=True, eq=False)
class Profile:
    name: str
    #: One of the reader's types.
    kind: str
    missing: int
    distinct: int
    #: The smallest and largest values, or a factor's first levels.
    examples: tuple[object, ...]
    counts: Array


def profiles(source: Source) -> tuple[Source, list[Profile]]:
    return source, [_profile(source, name) for name in source.flat_names[:MOST_COLUMNS]]


def _profile(source: Source, name: str) -> Profile:
    checkpoint()
    series, column = source.data[name], source.table[name]
    missing, distinct = int(series.isna().sum()), int(series.nunique())
    if isinstance(column, Factor):
        counts = np.bincount(column.codes[column.codes >= 0], minlength=1)[:_BINS]
        kind = "ordered" if column.ordered else "factor"
        return Profile(name, kind, missing, distinct, column.levels[:4], counts)
    values = source.numbers(name)
    bins = pd.cut(values, _BINS, labels=False) if distinct > 1 and len(values) else [0]
    kind = "date" if source.table.holds_dates(name) or series.dtype.kind == "m" else "number"
    known = series.dropna()
    return Profile(name, kind, missing, distinct, (known.min(), known.max()), np.bincount(bins))
