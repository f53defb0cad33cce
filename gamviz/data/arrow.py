"""Tables and columns that speak Arrow, as polars's do, in pandas's types."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import types

from gamviz.data.categories import common_order
from gamviz.errors import DataError

_FAULTS = (pa.ArrowException, TypeError, ValueError, OSError)


def to_data(data: Any) -> pd.DataFrame | dict[str, Any]:
    """A mapping if a column holds arrays of numbers, as a DataFrame has no matrix columns."""
    try:
        table = pa.table(data)
    except _FAULTS:
        if not hasattr(data, "columns"):
            raise DataError(f"The data must be a table, not one {type(data).__name__}.") from None
        return {name: to_column(data[name]) for name in data.columns}
    names = table.column_names
    if any(map(_is_matrix, table.schema.types)) and len(set(names)) == len(names):
        return {name: to_column(table[name]) for name in names}
    return pd.DataFrame(dict(enumerate(map(to_series, table.columns)))).set_axis(names, axis=1)


def to_column(values: Any) -> Any:
    """An array, as its rows have no labels. A table, or a column of arrays, is a matrix."""
    try:
        column = values if isinstance(values, pa.ChunkedArray) else pa.chunked_array(values)
    except _FAULTS:  # Arrow has no type for it, as for polars's 128-bit integers
        return list(values)
    if types.is_struct(column.type):
        return np.column_stack([to_series(part) for part in column.flatten()])
    if not _is_matrix(column.type):
        return to_series(column).array
    rows, width = column.combine_chunks(), column.type.list_size
    matrix = np.full((len(rows), width), np.nan)
    entries = rows.flatten().to_numpy(zero_copy_only=False)
    matrix[rows.is_valid().to_numpy(zero_copy_only=False)] = entries.reshape(-1, width)
    return matrix


def to_series(column: pa.ChunkedArray) -> pd.Series:
    """Categories keep their order, and whole numbers their digits even beside a missing one."""
    kind = column.type
    if types.is_dictionary(kind):
        return _categories(column)
    if types.is_string_view(kind):
        column = pa.chunked_array([column.to_pylist()], pa.large_string())
    if column.null_count and (types.is_integer(kind) or types.is_boolean(kind)):
        filled = column.fill_null(pa.scalar(0).cast(kind)).to_numpy()
        return pd.Series(pd.array(filled)).mask(column.is_null().to_numpy())
    if types.is_time64(kind):  # Python's times stop at the microsecond
        column = column.cast(pa.time64("us"), safe=False)
    return column.to_pandas(date_as_object=False).rename(None)


def _categories(column: pa.ChunkedArray) -> pd.Series:
    parts = []
    for chunk in column.chunks or [pa.array([], column.type)]:
        values = to_series(pa.chunked_array([chunk.dictionary]))
        places, levels = pd.factorize(values)  # Arrow lets a dictionary repeat, or hold a null
        codes = chunk.indices.cast(pa.int64()).fill_null(-1).to_numpy()
        codes = np.append(places, -1)[codes]
        parts.append(pd.Series(pd.Categorical.from_codes(codes, levels)))
    ordered, orders = column.type.ordered, [tuple(part.cat.categories) for part in parts]
    order = common_order("a column of categories", orders, ordered)
    alike = [part.cat.set_categories(list(order), ordered) for part in parts]
    return pd.concat(alike, ignore_index=True)


def _is_matrix(kind: pa.DataType) -> bool:
    if not types.is_fixed_size_list(kind) or not kind.list_size:
        return False
    return bool(types.is_floating(kind.value_type) or types.is_integer(kind.value_type))
