"""Parquet, with the index and the categories that pandas keeps in its metadata."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute, types

from gamviz.base import limits
from gamviz.base.runtime import checkpoint
from gamviz.errors import listing
from gamviz.reading import typed
from gamviz.reading.libraries import parsing
from gamviz.reading.options import Findings
from gamviz.reading.packed import check_table_size

_TEXT = ("string", "large_string", "string_view")
_MOST_BATCHED = 1 << 16
_USABLE = (types.is_integer, types.is_floating, types.is_decimal, types.is_boolean, types.is_null)


def read_parquet(content: bytes, found: Findings) -> typed.Columns:
    from pyarrow import parquet

    pa.array(pd.PeriodIndex([], freq="D"))  # pandas tells Arrow of its periods on first use
    with parsing("Parquet", found):
        file = parquet.ParquetFile(pa.BufferReader(content))
        groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        height = sum(group.num_rows for group in groups)
        check_table_size(height, file.metadata.num_columns)
        check_table_size(0, 0, sum(group.total_byte_size for group in groups))
        schema = file.schema_arrow
        if others := [field.name for field in schema if not _is_usable(field.type)]:
            found.notes.append(
                f"Columns of lists, records or bytes were left out: {listing(others)}."
            )
        # Text stays coded until its full length is known, as one long value can fill a column.
        texts = {field.name for field in schema if str(field.type) in _TEXT}
        uncodable = _delta_coded(groups)
        coded = list(texts - set(uncodable))
        file = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=coded)
        described = schema.pandas_metadata or {}
        factors = {
            entry["field_name"]: bool(entry["metadata"]["ordered"])
            for entry in described.get("columns", ())
            if entry["pandas_type"] == "categorical"
        }
        columns, size = _range_indexes(described, height), 0
        for name in dict.fromkeys(field.name for field in schema if field.name not in others):
            checkpoint()
            if name in texts and name in uncodable:
                _measure(file, name, uncodable[name])
            for values in file.read([name], use_threads=False).columns:
                values.validate(full=True)
                if name in texts:
                    size += sum(map(_text_size, values.chunks))
                    check_table_size(height, len(schema), size)
                    values = values.cast(pa.large_string())
                column = _series(name, values, found)
                if name in factors:  # Parquet itself keeps only categories of text
                    column = column.astype(pd.CategoricalDtype(ordered=factors[name]))
                if not name.startswith("__index_level_"):
                    columns.append((name, column))
                elif column.dtype.kind == "i":
                    typed.note_row_numbers(column, found)
                else:
                    columns.insert(0, ("row", column))
    return columns


def _delta_coded(groups: list[Any]) -> dict[str, int]:
    """The columns that Arrow can't read as codes, each with a bound on a value's bytes."""
    longest: dict[str, int] = {}
    for group in groups:
        for chunk in map(group.column, range(group.num_columns)):
            if any(encoding.startswith("DELTA") for encoding in chunk.encodings):
                name = chunk.path_in_schema
                longest[name] = max(longest.get(name, 1), chunk.total_uncompressed_size)
    return longest


def _measure(file: Any, name: str, longest: int) -> None:
    """Adds up a column's text, in batches that are within the limit whatever they hold."""
    rows = max(1, limits.UNPACKED.value * limits.MEGABYTE // (4 * longest))
    size = 0
    for batch in file.iter_batches(min(rows, _MOST_BATCHED), columns=[name], use_threads=False):
        checkpoint()
        size += batch.nbytes
        check_table_size(0, 0, size)


def _is_usable(kind: Any) -> bool:
    kind = kind.value_type if types.is_dictionary(kind) else kind
    if _is_period(kind):
        return True
    return str(kind) in _TEXT or types.is_temporal(kind) or any(test(kind) for test in _USABLE)


def _range_indexes(described: dict[str, Any], height: int) -> typed.Columns:
    """An evenly spaced index, such as years, is stored as its start and step alone."""
    return [
        (str(index["name"]), pd.Series(index["start"] + index["step"] * np.arange(height)))
        for index in described.get("index_columns", ())
        if isinstance(index, dict) and index["name"] is not None
    ]


def _is_period(kind: Any) -> bool:
    return getattr(kind, "extension_name", "") == "pandas.period"


def _text_size(text: Any) -> int:
    if not types.is_dictionary(text.type):
        return int(text.nbytes)
    return int(compute.sum(compute.binary_length(text.dictionary).take(text.indices)).as_py() or 0)


def _series(name: str, values: Any, found: Findings) -> pd.Series:
    kind = values.type
    if types.is_boolean(kind):
        return values.to_pandas().astype("boolean")
    if types.is_integer(kind) or types.is_decimal(kind):
        return typed.exact_numbers(name, values, found)
    if _is_period(kind):
        return values.to_pandas().dt.start_time
    if types.is_timestamp(kind):
        typed.note_zone(name, kind.tz, found)
        values = values.cast(pa.timestamp(kind.unit))
    elif types.is_time(kind):
        values = values.cast(pa.time64("ns")).cast(pa.int64()).cast(pa.duration("ns"))
    elif types.is_floating(kind) or types.is_null(kind):
        values = values.cast(pa.float64())
    return values.to_pandas(date_as_object=False).rename(None)
