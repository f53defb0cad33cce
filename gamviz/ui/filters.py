"""The rows of a table that a model is given: those that meet a condition, less any picked out."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from gamviz.base import limits
from gamviz.data.table import Table
from gamviz.design.conditions import judge
from gamviz.design.evaluate import column_names
from gamviz.errors import DataError, GamvizError
from gamviz.formula.parser import parse_expression
from gamviz.ui.source import Source
from gamviz.ui.work import memory

# A position and a label for a row that stays, and a Python integer for one that goes.
_BYTES_A_ROW = 40


@dataclass(frozen=True, eq=False)
class Filter:
    table: Table
    #: Positions of all the rows that are not in `table`.
    omitted: tuple[int, ...] = ()
    #: How many rows fail the condition, and how many of those for want of a value.
    failing: int = 0
    unknown: int = 0
    columns: tuple[str, ...] = ()
    #: Why the condition can't be used, if it can't. It then leaves out no rows.
    fault: str = ""


#: Each table's latest, so that its models share one.
_latest: WeakKeyDictionary[Source, tuple[object, Filter]] = WeakKeyDictionary()


def filter_of(source: Source, condition: str, picked: tuple[int, ...]) -> Filter:
    if not (condition or picked):
        return Filter(source.table)
    latest = _latest.get(source)
    if latest is None or latest[0] != (condition, picked):
        latest = _latest[source] = (condition, picked), _applied(source.table, condition, picked)
    return latest[1]


def _applied(table: Table, condition: str, picked: tuple[int, ...]) -> Filter:
    kept, unknown = np.ones(len(table), bool), np.zeros(len(table), bool)
    columns, fault = [], ""
    try:
        if condition:
            true, open_ = judge(condition, table)
            if not true.any():
                raise DataError(f"No row has {condition}.")
            kept, unknown = true, open_
            columns = column_names(parse_expression(condition), table)
    except GamvizError as error:
        fault = str(error)
    failing = int((~kept).sum())
    kept[list(picked)] = False
    made = Filter(
        table=table.take(np.flatnonzero(kept)),
        omitted=tuple(np.flatnonzero(~kept).tolist()),
        failing=failing,
        unknown=int(unknown.sum()),
        columns=tuple(columns),
        fault=fault,
    )
    memory.charge(made, _BYTES_A_ROW * len(table) / limits.MEGABYTE)
    return made
