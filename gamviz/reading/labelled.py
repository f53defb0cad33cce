"""SPSS's and Stata's files, whose numbers can carry labels, codes for missing, and date formats."""

import io
import re
from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gamviz.base.arrays import Array
from gamviz.data.frames import LONGEST_EXACT
from gamviz.data.table import level_label
from gamviz.errors import DataError, blaming, counted, listing
from gamviz.reading.apart import run_apart
from gamviz.reading.options import Findings, Options
from gamviz.reading.packed import check_table_size
from gamviz.reading.text import TEXT
from gamviz.reading.typed import Columns, elapsed

_STARTS = {
    "SPSS": rb"\$FL[23]@\(#\)",
    "SPSS portable": rb"(?s).{440,500}SPSSPORT",
    "Stata": rb"<stata_dta>|[h-s][\x01\x02]\x01\x00",
}
_DAY = 86_400
_SPSS_EPOCH, _STATA_EPOCH = np.datetime64("1582-10-14", "us"), np.datetime64("1960-01-01", "us")
#: By the pattern of a column's format: the start, if it has one, and the seconds in a step.
_CLOCKS = {
    "(?:[AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR)[0-9.]*": (_SPSS_EPOCH, 1.0),
    "[DM]?TIME[0-9.]*": (None, 1.0),
    "%-?t?d.*": (_STATA_EPOCH, _DAY),
    "%-?t[cC].*": (_STATA_EPOCH, 0.001),
}
#: Stata's weeks, months, quarters and half-years since 1960, by how many there are in a year.
_PERIODS = {"w": 52, "m": 12, "q": 4, "h": 2}


def form_of(content: bytes) -> str | None:
    return next((form for form, start in _STARTS.items() if re.match(start, content)), None)


def read_labelled(content: bytes, form: str, options: Options, found: Findings) -> Columns:
    found.how["format"] = form
    if find_spec("pyreadstat") is None:
        raise DataError(
            f"Reading {form} files needs the package pyreadstat. Install gamviz with its extra "
            'spss-stata, or run: pip install "pyreadstat>=1.3.3"'
        )
    return run_apart(_read, content, options, found)


def _read(content: bytes, options: Options, found: Findings) -> Columns:
    _, described = _parse(content, options, found, metadataonly=True)
    check_table_size(described.number_rows or 0, described.number_columns)
    data, described = _parse(content, options, found, disable_datetime_conversion=True)
    check_table_size(described.number_rows, described.number_columns)
    columns = []
    for name, values in data.items():
        labels = described.variable_value_labels.get(name, {})
        column = _without_codes(name, pd.Series(values, dtype=object), described, labels, found)
        if described.readstat_variable_types[name] == "string":
            column = pa.array(column.mask(column == ""), TEXT, from_pandas=True).to_pandas()
        else:
            column = _numbers(name, column.to_numpy(float), described, found)
        if labels and (options.types or {}).get(name) != "number":
            column = _labelled(name, column, labels, found)
        columns.append((name, column))
    return columns


def _parse(content: bytes, options: Options, found: Findings, **how: Any) -> tuple[Any, Any]:
    import pyreadstat

    form = found.how["format"]
    if form == "SPSS portable":
        return pyreadstat.read_por(io.BytesIO(content), output_format="dict", **how)
    read = pyreadstat.read_sav if form == "SPSS" else pyreadstat.read_dta
    how |= {"output_format": "dict", "user_missing": True, "encoding": options.encoding}
    try:
        return read(io.BytesIO(content), **how)
    except (pyreadstat.ReadstatError, UnicodeError) as error:
        if not re.search("encoding|character set|decode", str(error)):
            raise
        with blaming("encoding"):
            raise DataError(
                "The file's text is not in the encoding that it was read in. "
                "Name another with the encoding option."
            ) from None


def _without_codes(
    name: str, column: pd.Series, described: Any, labels: Mapping[Any, str], found: Findings
) -> pd.Series:
    """SPSS declares ranges of values to be missing, and Stata has the codes .a to .z."""
    letters = described.missing_user_values.get(name, [])
    spans = described.missing_ranges.get(name, [])
    if not (letters or spans):
        return column
    codes = [
        code
        for code in column.dropna().unique()
        if code in letters or any(span["lo"] <= code <= span["hi"] for span in spans)
    ]
    rows = column.isin(codes)
    if codes:
        shown = (
            "." * (code in letters)
            + level_label(code)
            + (f" ({labels[code]})" if code in labels else "")
            for code in codes
        )
        found.notes.append(
            f"{name} has {counted(rows.sum(), 'cell')} that the file marks as missing: "
            f"{listing(shown)}."
        )
    return column.mask(rows)


def _numbers(name: str, values: Array, described: Any, found: Findings) -> pd.Series:
    """Dates or durations, if the column's format shows them so."""
    shown = described.original_variable_types[name] or ""
    if period := re.match("%-?t([wmqh])", shown):
        times = _period_starts(values, _PERIODS[period[1]])
        meaning = "the first day of each period"
    elif clock := next((x for pattern, x in _CLOCKS.items() if re.fullmatch(pattern, shown)), None):
        start, step = clock
        times = elapsed(name, values, step, found)
        times, meaning = (times, "durations") if start is None else (start + times, "dates")
        meaning += ", without allowing for leap seconds" * ("tC" in shown)
    else:
        whole = (np.abs(values) < LONGEST_EXACT).all() and (values == values.round()).all()
        return pd.Series(values.astype(np.int64) if whole else values)
    found.notes.append(f"{name} has the format {shown}, and was read as {meaning}.")
    return pd.Series(times)


def _period_starts(counts: Array, per_year: int) -> Array:
    known = np.abs(counts) < 1e5
    years, steps = np.divmod(np.where(known, counts, 0).astype(int), per_year)
    new_year = _STATA_EPOCH.astype("M8[Y]") + years
    step = np.timedelta64(7, "D") if per_year == 52 else np.timedelta64(12 // per_year, "M")
    return np.where(known, (new_year + steps * step).astype("M8[us]"), np.datetime64("NaT", "us"))


def _labelled(
    name: str, column: pd.Series, labels: Mapping[Any, str], found: Findings
) -> pd.Series:
    """A factor if every value has a label. Labels on a few, as on a scale's ends, make none."""
    codes = sorted(column.dropna().unique())
    used = [code for code in codes if code in labels]
    if not used:
        return column
    shown = listing(f"{level_label(code)} is {labels[code][:40]}" for code in used)
    if len(used) < len(codes):
        found.notes.append(f"{name} keeps its values, as only some have labels: {shown}.")
        return column
    found.notes.append(
        f"{name} was read as its labels: {shown}. The types option can make it a number."
    )
    levels = [labels[code] for code in codes]
    if len(set(levels)) < len(levels):
        levels = [f"{labels[code]} ({level_label(code)})" for code in codes]
    return pd.Series(pd.Categorical(column, codes).rename_categories(levels))
