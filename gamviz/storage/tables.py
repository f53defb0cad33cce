"""A user's table as JSON and arrays, and back, with its column types and row labels."""

from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from gamviz.data.frames import Data, as_series, headings_of, is_flat, is_long, row_labels
from gamviz.data.table import as_matrix, level_label
from gamviz.data.times import TimeScale, in_utc
from gamviz.storage.zones import zone_name, zone_named

Record = dict[str, Any]


def to_record(data: Data) -> Record:
    columns = [{"name": str(name), **_column(values)} for name, values in data.items()]
    if (index := row_labels(data)) is None:
        return {"columns": columns, "index": None}
    levels = [
        {"name": None if name is None else str(name), **_column(index.get_level_values(level))}
        for level, name in enumerate(index.names)
    ]
    return {"columns": columns, "index": levels, "mapping": not isinstance(data, pd.DataFrame)}


def from_record(record: Record) -> Data:
    names = [str(column["name"]) for column in record["columns"]]
    columns = [_values(column) for column in record["columns"]]
    if record["index"] is None:
        return {name: getattr(x, "array", x) for name, x in zip(names, columns, strict=True)}
    levels = [pd.Index(_values(level), name=level["name"]) for level in record["index"]]
    index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
    if record.get("mapping"):
        labelled = (x if isinstance(x, np.ndarray) else x.set_axis(index) for x in columns)
        return dict(zip(names, labelled, strict=True))
    return pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1).set_axis(index)


def _column(values: Any) -> Record:
    if not is_flat(values):
        return {"kind": "matrix", "values": as_matrix(values), "headings": headings_of(values)}
    series = as_series(values)
    dtype, kind, missing = series.dtype, types.infer_dtype(series), series.isna().to_numpy()
    if isinstance(dtype, pd.CategoricalDtype):
        codes, levels = series.cat.codes.to_numpy(), _column(dtype.categories)
        return {"kind": "category", "codes": codes, "levels": levels, "ordered": dtype.ordered}
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return {"kind": "plain", "values": series.to_numpy()}
    if kind == "boolean" or dtype.kind in "iu":
        plain = bool if kind == "boolean" else np.int64 if dtype.kind == "i" else np.uint64
        return {"kind": "masked", "values": series.to_numpy(plain, na_value=0), "missing": missing}
    if kind in ("floating", "integer", "mixed-integer-float", "decimal", "empty"):
        numbers = series.to_numpy(float, na_value=np.nan)
        if kind in ("integer", "decimal") and is_long(numbers).any():
            return {**_text(series), "kind": kind}
        return {"kind": "plain", "values": numbers}
    if isinstance(dtype, pd.PeriodDtype):
        return {"kind": "period", "values": series.array.asi8, "frequency": series.array.freqstr}
    if scale := TimeScale.of(series):
        return _times(series, scale)
    return _text(series)


def _times(series: pd.Series, scale: TimeScale) -> Record:
    if scale.kind == "time of day":
        return {"kind": "time", "values": scale.numbers(series)}
    if scale.kind == "duration":
        return {"kind": "plain", "values": pd.to_timedelta(series).to_numpy()}
    moments = in_utc(series)
    if scale.zone is None:
        return {"kind": "plain", "values": moments.to_numpy()}
    name = zone_name(scale.zone, moments.dt.tz_localize("UTC").dt.tz_convert(scale.zone))
    return {"kind": "zoned", "values": moments.to_numpy(), "zone": name}


def _text(series: pd.Series) -> Record:
    missing = series.isna().to_numpy()
    labels = [None if gone else level_label(x) for x, gone in zip(series, missing, strict=True)]
    codes, labels = pd.factorize(np.array(labels, object))
    return {"kind": "text", "codes": codes, "labels": list(labels)}


def _values(record: Record) -> Any:
    match record["kind"]:
        case "matrix":
            matrix, headings = np.asarray(record["values"], float), record.get("headings")
            return matrix if headings is None else pd.DataFrame(matrix, columns=headings)
        case "plain":
            return pd.Series(record["values"])
        case "masked":
            return pd.Series(pd.array(record["values"])).mask(record["missing"])
        case "zoned":
            moments = pd.Series(record["values"]).dt.tz_localize("UTC")
            return moments.dt.tz_convert(zone_named(record["zone"]))
        case "time":
            return TimeScale("time of day").values(record["values"])
        case "period":
            frequency = str(record["frequency"])
            return pd.Series(pd.PeriodIndex.from_ordinals(record["values"], freq=frequency))
        case "integer" | "decimal":
            parse = int if record["kind"] == "integer" else Decimal
            numbers = np.array([*map(parse, record["labels"]), None], object)
            return pd.Series(numbers[record["codes"]], dtype=object)
        case "category":
            levels, ordered = _values(record["levels"]), bool(record["ordered"])
            return pd.Series(pd.Categorical.from_codes(record["codes"], levels, ordered))
        case "text":
            labels = np.array([*map(str, record["labels"]), None], object)
            return pd.Series(labels[record["codes"]])
    raise ValueError(record["kind"])
