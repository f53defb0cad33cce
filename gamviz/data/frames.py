"""Whatever a table or a column came as, in pandas's types and with its rows paired by label."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api import types

from gamviz.errors import DataError, listing

Data: TypeAlias = pd.DataFrame | Mapping[str, Any]

#: From here on, floats skip some whole numbers.
LONGEST_EXACT = 2**53
_LABELLED = (pd.Series, pd.DataFrame)


def is_partitioned(data: Any) -> bool:
    """Whether it is a Dask DataFrame, without importing Dask."""
    return hasattr(type(data), "to_delayed") and hasattr(type(data), "columns")


def is_arrow(value: Any) -> bool:
    """Whether it is another library's table or column that speaks Arrow, as polars's do."""
    speaks = any(hasattr(type(value), f"__arrow_c_{what}__") for what in ("stream", "array"))
    return speaks and not isinstance(value, _LABELLED)


def as_data(data: Any) -> Data:
    """A DataFrame, or a mapping of columns that are equally long and have the same row labels."""
    if isinstance(data, pd.DataFrame):
        return data
    if is_partitioned(data):
        raise DataError(
            "Only gam() takes a Dask DataFrame. Here, call .compute() on it, "
            "or on each of its partitions in turn."
        )
    if is_arrow(data):
        from gamviz.data import arrow  # pyarrow is slow to import

        return arrow.to_data(data)
    if not isinstance(data, Mapping):
        raise DataError(
            "The data must be a pandas, polars or Arrow table, or a mapping of columns, "
            f"not {type(data).__name__}." + " Call .collect() on it." * hasattr(data, "collect")
        )
    return _paired({name: as_column(name, values) for name, values in data.items()})


def as_column(name: str, values: Any) -> Any:
    """As it is, unless it speaks Arrow."""
    if is_arrow(values):
        from gamviz.data import arrow

        return arrow.to_column(values)
    if not types.is_list_like(values) or isinstance(values, Mapping | set):
        raise DataError(f"Column '{name}' must be a list or an array, with a value per row.")
    return values if hasattr(values, "__len__") else list(values)


def _paired(columns: dict[str, Any]) -> dict[str, Any]:
    """Series whose rows are in different orders are lined up, as pandas would do it."""
    if len({len(values) for values in columns.values()}) > 1:
        sizes = listing(f"'{name}' has {len(values):,}" for name, values in columns.items())
        raise DataError(f"The columns differ in length: {sizes}.")
    indexes = {name: x.index for name, x in columns.items() if isinstance(x, _LABELLED)}
    first, labels = next(iter(indexes.items()), ("", None))
    others = [name for name, index in indexes.items() if not index.equals(labels)]
    if not others:
        return columns
    all_labelled = len(indexes) == len(columns)
    if not all_labelled or not all(_finds(index, labels) for index in indexes.values()):
        raise DataError(
            f"Columns '{first}' and '{others[0]}' have different row labels, so it isn't clear "
            "which rows go together. To pair them by position, pass each as .to_numpy()."
        )
    order = pd.DataFrame({name: pd.Series(0, index) for name, index in indexes.items()}).index
    return {name: values.reindex(order) for name, values in columns.items()}


def _finds(index: pd.Index, labels: pd.Index) -> bool:
    """Whether each of the labels names exactly one of the index's rows."""
    alike = index.nlevels == labels.nlevels
    return alike and index.is_unique and bool((index.get_indexer(labels) >= 0).all())


def row_labels(data: Data) -> pd.Index | None:
    """None for a mapping of plain lists and arrays."""
    tables = [data] if isinstance(data, pd.DataFrame) else data.values()
    return next((table.index for table in tables if isinstance(table, _LABELLED)), None)


def for_rows(name: str, values: Any, labels: pd.Index | None) -> Any:
    """An argument with a value for each row, in the order of the rows that have these labels."""
    if is_arrow(values):
        return as_column(name, values)
    if labels is None or not isinstance(values, pd.Series) or values.index.equals(labels):
        return values
    if not _finds(values.index, labels):
        raise DataError(
            f"The row labels of the {name} are not those of the table, so it isn't clear which "
            f"rows go together. To pair them by position, pass the {name} as .to_numpy()."
        )
    return values.reindex(labels)


def headings_of(matrix: Any) -> list[str] | None:
    named = isinstance(matrix, pd.DataFrame) and not isinstance(matrix.columns, pd.RangeIndex)
    return list(map(str, matrix.columns)) if named else None


def is_flat(values: Any) -> bool:
    """Whether a column is not a matrix."""
    if hasattr(values, "ndim"):
        return bool(values.ndim == 1)
    return not types.is_list_like(next(iter(values), None))


def as_series(values: Any) -> pd.Series:
    """A flat column. Long whole numbers stay whole, even beside a missing one."""
    series = values if isinstance(values, pd.Series) else pd.Series(values)
    if isinstance(series.dtype, pd.ArrowDtype):
        from gamviz.data import arrow

        return arrow.to_series(series.array.__arrow_array__()).set_axis(series.index)
    made_float = isinstance(values, list | tuple) and series.dtype.kind == "f"
    if made_float and any(map(types.is_integer, np.array(values, object)[is_long(series)])):
        return pd.Series(values, dtype=object)
    return series


def is_long(numbers: Any) -> Any:
    """Which floats are so large that they may stand for several whole numbers."""
    return np.abs(np.asarray(numbers)) >= LONGEST_EXACT
