"""The functions of dates that a formula can use. They read the clock of the column's own zone."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gamviz.arrays import Array
from gamviz.data.table import Column, Factor, Table
from gamviz.errors import DataError, FormulaError
from gamviz.formula.syntax import Call, Expression, Name, children

FUNCTIONS = ("time_of_year", "day_of_week", "time_of_day")
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_PERIODS = {"time_of_year": (0.0, 1.0), "time_of_day": (0.0, 24.0)}
_HOLDS = {
    "number": "numbers", "labels": "labels", "matrix": "a matrix", "duration": "durations",
    "time of day": "times of day",
}  # fmt: skip


def is_calendar(node: Expression) -> bool:
    return isinstance(node, Call) and node.function in FUNCTIONS


def calendar_calls(node: Expression) -> Iterator[Call]:
    if isinstance(node, Call) and is_calendar(node):
        yield node
    for child in children(node):
        yield from calendar_calls(child)


def natural_period(node: Expression) -> tuple[float, float] | None:
    """The two ends that a cyclic smooth of this joins, if it is a function that has them."""
    return _PERIODS.get(node.function) if isinstance(node, Call) else None


def evaluate_calendar(node: Call, table: Table) -> Column:
    name = _column_of(node)
    kind, scale = table.kind_of(name), table.time_scale(name)
    if kind == "time of day" and node.function == "time_of_day":
        return np.asarray(table[name]) / 3600
    if scale is None or kind != "date":
        raise DataError(
            f"{node} needs a column of dates, but {name} holds {_HOLDS[kind]}."
            + " Make it dates first, as pd.to_datetime() does." * (kind in ("number", "labels"))
        )
    clock = scale.wall_clock(np.asarray(table[name]))
    if node.function == "day_of_week":
        return Factor(
            np.nan_to_num(np.array(clock.day_of_week, float), nan=-1).astype(int), WEEKDAYS
        )
    hours = _hours(clock)
    if node.function == "time_of_day":
        return hours
    days_gone = np.array(clock.day_of_year, float) - 1 + hours / 24
    return days_gone / np.where(clock.is_leap_year, 366, 365)


def _column_of(node: Call) -> str:
    match node:
        case Call(_, (Name(name),), ()):
            return name
    raise FormulaError(f"In {node}, {node.function}() takes the name of one column of dates.")


def _hours(clock: pd.DatetimeIndex) -> Array:
    return np.array((clock - clock.normalize()) / pd.Timedelta(hours=1), float)
