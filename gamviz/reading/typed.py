"""Columns that already have types: those of a typed file, and any that the user wants changed."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from gamviz.base.arrays import Array
from gamviz.data.frames import LONGEST_EXACT
from gamviz.data.table import level_label
from gamviz.errors import listing
from gamviz.reading import cells, missing
from gamviz.reading.dates import UTC_CLOCK, durations
from gamviz.reading.numbers import Numbers, Numerals
from gamviz.reading.options import FACTORS, Findings, Options
from gamviz.reading.text import TEXT, Cells, in_one_piece

#: In order, and not yet with distinct names.
Columns: TypeAlias = list[tuple[str, pd.Series]]


def exact_numbers(name: str, values: Any, found: Findings) -> pd.Series:
    """Arrow's integers or decimals. Where floats would change or merge them, they are labels."""
    if pa.types.is_integer(values.type):
        ends = [abs(end or 0) for end in compute.min_max(values).as_py().values()]
        if not values.null_count or max(ends) <= LONGEST_EXACT:
            return values.to_pandas()
    text = in_one_piece(values)
    # By way of text, as a direct cast of decimals can miss by a digit.
    read = Numbers(Numerals(text), ".")
    if not read.lost:
        return pd.Series(read.values)
    found.notes.append(f"{name} was read as labels, because as numbers {read.lost}.")
    found.explained.add(name)
    return text.to_pandas()


def elapsed(name: str, counts: Array, unit: float, found: Findings) -> Array:
    """Counts of `unit` seconds, as durations."""
    values = durations(np.clip(counts, -1e30, 1e30) * unit)
    if lost := (np.isnat(values) & ~np.isnan(counts)).sum():
        found.notes.append(f"{name} has times too far off to hold, which are missing: {lost:,}.")
    return values


def note_zone(name: str, zone: str | None, found: Findings) -> None:
    if zone and zone.removeprefix("Etc/") not in ("UTC", "GMT", "+00:00"):
        found.notes.append(
            f"{name} has times in the zone {zone}, which were changed to UTC. {UTC_CLOCK}"
        )


def note_row_numbers(numbers: Any, found: Findings) -> None:
    """For row names that are left out. A mere count loses nothing."""
    numbers = np.asarray(numbers, float)
    if len(numbers) and not (numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()):
        shown = listing(map(level_label, numbers[:3])) + ", …" * (len(numbers) > 3)
        found.notes.append(f"The rows' own numbers ({shown}) were left out.")


def doubt_labels(table: pd.DataFrame, options: Options, found: Findings) -> None:
    """Notes the columns of a typed file that are text, but seem to be numbers or dates."""
    for name, values in table.items():
        coded = isinstance(values.dtype, pd.CategoricalDtype)
        # A factor with a few levels such as 1, 2 and 3 is one on purpose.
        many = coded and len(values.cat.categories) > min(20, len(table) / 2)
        if name in (*(options.types or ()), *found.explained, "row"):
            continue
        if many or _is_text(values):
            column = cells.Column(name, _as_text(values), None, Findings())
            if not (coded and (column.numerals.plain or column.dated)):
                found.notes += column.doubt_text()


def without_codes(table: pd.DataFrame, options: Options, found: Findings) -> pd.DataFrame:
    """The table with the values of the missing option made missing."""
    columns = {}
    for name, column in table.items():
        if (codes := options.missing_in(name)) and (rows := missing.marked(column, codes)).any():
            if column.dtype.kind in "iu":
                values = compute.if_else(rows, None, pa.array(column))
                columns[name] = exact_numbers(name, values, found).array
            elif isinstance(column.dtype, pd.CategoricalDtype):
                columns[name] = column.cat.remove_categories(list(column[rows].unique()))
            else:
                columns[name] = column.mask(rows)
    return _replaced(table, columns)


def retyped(table: pd.DataFrame, options: Options, found: Findings) -> pd.DataFrame:
    """The table with the types that the user asked for."""
    kinds = options.types or {}
    columns, texts = {}, {}
    for name, kind in kinds.items():
        column = table[name]
        if kind in FACTORS:
            factor = column.astype("category").cat
            columns[name] = factor.as_ordered() if kind == "ordered" else factor.as_unordered()
        elif kind == "number" and column.dtype.kind == "b":
            columns[name] = column.astype(float)
        elif column.dtype.kind not in ("iuf" if kind == "number" else "Mm"):
            texts[name] = _as_text(column)
    if texts:
        columns |= cells.convert(texts, kinds, options, found)
    return _replaced(table, columns)


def _replaced(table: pd.DataFrame, columns: dict[str, Any]) -> pd.DataFrame:
    table = table.copy(deep=False)
    for name, values in columns.items():
        table[name] = values
    return table


def _is_text(column: pd.Series) -> bool:
    return bool(pd.api.types.infer_dtype(column) == "string")


def _as_text(column: pd.Series) -> Cells:
    if not _is_text(column):
        column = column.astype(object).map(level_label, na_action="ignore").astype(object)
    return compute.utf8_trim_whitespace(in_one_piece(pa.array(column, TEXT, from_pandas=True)))
