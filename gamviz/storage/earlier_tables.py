"""A table from a file of format 1 or 2, as its model saw it. Nothing else uses this module."""

import datetime
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from gamviz.data.frames import Data
from gamviz.data.table import Factor, Table


def with_codes_rounded(data: Data, names: Iterable[str]) -> Data:
    """Every number was a float, so long codes that differed only at the end were one level."""
    table, rounded = Table(data), {}
    for name in names:
        if name in data and table.holds_long_codes(name):
            numbers = np.asarray(table[name])
            if len(Factor.of_numbers(numbers).levels) < len(table.factor(name).levels):
                rounded[name] = numbers
    return _with(data, rounded)


def with_times_restored(data: Data, names: Iterable[str]) -> Data:
    """Times of day and periods were saved as text."""
    table, restored = Table(data), {}
    parsers: list[Callable[[str], Any]] = [datetime.time.fromisoformat, pd.Period]
    for name in names:
        if name in data and isinstance(column := table[name], Factor) and column.from_text:
            for parse in parsers:
                with suppress(ValueError):
                    values = [parse(label) for label in column.levels]
                    if tuple(map(str, values)) == column.levels:
                        restored[name] = np.array([*values, None], object)[column.codes]
    return _with(data, restored)


def _with(data: Data, columns: dict[str, Any]) -> Data:
    if not columns:
        return data
    changed = data.copy() if isinstance(data, pd.DataFrame) else dict(data)
    for name, values in columns.items():
        changed[name] = values
    return changed
