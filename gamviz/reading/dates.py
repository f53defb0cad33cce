"""Dates and times in their usual spellings."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np
import pyarrow as pa
from pyarrow import compute

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint
from gamviz.errors import DataError, blaming
from gamviz.reading.options import Findings
from gamviz.reading.text import TEXT, Cells, contains, filled, floats, matches, only

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_NAMED = "(?P<name>{}|sept)\\.?".format("|".join(f"{name}|{name[:3]}" for name in _MONTHS))
_DAY, _MONTH = "(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?", "(?P<month>[0-9]{1,2})"
_YEAR, _FULL_YEAR = "(?P<year>[0-9]{4}|[0-9]{2})", "(?P<year>[0-9]{4})"
_CLOCK = (
    "(?P<hour>[0-9]{1,3}):(?P<minute>[0-5][0-9])"
    "(?::(?P<second>[0-6][0-9](?:[.,][0-9]{1,9})?))?[ \u202f]?(?P<half>[ap]m)?"
)
UTC_CLOCK = "Its time of day and day of week are then those of UTC."
_ZONE = "(?:z|utc|gmt|(?P<zone>[-+][0-9]{2}):?(?P<zone_minute>[0-9]{2})?)"
_TIME = f"(?:(?:t|,? +){_CLOCK} ?{_ZONE}?)?"
# Short fields between dashes or points, as in 1-2-10, are more often codes than dates.
_PADDED = "(?P<day>[0-9]{{2}}){0}(?P<month>[0-9]{{2}}){0}{1}"
#: Written here with the day first.
_EITHER_ORDER = (
    f"{_DAY}/{_MONTH}/{_YEAR}",
    f"{_DAY}-{_MONTH}-{_FULL_YEAR}",
    _PADDED.format("-", _YEAR),
)
_ONE_ORDER = (
    f"{_FULL_YEAR}[-/.年] ?{_MONTH}[-/.月] ?{_DAY}日?",
    rf"{_DAY}\. ?{_MONTH}\. ?{_FULL_YEAR}",
    _PADDED.format(r"\.", _YEAR),
    rf"{_DAY}\.?[- /]?{_NAMED}[- /,]*{_YEAR}",
    f"{_NAMED}[- /]{_DAY}[- /,]+{_YEAR}",
)
_LIKELY_YEAR = "(?P<year>(?:1[5-9]|2[01])[0-9]{2})"
#: Months and quarters, which stand for their first day.
_PERIODS = (
    f"{_LIKELY_YEAR}(?:-?m|年){_MONTH}月?",
    f"{_NAMED}[- /,]*{_LIKELY_YEAR}",
    f"{_LIKELY_YEAR}[- /]?{_NAMED}",
    f"{_LIKELY_YEAR}[- /]?q(?P<quarter>[1-4])",
    f"q(?P<quarter>[1-4])[- /]?{_LIKELY_YEAR}",
)
#: These could also be weeks, seasons, codes, or days of a month.
_MAYBE_MONTHS = (
    f"{_LIKELY_YEAR}[-/]{_MONTH}",
    f"{_MONTH}[-/]{_LIKELY_YEAR}",
    f"{_NAMED}[- ](?P<year>[0-9]{{2}})",
)
_DURATION = rf"(?:(?P<days>-?[0-9]{{1,6}}) days?,? \+?)?{_CLOCK}"
_ISO = r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}(?:[T ][0-9:.]+)?"
_COMPACT = _FULL_YEAR + "(?P<month>[0-9]{2})(?P<day>[0-9]{2})"
_SAMPLE_CELLS = 100
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "us")
#: Spreadsheets read two digits as a year up to this one.
_LAST_SHORT_YEAR = 2029
#: Years no further apart than this are taken to be in one run.
_LONGEST_PAUSE = 10

Fields = dict[str, Cells]


def _unnamed(patterns: tuple[str, ...]) -> str:
    """One pattern for them all, with or without a time."""
    return re.sub(r"\?P<\w+>", "?:", f"(?:{'|'.join(patterns)}){_TIME}")


_ANY = re.compile(
    f"{_unnamed(_ONE_ORDER + _EITHER_ORDER + _PERIODS + _MAYBE_MONTHS)}|{_DURATION}", re.IGNORECASE
)


def is_date(cell: str) -> bool:
    return _ANY.fullmatch(cell) is not None


def has_dates(cells: Cells) -> bool:
    """Judged from cells spread over the column."""
    present = np.flatnonzero(filled(cells))
    sample = cells.take(present[:: len(present) // _SAMPLE_CELLS + 1])
    return any(map(is_date, sample.to_pylist()))


def day_comes_first(columns: Mapping[str, Cells], given: bool | None, found: Findings) -> bool:
    """One answer for the whole file, from any date such as 31/01 that can be read only one way."""
    examples: dict[str, str] = {}
    for name, cells in columns.items():
        either = matches(cells, f"(?i){_unnamed(_EITHER_ORDER)}")
        if 2 * either.sum() <= len(cells) - cells.null_count:
            continue
        fields = _fields(only(cells, either), f"{_DAY}[-/]{_MONTH}.*")
        first, second = _number(fields, "day"), _number(fields, "month")
        for kind, rows in {
            "either": (first != second) & (first <= 12) & (second <= 12),
            "day": (first > 12) & (first <= 31) & (second <= 12),
            "month": (second > 12) & (second <= 31) & (first <= 12),
        }.items():
            if rows.any():
                examples.setdefault(kind, f"{cells[rows.argmax()]} in {name}")
    if not examples:
        return bool(given)
    found.how["dayfirst"] = given
    if given is None and ("day" in examples) == ("month" in examples):
        cause = "The date {either} could be day or month first."
        if "day" in examples:
            cause = "{day} has the day first, but {month} has the month first."
        with blaming("dayfirst"):
            raise DataError(f"{cause.format(**examples)} Say which with the dayfirst option.")
    found.how["dayfirst"] = "day" in examples if given is None else given
    return bool(found.how["dayfirst"])


class Dates:
    """A column's cells as moments in UTC, or else as durations. Any other cell is NaT.

    If the user `asked` for dates, 20241231 is one, and so is a spreadsheet's count such as 45657.
    """

    def __init__(self, cells: Cells, dayfirst: bool, earliest: int | None, asked: bool) -> None:
        self.remarks: list[str] = []
        #: The first and last year that two digits were taken for, if any were.
        self.short_years: list[int] = []
        #: The cells that were not read as months, but could be.
        self.doubtful = np.zeros(len(cells), bool)
        if matches(cells, _ISO).sum() == len(cells) - cells.null_count:
            with suppress(pa.ArrowInvalid):  # there is no such day
                self.values = np.array(cells.cast(pa.timestamp("us")))
                return
        coded = cells.dictionary_encode()
        self._written, self._text = coded.dictionary, compute.utf8_lower(coded.dictionary)
        self._doubted = np.zeros(len(self._text), bool)
        values = self._moments(list(self._spellings(dayfirst, asked)), earliest)
        values = self._durations_if_more(self._with_counts(values) if asked else values)
        if (fine := contains(self._text, r":..[.,][0-9]{6}0*[1-9]")).any():
            self.remarks.append(f"has times such as {self._first(fine)}, rounded to microseconds.")
        rows = np.asarray(coded.indices.fill_null(-1))
        self.values = np.append(values, np.full(1, "NaT", values.dtype))[rows]
        self.doubtful = np.append(self._doubted, False)[rows]

    def _first(self, rows: Array) -> str:
        return f"'{self._written[rows.argmax()]}'"

    def _spellings(self, dayfirst: bool, asked: bool) -> Iterator[tuple[Array, Fields]]:
        """For each spelling that is in use, its rows and their fields."""
        left = np.ones(len(self._text), bool)
        for pattern in _ONE_ORDER + _EITHER_ORDER + _PERIODS + _MAYBE_MONTHS + (_COMPACT,) * asked:
            checkpoint()
            if not (rows := left & matches(self._text, pattern + _TIME)).any():
                continue
            left &= ~rows
            fields = _fields(self._text.filter(rows), pattern + _TIME)
            if pattern in _EITHER_ORDER and not dayfirst:
                fields["day"], fields["month"] = fields["month"], fields["day"]
            if pattern in _MAYBE_MONTHS and not (asked or _are_months(fields)):
                self._doubted[rows] = _months(fields) <= 12
            else:
                yield rows, fields

    def _moments(self, spellings: list[tuple[Array, Fields]], earliest: int | None) -> Array:
        years, short = np.zeros(len(self._text)), np.zeros(len(self._text), bool)
        for rows, fields in spellings:
            years[rows], short[rows] = _number(fields, "year"), matches(fields["year"], "..")
        if short.any():
            earliest = earliest or _earliest_year(years[short])
            years[short] = earliest + (years[short] - earliest) % 100
        values = np.full(len(self._text), "NaT", "M8[us]")
        zoned = np.zeros(len(self._text), bool)
        for rows, fields in spellings:
            values[rows] = _days(years[rows], fields) + _clock(fields) - _offset(fields)
            values[np.flatnonzero(rows)[_number(fields, "hour") > 24]] = "NaT"
            zoned[rows] = _offset(fields).astype(bool)
        if (short := short & ~np.isnat(values)).any():
            first, last = self.short_years = [int(years[short].min()), int(years[short].max())]
            span = f"{first} to {last}" if last > first else first
            self.remarks.append(
                f"has years of two digits, which were read as {span}: "
                f"{self._first(short)} is {values[short][0].astype('M8[D]')}. "
                "The earliest_year option can choose other years."
            )
        if zoned.any():
            self.remarks.append(
                f"has times such as {self._first(zoned)}, changed to UTC. {UTC_CLOCK}"
            )
        return values

    def _with_counts(self, values: Array) -> Array:
        if (rows := matches(self._text, r"[0-9]{5}(?:[.,][0-9]+)?")).any():
            days = floats(compute.replace_substring(self._text.filter(rows), ",", "."))
            values[rows] = _SPREADSHEET_EPOCH + durations(np.round(days * 86_400, 3))
        return values

    def _durations_if_more(self, moments: Array) -> Array:
        """Times of day and durations, if there are more of those than of moments."""
        if (rows := matches(self._text, _DURATION)).sum() <= (~np.isnat(moments)).sum():
            return moments
        fields = _fields(self._text.filter(rows), _DURATION)
        values = np.full(len(rows), "NaT", "m8[us]")
        values[rows] = _clock(fields) + durations(86_400 * _number(fields, "days"))
        self.short_years, self.remarks = [], []
        if matches(self._text, "(?:.|[3-9].):..").any():
            self.remarks.append(
                "was read as hours and minutes. The types option can make it a factor."
            )
        return values


def _earliest_year(digits: Array) -> int:
    """The start of the spreadsheets' century, unless that would cut a run of years in two."""
    start = _LAST_SHORT_YEAR - 99
    years = np.unique(start + (digits - start) % 100)
    pauses = np.diff(years, prepend=years[-1] - 100)
    if pauses[0] > _LONGEST_PAUSE or pauses[0] == pauses.max():
        return start
    first = years[pauses.argmax()]
    middle = first + (100 - pauses.max()) / 2
    return int(first if middle <= _LAST_SHORT_YEAR else first - 100)


def _are_months(fields: Fields) -> bool:
    """Not weeks (2020-31), seasons (2010-11, 2011-12), terms (2020-1) or days (Jun-15, Jun-22)."""
    years, months = _number(fields, "year"), _months(fields)
    if "name" in fields:
        no_day = (years == 0) | (years > 31)
        return bool(no_day.any() or len(set(months)) > len(set(years)))
    seasons = len(years) > 1 and ((years + 1) % 100 == months).all()
    padded = matches(fields["month"], "..").any()
    return bool(padded and not seasons and ((months >= 1) & (months <= 12)).all())


def durations(seconds: Array) -> Array:
    """NaT for NaN, and for anything too long to hold."""
    return (np.where(np.abs(seconds) < 1e12, seconds, np.nan) * 1e6).round().astype("m8[us]")


def _fields(cells: Cells, pattern: str) -> Fields:
    groups = compute.extract_regex(cells, f"^(?:{pattern})$")
    return {field.name: part for field, part in zip(groups.type, groups.flatten(), strict=True)}


def _number(fields: Fields, name: str) -> Array:
    """Zero where the field was left out."""
    text = compute.replace_substring(fields[name], ",", ".")
    return np.nan_to_num(floats(only(text, filled(text))))


def _months(fields: Fields) -> Array:
    if "name" in fields:
        starts = pa.array([name[:3] for name in _MONTHS], TEXT)
        return 1 + floats(
            compute.index_in(compute.utf8_slice_codeunits(fields["name"], 0, 3), starts)
        )
    return 3 * _number(fields, "quarter") - 2 if "quarter" in fields else _number(fields, "month")


def _days(year: Array, fields: Fields) -> Array:
    month = _months(fields)
    day = _number(fields, "day") if "day" in fields else np.ones(len(year))
    months = (12 * (year - 1970) + month - 1).astype(int).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype(int).astype("m8[D]")
    valid = (year >= 1) & (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    return np.where(valid, days, np.datetime64("NaT", "D"))


def _clock(fields: Fields) -> Array:
    hour = _number(fields, "hour")
    hour = np.where(filled(fields["half"]), hour % 12 + 12 * contains(fields["half"], "p"), hour)
    return durations(3_600 * hour + 60 * _number(fields, "minute") + _number(fields, "second"))


def _offset(fields: Fields) -> Array:
    """How far the zone is ahead of UTC."""
    sign = np.where(contains(fields["zone"], "-"), -1, 1)
    return durations(3_600 * _number(fields, "zone") + 60 * sign * _number(fields, "zone_minute"))
