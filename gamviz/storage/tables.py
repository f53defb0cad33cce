"""A user's table as JSON and arrays, and back, with its column types and row labels."""

from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from pandas.api import types

from gamviz.data.table import Data, level_label

Record = dict[str, Any]


def to_record(data: Data) -> Record:
    columns = [{"name": str(name), **_column(values)} for name, values in data.items()]
    if not isinstance(data, pd.DataFrame):
        return {"columns": columns, "index": None}
    index = data.index
    levels = [
        {"name": None if name is None else str(name), **_column(index.get_level_values(level))}
        for level, name in enumerate(index.names)
    ]
    return {"columns": columns, "index": levels}


def from_record(record: Record) -> Data:
    names = [str(column["name"]) for column in record["columns"]]
    columns = [_values(column) for column in record["columns"]]
    if record["index"] is None:
        return dict(zip(names, columns, strict=True))
    levels = [pd.Index(_values(level), name=level["name"]) for level in record["index"]]
    index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
    return pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1).set_axis(index)


def _column(values: Any) -> Record:
    if not isinstance(values, pd.Series | pd.Index) and np.ndim(values) != 1:
        return {"kind": "matrix", "values": np.asarray(values, float)}
    series = pd.Series(values)
    dtype, kind, missing = series.dtype, types.infer_dtype(series), series.isna().to_numpy()
    if isinstance(dtype, pd.CategoricalDtype):
        codes, levels = series.cat.codes.to_numpy(), _column(dtype.categories)
        return {"kind": "category", "codes": codes, "levels": levels, "ordered": dtype.ordered}
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return {"kind": "plain", "values": series.to_numpy()}
    if kind == "boolean" or dtype.kind == "i":
        filled = series.to_numpy(bool if kind == "boolean" else np.int64, na_value=0)
        return {"kind": "masked", "values": filled, "missing": missing}
    if kind in ("floating", "integer", "mixed-integer-float", "decimal", "empty"):
        return {"kind": "plain", "values": series.to_numpy(float, na_value=np.nan)}
    if kind in ("datetime64", "datetime", "date"):
        moments = pd.to_datetime(series, utc=True).dt.tz_localize(None).to_numpy()
        zone = getattr(dtype, "tz", None)
        if zone is None:
            return {"kind": "plain", "values": moments}
        return {"kind": "zoned", "values": moments, "zone": getattr(zone, "key", "UTC")}
    if kind in ("timedelta64", "timedelta"):
        return {"kind": "plain", "values": pd.to_timedelta(series).to_numpy()}
    codes, labels = pd.factorize(series.map(level_label, na_action="ignore"))
    return {"kind": "text", "codes": codes, "labels": list(labels)}


def _values(record: Record) -> Any:
    match record["kind"]:
        case "matrix":
            return np.asarray(record["values"], float)
        case "plain":
            return pd.Series(record["values"])
        case "masked":
            return pd.Series(pd.array(record["values"])).mask(record["missing"])
        case "zoned":
            moments = pd.Series(record["values"]).dt.tz_localize("UTC")
            # A bare name, never "dateutil/…", which pandas would take for a path to read.
            return moments.dt.tz_convert(ZoneInfo(record["zone"]))
        case "category":
            levels, ordered = _values(record["levels"]), bool(record["ordered"])
            return pd.Series(pd.Categorical.from_codes(record["codes"], levels, ordered))
        case "text":
            labels = np.array([*map(str, record["labels"]), None], object)
            return pd.Series(labels[record["codes"]], dtype="str")
    raise ValueError(record["kind"])
