"""The functions of dates that a formula can use. They read the clock of the column's own zone."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gamviz.base.arrays import Array
from gamviz.data.table import HOLDINGS, Column, Factor, Table
from gamviz.data.times import TimeScale
from gamviz.errors import DataError, FormulaError
from gamviz.formula.syntax import Call, Expression, Name, children

FUNCTIONS = ("time_of_year", "day_of_week", "time_of_day")
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_PERIODS = {"time_of_year": (0.0, 1.0), "time_of_day": (0.0, 24.0)}


def is_calendar(node: Expression) -> bool:
    return isinstance(node, Call) and node.function in FUNCTIONS


def sources(node: Expression) -> Iterator[Name | Call]:
    """What an expression is worked out from: columns, and the cycles of columns of dates."""
    if isinstance(node, Name) or (isinstance(node, Call) and is_calendar(node)):
        yield node
    else:
        for child in children(node):
            yield from sources(child)


def natural_period(node: Expression) -> tuple[float, float] | None:
    """The two ends that a cyclic smooth of this joins, if it is a function that has them."""
    return _PERIODS.get(node.function) if isinstance(node, Call) else None


def evaluate_calendar(node: Call, table: Table) -> Column:
    """A question can set the time of year apart from the date, by a column named for it."""
    name = column_of(node)
    if str(node) in table and (table.made or name not in table):
        if table.time_scale(str(node)):
            raise DataError(f"Give dates and times under the name {name}, and not under {node}.")
        return table[str(node)]
    kind, scale = table.kind_of(name), table.time_scale(name)
    if kind == "time of day" and node.function == "time_of_day":
        return np.asarray(table[name]) / 3600
    if scale is None or kind != "date":
        raise DataError(
            f"{node} needs a column of dates, but {name} holds {HOLDINGS[kind]}."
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


def in_words(function: str, value: float) -> str:
    """A time of year as "8 Sep", in a year of 365 days; a time of day as "14:30"."""
    if function == "time_of_year":
        day = pd.Timestamp("2001-01-01") + pd.Timedelta(days=round(365 * value) % 365)
        return f"{day.day} {MONTHS[day.month - 1]}"
    minutes = round(60 * value)
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def column_of(node: Call) -> str:
    match node:
        case Call(_, (Name(name),), ()):
            return name
    raise FormulaError(f"In {node}, {node.function}() takes the name of one column of dates.")


def crosses_a_jump(scale: TimeScale, earlier: Array, later: Array) -> Array:
    """Whether midnight, or a change of the clocks, comes between two nearby dates."""
    before, after = scale.wall_clock(earlier), scale.wall_clock(later)
    gained = np.array((after - before) / pd.Timedelta(days=1), float) - (later - earlier)
    return np.asarray((before.normalize() != after.normalize()) | (np.abs(gained) > 1 / 1440))


def _hours(clock: pd.DatetimeIndex) -> Array:
    return np.array((clock - clock.normalize()) / pd.Timedelta(hours=1), float)
