"""Dates, durations and times of day, to the numbers that a model reads and back."""

from __future__ import annotations

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.api import types

from gamviz.base.arrays import Array
from gamviz.data.frames import as_series
from gamviz.errors import DataError

TimeKind = Literal["date", "duration", "time of day"]

_KINDS: dict[str, TimeKind] = {
    "datetime64": "date", "datetime": "date", "date": "date", "period": "date",
    "timedelta64": "duration", "timedelta": "duration", "time": "time of day",
}  # fmt: skip
_EXAMPLES = {"date": "2020-03-01", "duration": "90 min", "time of day": "08:30"}
_ZONELESS = r"\d{4}-\d\d-\d\d(?:[ T][\d:.]+)?"
_MICROSECONDS_IN_A_DAY = 86_400_000_000
#: Further than this many days from 1970, a float no longer holds a date to the microsecond.
_FINE_DAYS = 2**16
#: A bare number is near the fitted ones within this many times their range.
_REACH = 2


@dataclass(frozen=True)
class TimeScale:
    """Dates are days since 1970 in UTC, and a period is its start. The others are seconds."""

    kind: TimeKind
    zone: datetime.tzinfo | None = None

    @classmethod
    def of(cls, series: pd.Series) -> TimeScale | None:
        """None for a column of anything else. Dates of several zones are taken in UTC."""
        found = types.infer_dtype(series)
        if found == "mixed":  # as pandas calls times of day with a NaT among them
            found = types.infer_dtype(series.dropna())
        kind = _KINDS.get(found)
        if kind != "date":
            return None if kind is None else cls(kind)
        zones = _zones(series)
        return cls(kind, zones[0] if len(zones) == 1 else datetime.UTC if zones else None)

    @property
    def example(self) -> str:
        return _EXAMPLES[self.kind]

    def numbers(self, series: pd.Series) -> Array:
        """Of the column that this is the scale of."""
        if self.kind == "time of day":
            return np.array([np.nan if pd.isna(x) else _seconds(x) for x in series], float)
        if self.kind == "duration":
            return np.array(pd.to_timedelta(series).dt.total_seconds(), float)
        elapsed = in_utc(series) - pd.Timestamp(0, unit="s")
        return np.array(elapsed / pd.Timedelta(days=1).as_unit("s"), float)

    def read(self, name: str, values: Any) -> Array:
        """A user's values of the column `name`: of its own kind, or that written as text.

        A bare number is refused, as its unit would be a guess. A date with no zone is a reading
        of the column's own clock.
        """
        series = as_series(values)
        if isinstance(series.dtype, pd.CategoricalDtype):
            series = series.astype(object)
        if self.kind == "date":
            series = _written_dates(series)
        given = TimeScale.of(series)
        if given is not None and given.kind == self.kind and len(_zones(series)) <= 1:
            return self._read_alike(name, series, given)
        codes, distinct = pd.factorize(series)
        parsed = pd.Series([self._parsed(name, value) for value in distinct], dtype=object)
        numbers = np.full(len(parsed) + 1, np.nan)
        for _, alike in parsed.groupby(parsed.map(_zone_name)):
            own = TimeScale(self.kind, getattr(alike.iloc[0], "tzinfo", None))
            numbers[alike.index] = self._read_alike(name, alike, own)
        return numbers[codes]

    def read_beside(self, name: str, values: pd.Series, fitted: Array) -> Array:
        """As `read`; but it takes the model's own numbers where they can mean nothing else.

        Those are near the `fitted` numbers, and would not be as years, or as minutes or hours.
        """
        if values.dtype.kind not in "fiu" or values.isna().all():
            return self.read(name, values)
        numbers = values.to_numpy(float, na_value=np.nan)
        low, high = np.nanmin(fitted), np.nanmax(fitted)
        reach = _REACH * (high - low)

        def near(candidates: Array) -> bool:
            return bool(
                low - reach <= np.nanmin(candidates) <= np.nanmax(candidates) <= high + reach
            )

        otherwise = 365.25 * (numbers - 1970) if self.kind == "date" else 60 * numbers
        return numbers if near(numbers) and not near(otherwise) else self.read(name, values)

    def _read_alike(self, name: str, series: pd.Series, given: TimeScale) -> Array:
        """Of values that all have one zone, or none."""
        numbers = given.numbers(series)
        if self.kind != "date" or (self.zone is None) == (given.zone is None):
            return numbers
        if self.zone is None:
            if not given.wall_clock(numbers).equals(self.wall_clock(numbers)):
                raise DataError(
                    f"{name} has no time zone, but is given in {given.zone}. Remove the zone: "
                    ".dt.tz_localize(None) keeps the clock's reading, .dt.tz_convert(None) UTC."
                )
            return numbers
        clock = given.wall_clock(numbers)
        moments = clock.tz_localize(self.zone, ambiguous="NaT", nonexistent="NaT")
        if (unclear := moments.isna() & ~clock.isna()).any():
            raise DataError(
                f"{name} is in {self.zone}, where the clocks skip or repeat {clock[unclear][0]}. "
                "Give that time with its offset from UTC."
            )
        return self.numbers(pd.Series(moments))

    def _parsed(self, name: str, value: Any) -> Any:
        try:
            parsed = self._from_text(value.strip()) if isinstance(value, str) else value
        except (ValueError, OverflowError):
            parsed = None
        own = None if pd.isna(parsed) is True else TimeScale.of(pd.Series([parsed], dtype=object))
        if own is None or own.kind != self.kind:
            raise DataError(
                f"{name} takes a {self.kind}, not {str(value)[:40]!r}. "
                f'Write one as "{self.example}".'
            )
        return pd.Timestamp(_start(parsed)) if self.kind == "date" else parsed

    def _from_text(self, text: str) -> Any:
        """The year comes first. pandas would guess at 03/04/05, and take "5" for nanoseconds."""
        if self.kind == "date":
            return pd.Timestamp(text) if re.match(r"\d{4}(?:$|[-/])", text) else None
        if not pd.isna(pd.to_numeric(text, errors="coerce")):
            return None
        if self.kind == "duration":
            return pd.to_timedelta(text)
        return datetime.time.fromisoformat("0" * (text.find(":") == 1) + text)

    def values(self, numbers: Any) -> pd.Series:
        """The inverse of `numbers`, to the microsecond."""
        numbers = np.asarray(numbers, float)
        if self.kind == "date":
            return pd.Series(self._moments(numbers))
        elapsed = _elapsed(np.round(numbers * 1e6))
        if self.kind == "duration":
            return pd.Series(elapsed)
        return pd.Series(pd.DatetimeIndex(np.datetime64(0, "us") + elapsed).time)

    def words(self, number: float) -> str:
        """One value, for a message."""
        if self.kind == "date":
            return f"{self.wall_clock(np.array([number]))[0].round('s')}".removesuffix(" 00:00:00")
        return str(self.values([number]).iloc[0])

    def wall_clock(self, days: Array) -> pd.DatetimeIndex:
        """What a clock and a calendar in the column's zone show at these dates."""
        return self._moments(days).tz_localize(None)

    def _moments(self, days: Array) -> pd.DatetimeIndex:
        whole = np.floor(days)
        tick = np.where(np.abs(whole) < _FINE_DAYS, 1, 1000)
        within = np.round((days - whole) * _MICROSECONDS_IN_A_DAY / tick) * tick
        elapsed = _elapsed(whole) * _MICROSECONDS_IN_A_DAY + _elapsed(within)
        moments = pd.DatetimeIndex(np.datetime64(0, "us") + elapsed)
        return moments if self.zone is None else moments.tz_localize("UTC").tz_convert(self.zone)


def _elapsed(microseconds: Array) -> Array:
    """NaN becomes NaT."""
    with np.errstate(invalid="ignore"):
        return microseconds.astype("timedelta64[us]")


def _zones(series: pd.Series) -> list[datetime.tzinfo | None]:
    if series.dtype != object:
        return [getattr(series.dt, "tz", None)]
    zones = {_zone_name(x): getattr(x, "tzinfo", None) for x in series.dropna()}
    return list(zones.values())


def _zone_name(value: Any) -> str:
    return str(getattr(value, "tzinfo", None))


def _start(value: Any) -> Any:
    return value.to_timestamp() if isinstance(value, pd.Period) else value


def in_utc(dates: pd.Series) -> pd.Series:
    """Dates or periods of any type, as pandas's own with no zone."""
    if isinstance(dates.dtype, pd.PeriodDtype):
        return dates.dt.to_timestamp()
    if types.infer_dtype(dates) == "period":
        dates = dates.map(_start)
    try:
        return pd.to_datetime(dates, utc=True).dt.tz_localize(None)
    except pd.errors.OutOfBoundsDatetime:  # pandas 2 counts nanoseconds, which reach back to 1677
        moments = [pd.Timestamp(date).to_datetime64().astype("datetime64[us]") for date in dates]
        return pd.Series(np.array(moments), dates.index)


def _written_dates(series: pd.Series) -> pd.Series:
    """All at once, if they are text that is alike. Otherwise they are left as they are."""
    if types.infer_dtype(series) == "string" and series.dropna().str.fullmatch(_ZONELESS).all():
        with suppress(ValueError):
            return pd.to_datetime(series, format="ISO8601")
    return series


def _seconds(time: datetime.time) -> float:
    return 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6
