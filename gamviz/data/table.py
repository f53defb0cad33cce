"""One view of a user's data, whatever it came as: each column is numbers or a factor."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api import types

from gamviz.arrays import Array
from gamviz.data.times import TimeScale
from gamviz.errors import DataError, listing, suggest
from gamviz.runtime import lazy

Data: TypeAlias = pd.DataFrame | Mapping[str, Any]

_MATRIX_PART = re.compile(r"(.+)_(-?[0-9]+(?:\.[0-9]+)?)")
_TRUTH = ("FALSE", "TRUE")
#: From here on, floats skip some whole numbers.
LONGEST_EXACT = 2**53


@dataclass(frozen=True, eq=False)
class Factor:
    """Codes into `levels`; -1 is missing."""

    codes: Array
    levels: tuple[str, ...]
    ordered: bool = False
    #: Whether it is a factor only because the column held text.
    from_text: bool = False

    @classmethod
    def of_numbers(cls, values: Array) -> Factor:
        codes, levels = pd.factorize(values, sort=True)
        return cls(codes, _labels(levels))

    @classmethod
    def of_truths(cls, values: Array, missing: Array) -> Factor:
        return cls(np.where(missing, -1, values.astype(int)), _TRUTH)

    @property
    def logical(self) -> bool:
        return self.levels == _TRUTH

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Array) -> Factor:
        return replace(self, codes=self.codes[rows])


Column = Array | Factor


def level_label(value: Any) -> str:
    """How a value reads as a level, so that 2, 2.0 and "2" are the same one."""
    if isinstance(value, bool | np.bool_):
        return _TRUTH[int(value)]
    if isinstance(value, float | np.floating):
        return repr(float(value)).removesuffix(".0")
    return str(value)


def _labels(values: Array | pd.Index) -> tuple[str, ...]:
    plain = values.dtype.kind in "iu" or isinstance(values.dtype, pd.StringDtype)
    return tuple(map(str if plain else level_label, values.tolist()))


def numbers_of(column: Column) -> Array:
    """A factor's codes, or any other column's own values."""
    return column.codes if isinstance(column, Factor) else column


def missing_rows(column: Column) -> Array:
    if isinstance(column, Factor):
        return column.codes < 0
    return np.isnan(column) if column.ndim == 1 else np.asarray(np.isnan(column).any(axis=1))


def is_partitioned(data: Any) -> bool:
    """Whether it is a Dask DataFrame, without importing Dask."""
    return hasattr(type(data), "to_delayed") and hasattr(type(data), "columns")


class Table:
    """Columns by name, converted when first asked for.

    Columns `NIR_900`, `NIR_902`, … also answer together to `NIR`, and their
    positions to `NIR_index`. Dates become days since 1970, and durations and times
    of day seconds.
    """

    def __init__(self, data: Data) -> None:
        if is_partitioned(data):
            raise DataError(
                "Only gam() takes a Dask DataFrame. Here, call .compute() on it, "
                "or on each of its partitions in turn."
            )
        if not isinstance(data, pd.DataFrame | Mapping):
            raise DataError(
                f"The data must be a DataFrame or a mapping of columns, not {type(data).__name__}."
            )
        self._data = data
        keys = data.columns.tolist() if isinstance(data, pd.DataFrame) else data
        self._keys = {str(key): key for key in keys}
        self._columns: dict[str, Column] = {}
        self._scales: dict[str, TimeScale | None] = {}
        self._rows: Any = None
        #: The columns that have been worked out on these rows, by expression.
        self.evaluated: dict[Any, Column] = {}
        self.index = data.index if isinstance(data, pd.DataFrame) else _common_index(data)

    def with_columns(self, columns: Mapping[str, Column], count: int) -> Table:
        """Other rows of some of its columns, which are already numbers and factors."""
        table = Table({})
        table._keys = {name: name for name in columns}
        table._columns = dict(columns)
        table._scales = {name: self.time_scale(name) for name in columns}
        table.index = pd.RangeIndex(count)
        return table

    def __len__(self) -> int:
        return len(self.index)

    def __contains__(self, name: str) -> bool:
        return name in self._keys or name.removesuffix("_index") in self.matrices

    def __getitem__(self, name: str) -> Column:
        column = self._whole(name)
        return column if self._rows is None else column[self._rows]

    def _whole(self, name: str) -> Column:
        if name not in self._columns:
            self._columns[name] = self._convert(name)
        return self._columns[name]

    @lazy
    def matrices(self) -> dict[str, dict[str, float]]:
        """For each matrix that flat columns spell out, their names and positions."""
        groups: dict[str, dict[str, float]] = {}
        for name in self._keys:
            if (match := _MATRIX_PART.fullmatch(name)) and match[1] not in self._keys:
                groups.setdefault(match[1], {})[name] = float(match[2])
        return {
            name: dict(sorted(parts.items(), key=lambda part: part[1]))
            for name, parts in groups.items()
            if len(parts) > 1
        }

    @property
    def names(self) -> list[str]:
        indices = (f"{name}_index" for name in self.matrices)
        return list(dict.fromkeys([*self._keys, *self.matrices, *indices]))

    def take(self, rows: Array | slice) -> Table:
        """The table of these row positions."""
        if isinstance(rows, slice) and rows.indices(len(self)) == (0, len(self), 1):
            return self
        part = object.__new__(Table)
        part.__dict__.update(self.__dict__, evaluated={})
        if isinstance(rows, slice) and self._rows is None:
            rows = np.arange(*rows.indices(len(self)))
        part._rows = rows if self._rows is None else self._rows[rows]
        part.index = self.index[rows]
        return part

    def parts(self, name: str) -> dict[str, float]:
        """The flat columns behind a matrix or its index, with their positions."""
        return self.matrices.get(name) or self.matrices[name.removesuffix("_index")]

    def width(self, name: str) -> int:
        """1, unless the column is a matrix."""
        if name not in self._keys and name in self:
            return len(self.parts(name))
        column = self._whole(name)
        return 1 if isinstance(column, Factor) or column.ndim == 1 else column.shape[1]

    def as_given(self, name: str) -> pd.Series:
        """A flat column with its own type: dates as dates, and labels as whatever they were."""
        series = pd.Series(self._data[self._keys[name]])
        return series if self._rows is None else series.iloc[self._rows]

    def time_scale(self, name: str) -> TimeScale | None:
        """None, unless the column holds dates, durations or times of day."""
        if name not in self._scales:
            values = self._data[self._keys[name]] if name in self._keys else None
            flat = values is not None and np.ndim(values) == 1
            self._scales[name] = TimeScale.of(pd.Series(values)) if flat else None
        return self._scales[name]

    def kind_of(self, name: str) -> str:
        """One of "number", "labels", "matrix", "date", "duration" and "time of day"."""
        if scale := self.time_scale(name):
            return scale.kind
        if name not in self._keys and name in self:
            return "matrix"
        column = self._whole(name)
        if isinstance(column, Factor):
            return "labels"
        return "number" if column.ndim == 1 else "matrix"

    def holds_dates(self, name: str) -> bool:
        """Whether a column's numbers are days since 1970."""
        scale = self.time_scale(name)
        return scale is not None and scale.kind == "date"

    def factor(self, name: str) -> Factor:
        """A flat column as a factor. Whole numbers keep every digit, which floats would not."""
        column = self[name]
        if isinstance(column, Factor):
            return column
        if name not in self._data or not (np.abs(column) >= LONGEST_EXACT).any():
            return Factor.of_numbers(column)
        codes, levels = pd.factorize(self.as_given(name), sort=True)
        return Factor(codes, _labels(levels))

    def describe_rows(self, mask: Array) -> str:
        """ "row 3" or "rows 3, 8, 9": the labels of the marked rows, for a message."""
        labels = self.index[mask]
        return f"row{'s' if len(labels) > 1 else ''} {listing(labels)}"

    def _convert(self, name: str) -> Column:
        if name in self._keys:
            values = self._data[self._keys[name]]
            if isinstance(self._data, pd.DataFrame) and values.ndim == 2:
                raise DataError(f"The table has several columns named '{name}'. Rename them.")
            return _as_column(name, values)
        if name not in self:
            raise DataError(f"There is no column '{name}'. {suggest(name, self.names)}")
        if name not in self.matrices:
            positions = np.array(list(self.parts(name).values()))
            count = len(self._data[next(iter(self._keys.values()))])
            return np.broadcast_to(positions, (count, len(positions)))
        keys = [self._keys[part] for part in self.matrices[name]]
        if isinstance(self._data, pd.DataFrame):
            return _as_column(name, self._data[keys])
        return _as_column(name, np.column_stack([self._data[key] for key in keys]))


def _common_index(data: Mapping[str, Any]) -> pd.Index:
    for name, values in data.items():
        if not types.is_list_like(values) or isinstance(values, Mapping | set):
            raise DataError(f"Column '{name}' must be a list or an array, with a value per row.")
    lengths = Counter(len(values) for values in data.values())
    if len(lengths) > 1:
        sizes = listing(f"'{name}' has {len(values):,}" for name, values in data.items())
        raise DataError(f"The columns differ in length: {sizes}.")
    return pd.RangeIndex(next(iter(lengths), 0))


def _as_column(name: str, values: Any) -> Column:
    try:
        if not isinstance(values, pd.Series) and np.ndim(values) != 1:
            return np.array(values, dtype=float).reshape(np.shape(values)[:2])
        return _from_series(values if isinstance(values, pd.Series) else pd.Series(values))
    except (TypeError, ValueError):
        raise DataError(
            f"Column '{name}' must hold real numbers, text or dates, or be a matrix of numbers."
        ) from None


def _from_series(series: pd.Series) -> Column:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "fiu":
        return np.array(series.to_numpy(), float)
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = _labels(series.cat.categories)
        return Factor(series.cat.codes.to_numpy(int), levels, bool(series.cat.ordered))
    kind = types.infer_dtype(series)
    if kind == "boolean":
        return Factor.of_truths(series.to_numpy(bool, na_value=False), series.isna().to_numpy())
    if kind in ("floating", "integer", "mixed-integer-float", "decimal", "empty"):
        return series.to_numpy(float, na_value=np.nan, copy=True)
    if scale := TimeScale.of(series):
        return scale.numbers(series)
    if kind == "complex":
        raise TypeError
    codes, found = pd.factorize(series)
    labels = _labels(found)
    levels = tuple(sorted(set(labels), key=lambda label: (label.casefold(), label.swapcase())))
    position = {label: code for code, label in enumerate(levels)}
    return Factor(
        np.array([*(position[label] for label in labels), -1])[codes], levels, from_text=True
    )
