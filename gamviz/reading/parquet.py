"""Parquet, with the index and the categories that pandas keeps in its metadata."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute, types

from gamviz.errors import listing
from gamviz.reading.libraries import parsing
from gamviz.reading.options import Findings
from gamviz.reading.packed import check_table_size
from gamviz.runtime import checkpoint

_TEXT = ("string", "large_string", "string_view")
_USABLE = (types.is_integer, types.is_floating, types.is_decimal, types.is_boolean, types.is_null)


def read_parquet(content: bytes, found: Findings) -> list[tuple[str, pd.Series]]:
    from pyarrow import parquet

    with parsing("Parquet", found):
        file = parquet.ParquetFile(pa.BufferReader(content))
        schema = file.schema_arrow
        groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        height = sum(group.num_rows for group in groups)
        check_table_size(0, 0, sum(group.total_byte_size for group in groups))
        check_table_size(height, len(schema))
        if others := [field.name for field in schema if not _is_usable(field.type)]:
            found.notes.append(
                f"Columns of lists, records or bytes were left out: {listing(others)}."
            )
        # Text stays coded until its full length is known, as one long value can fill a column.
        texts = {field.name for field in schema if str(field.type) in _TEXT}
        file = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=list(texts))
        described = schema.pandas_metadata or {}
        factors = {
            entry["field_name"]: bool(entry["metadata"]["ordered"])
            for entry in described.get("columns", ())
            if entry["pandas_type"] == "categorical"
        }
        columns, size = _range_indexes(described, height), 0
        for name in dict.fromkeys(field.name for field in schema if field.name not in others):
            checkpoint()
            for values in file.read([name], use_threads=False).columns:
                values.validate(full=True)
                if name in texts:
                    size += sum(map(_text_size, values.chunks))
                    check_table_size(height, len(schema), size)
                    values = values.cast(pa.large_string())
                column = _series(values)
                if name in factors:  # Parquet itself keeps only categories of text
                    column = column.astype(pd.CategoricalDtype(ordered=factors[name]))
                if not name.startswith("__index_level_"):
                    columns.append((name, column))
                elif column.dtype.kind != "i":
                    columns.insert(0, ("row", column))
    return columns


def _is_usable(kind: Any) -> bool:
    kind = kind.value_type if types.is_dictionary(kind) else kind
    return str(kind) in _TEXT or types.is_temporal(kind) or any(test(kind) for test in _USABLE)


def _range_indexes(described: dict[str, Any], height: int) -> list[tuple[str, pd.Series]]:
    """An evenly spaced index, such as years, is stored as its start and step alone."""
    return [
        (str(index["name"]), pd.Series(index["start"] + index["step"] * np.arange(height)))
        for index in described.get("index_columns", ())
        if isinstance(index, dict) and index["name"] is not None
    ]


def _text_size(coded: Any) -> int:
    return int(
        compute.sum(compute.binary_length(coded.dictionary).take(coded.indices)).as_py() or 0
    )


def _series(values: Any) -> pd.Series:
    kind = values.type
    if types.is_boolean(kind):
        return values.to_pandas().astype("boolean")
    if types.is_timestamp(kind):
        values = values.cast(pa.timestamp(kind.unit))  # in UTC
    elif types.is_time(kind):
        values = values.cast(pa.time64("ns")).cast(pa.int64()).cast(pa.duration("ns"))
    elif types.is_decimal(kind):
        values = values.cast(pa.string()).cast(pa.float64())  # a direct cast can miss by a digit
    elif types.is_floating(kind) or types.is_null(kind):
        values = values.cast(pa.float64())
    return values.to_pandas(date_as_object=False).rename(None)
