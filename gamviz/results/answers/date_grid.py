"""The dates that an answer runs over, where the model also has their cycles.

A hundred even steps through some years would fall on hours and weekdays at random, and a curve
through them would show that and nothing else.
"""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gamviz.results.answers.inputs import Input

_FEWEST_POINTS = 100
_MOST_POINTS = 800


class DateGrid(NamedTuple):
    values: list[Any]
    #: On the cycles that its steps leave out, if any.
    note: str


def date_grid(each: Input, cycles: Collection[str]) -> DateGrid | None:
    """Steps that are short enough to trace each cycle, or else whole turns of it.

    None if even steps will do.
    """
    if each.scale is None or each.kind != "date":
        return None
    first, last = each.scale.wall_clock(each.distinct[[0, -1]])
    days = (last - first) / pd.Timedelta(days=1)
    hourly = "time_of_day" in cycles
    if days * (24 if hourly else 1) < _FEWEST_POINTS:
        return None
    if hourly and 24 * days <= _MOST_POINTS:
        hours = np.linspace(each.distinct[0], each.distinct[-1], round(24 * days) + 1)
        return DateGrid(each.values(hours), "")
    step = math.ceil(days / _MOST_POINTS)
    held = [f"at {first:%H:%M}"] * hourly
    if step > 1 and "day_of_week" in cycles:
        step = 7 * math.ceil(step / 7)
        held.insert(0, f"on a {first.day_name()}")
    clock = pd.date_range(first, last, freq=f"{step}D", unit="us")
    dates = clock.tz_localize(each.scale.zone, ambiguous="NaT", nonexistent="NaT").dropna()
    return DateGrid(list(dates), f"Every {each.name} shown is {' '.join(held)}." * bool(held))
