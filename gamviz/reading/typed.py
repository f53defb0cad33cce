"""Formats whose cells have types, each read by its own library: xlsx, Parquet, rds and rda."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from gamviz import limits
from gamviz.errors import DataError, GamvizError, listing
from gamviz.reading.cells import decimal_mark
from gamviz.reading.header import as_grid
from gamviz.reading.options import Findings, Options
from gamviz.runtime import Cancelled, checkpoint


@contextmanager
def _parsing(form: str, found: Findings) -> Iterator[None]:
    """These libraries have no one error for a bad file, and warn about features we don't use."""
    found.how["format"] = form
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (GamvizError, Cancelled):
        raise
    except Exception:
        raise DataError(
            f"The file starts like {form}, but is damaged or of another kind. "
            "Save the table again, as CSV or xlsx."
        ) from None


def _check_size(size: float) -> None:
    limits.UNPACKED.check(size / limits.MEGABYTE, "The table unpacks to at least", DataError)


def read_workbook(content: bytes, options: Options, found: Findings) -> pd.DataFrame:
    """A grid of text, so that titles and stray words are found as they are in a CSV file."""
    import openpyxl

    with _parsing("xlsx", found):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
        names = [sheet.title for sheet in sheets if next(_sheet_rows(sheet), None)]
        rows = list(_sheet_rows(book[found.choose_sheet(names, options.sheet, "sheet")]))
    typed_in = pd.Series(
        [x.strip() for row in rows for x in row if isinstance(x, str)], dtype="str"
    )
    numerals = {"a text cell": typed_in[typed_in.str.fullmatch(r"[-+]?[0-9][0-9., ]*")]}
    mark = found.how["decimal"] = options.decimal or decimal_mark(numerals, "")
    width = max(map(len, rows))
    return as_grid([*(_text(x, mark) for x in row), *[""] * (width - len(row))] for row in rows)


def _sheet_rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    """The rows that hold something. A sheet's stated size can't be trusted."""
    sheet.reset_dimensions()
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        checkpoint()
        if number >= 2**20:  # more rows than Excel has
            raise ValueError
        _check_size(8 * (cells := cells + len(row)))
        if any(value is not None for value in row):
            yield row


def _text(value: Any, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return "" if value is None else str(value)


def read_parquet(content: bytes, found: Findings) -> pd.DataFrame:
    import pyarrow
    from pyarrow import parquet

    with _parsing("Parquet", found):
        file = parquet.ParquetFile(pyarrow.BufferReader(content))
        groups = [file.metadata.row_group(i) for i in range(file.metadata.num_row_groups)]
        _check_size(sum(max(g.total_byte_size, 8 * g.num_rows * g.num_columns) for g in groups))
        schema, is_text = file.schema_arrow, ("string", "large_string", "string_view")
        simple = [field for field in schema if not pyarrow.types.is_nested(field.type)]
        if nested := [field.name for field in schema if field not in simple]:
            found.notes.append(f"Columns of lists or records were left out: {listing(nested)}.")
        names = [field.name for field in simple if not field.name.startswith("__index_level_")]
        # Text stays coded until its full length is known, as one long value can fill a column.
        texts = [field.name for field in simple if str(field.type) in is_text]
        coded = parquet.ParquetFile(pyarrow.BufferReader(content), read_dictionary=texts)
        table = coded.read(names, use_threads=False).to_pandas(
            ignore_metadata=True, date_as_object=False, use_threads=False
        )
        for name in set(texts) & set(names):
            counts = table[name].value_counts()
            _check_size(float(counts @ np.array([len(label) for label in counts.index], float)))
            table[name] = table[name].astype("str")
    return table


def read_r(content: bytes, options: Options, found: Findings) -> pd.DataFrame:
    """Only data is built: the functions and environments that a file may hold are never run."""
    from rdata import conversion, parser

    def bounded(build: Any) -> Any:
        """R stores 1:n as three numbers."""

        def sequence(state: Any) -> Any:
            _check_size(8 * float(state.value[0]))
            return build(state)

        return sequence

    workspace = content.startswith(b"RD")
    compact = {
        name: bounded(build) if name.startswith(b"compact") else build
        for name, build in parser.DEFAULT_ALTREP_MAP.items()
    }
    classes = {
        **conversion.DEFAULT_CLASS_MAP,
        "data.frame": _data_frame,
        "Date": lambda days, _: pd.to_datetime(_floats(days) * 86_400, unit="s"),
        "POSIXct": lambda seconds, _: pd.to_datetime(_floats(seconds), unit="s"),
    }
    with _parsing("rda" if workspace else "rds", found):
        extension = ".rda" if workspace else ".rds"
        parsed = parser.parse_data(content, extension=extension, altrep_constructor_dict=compact)
        value = conversion.convert(parsed, classes, default_encoding="utf-8")
        objects = value if isinstance(value, Mapping) else {"table": value}
        tables = {str(k): x for k, x in objects.items() if isinstance(x, pd.DataFrame)}
    return tables[found.choose_sheet(list(tables), options.sheet, "data frame")]


def _floats(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values, float), np.nan)


def _data_frame(columns: Mapping[str, Any], attributes: Mapping[str, Any]) -> pd.DataFrame:
    """A matrix column, such as the spectra NIR, becomes NIR_900, NIR_902, …"""
    flat: dict[str, Any] = {}
    rows = np.asarray(attributes.get("row.names", ()))
    if rows.dtype.kind in "UO" and not all(str(row).isdecimal() for row in rows):
        flat["row"] = pd.Series(rows, dtype="str")
    for name, values in columns.items():
        if isinstance(values, np.ndarray | pd.Index | pd.Categorical) and values.ndim == 1:
            flat[str(name)] = _r_vector(values)
        elif getattr(values, "ndim", 0) == 2:
            labels = values[values.dims[1]].values if hasattr(values, "dims") else ()
            found = [
                re.search(r"[0-9]+(?:\.[0-9]+)?", str(x)) for x in labels if isinstance(x, str)
            ]
            places: list[Any] = [match[0] for match in found if match]
            if len(set(places)) != values.shape[1]:
                places = list(range(1, values.shape[1] + 1))
            flat |= {f"{name}_{at}": x for at, x in zip(places, _floats(values).T, strict=True)}
        else:
            flat[str(name)] = pd.Series(np.asarray(values, object).ravel()).astype("str")
    return pd.DataFrame(flat)


def _r_vector(values: Any) -> pd.Series:
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind == "b":
        return pd.Series(pd.arrays.BooleanArray(values.data, np.ma.getmaskarray(values)))
    if isinstance(values, np.ndarray) and values.dtype.kind in "UO":
        return pd.Series(values, dtype="str")
    if isinstance(values, np.ndarray) and values.dtype.kind in "if":
        whole = values.dtype.kind == "i" and not np.ma.is_masked(values)
        return pd.Series(np.asarray(values, int) if whole else _floats(values))
    return pd.Series(values)
