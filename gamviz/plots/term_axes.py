"""Ticks that read as a calendar or a clock does."""

import re

import numpy as np
import pandas as pd

from gamviz.design.calendar import MONTHS, WEEKDAYS, in_words

Ticks = list[tuple[float, str]]

_MOST_TICKS = 7
_MINUTES_APART = (1, 5, 15, 30, 60, 120, 180, 360)


def calendar_ticks(name: str, kind: str, ends: tuple[float, float]) -> Ticks | None:
    """For the axis of a covariate with this name and `Table.kind_of`. None leaves it numbers."""
    function = re.fullmatch(r"(\w+)\((?:[\w.]+|`.+`)\)", name)
    if function and function[1] == "time_of_year":
        return _days(*ends)
    if function and function[1] == "time_of_day":
        return _clock(*ends, per_minute=1 / 60)
    return _clock(*ends, per_minute=60) if kind == "time of day" else None


def short_levels(levels: list[str]) -> list[str]:
    """The days of the week, by three letters each."""
    return [level[:3] for level in levels] if set(levels) <= set(WEEKDAYS) else levels


def _days(low: float, high: float) -> Ticks | None:
    days = pd.date_range("2001-01-01", "2001-12-31")
    days = days[(np.arange(365) / 365 >= low) & (np.arange(365) / 365 <= high)]
    by_month = (days.day == 1).sum() > 2
    shown = days[days.day == 1] if by_month else days
    return [
        ((day.day_of_year - 1) / 365, f"{day.day} " * (not by_month) + MONTHS[day.month - 1])
        for day in shown[:: 1 + len(shown) // _MOST_TICKS]
    ] or None


def _clock(low: float, high: float, per_minute: float) -> Ticks | None:
    first, last = low / per_minute, high / per_minute
    step = next((x for x in _MINUTES_APART if (last - first) / x < _MOST_TICKS - 1), 360)
    minutes = range(step * int(np.ceil(first / step)), int(np.floor(last)) + 1, step)
    ticks = [(x * per_minute, in_words("time_of_day", x / 60)) for x in minutes]
    return ticks if len(ticks) > 1 else None
