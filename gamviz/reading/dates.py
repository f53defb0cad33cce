"""Dates and times in their usual spellings."""

import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pyarrow as pa
from pyarrow import compute

from gamviz.arrays import Array
from gamviz.errors import DataError, blaming
from gamviz.reading.options import Findings
from gamviz.reading.text import TEXT, Cells, contains, filled, flags, floats, matches, only
from gamviz.runtime import checkpoint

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
_ISO = r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}(?:[T ][0-9:.]+)?"
_COMPACT = _FULL_YEAR + "(?P<month>[0-9]{2})(?P<day>[0-9]{2})"
_SAMPLE_CELLS = 100
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "us")


def _unnamed(patterns: tuple[str, ...]) -> str:
    """One pattern for them all, with or without a time."""
    return re.sub(r"\?P<\w+>", "?:", f"(?:{'|'.join(patterns)}){_TIME}")


_ANY = re.compile(f"{_unnamed(_ONE_ORDER + _EITHER_ORDER)}|{_CLOCK}", re.IGNORECASE)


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


def parse(cells: Cells, dayfirst: bool, numbers: bool = False) -> Array:
    """Moments in UTC, or else times of day as durations. Any other cell is NaT.

    `numbers` also takes 20241231, and a spreadsheet's count of days such as 45657.
    """
    if matches(cells, _ISO).sum() == len(cells) - cells.null_count:
        with suppress(pa.ArrowInvalid):  # there is no such day
            return np.array(cells.cast(pa.timestamp("us")))
    coded = cells.dictionary_encode()
    text = compute.utf8_lower(coded.dictionary)
    values = np.full(len(text), "NaT", "M8[us]")
    for pattern in _ONE_ORDER + _EITHER_ORDER + (_COMPACT,) * numbers:
        checkpoint()
        if (rows := np.isnat(values) & matches(text, pattern + _TIME)).any():
            fields = _fields(text.filter(rows), pattern + _TIME)
            if pattern in _EITHER_ORDER and not dayfirst:
                fields["day"], fields["month"] = fields["month"], fields["day"]
            values[rows] = _days(fields) + _clock(fields)
    if numbers and (rows := matches(text, r"[0-9]{5}(?:[.,][0-9]+)?")).any():
        days = floats(compute.replace_substring(text.filter(rows), ",", "."))
        values[rows] = _SPREADSHEET_EPOCH + durations(np.round(days * 86_400, 3))
    if (rows := matches(text, _CLOCK)).sum() > (~np.isnat(values)).sum():
        values = np.full(len(text), "NaT", "m8[us]")
        values[rows] = _clock(_fields(text.filter(rows), _CLOCK))
    missing = np.full(1, "NaT", values.dtype)
    return np.concatenate([values, missing])[np.asarray(coded.indices.fill_null(-1))]


def durations(seconds: Array) -> Array:
    """NaT for NaN, and for anything too long to hold."""
    return (np.where(np.abs(seconds) < 1e12, seconds, np.nan) * 1e6).round().astype("m8[us]")


def _fields(cells: Cells, pattern: str) -> dict[str, Cells]:
    groups = compute.extract_regex(cells, f"^(?:{pattern})$")
    return {field.name: part for field, part in zip(groups.type, groups.flatten(), strict=True)}


def _number(fields: dict[str, Cells], name: str) -> Array:
    """Zero where the field was left out."""
    text = compute.replace_substring(fields[name], ",", ".")
    return np.nan_to_num(floats(only(text, filled(text))))


def _days(fields: dict[str, Cells]) -> Array:
    year, day = _number(fields, "year"), _number(fields, "day")
    short = flags(compute.equal(compute.binary_length(fields["year"]), 2))
    year += short * np.where(year < 69, 2000, 1900)  # as POSIX does
    if "name" in fields:
        starts = pa.array([name[:3] for name in _MONTHS], TEXT)
        month = 1 + floats(
            compute.index_in(compute.utf8_slice_codeunits(fields["name"], 0, 3), starts)
        )
    else:
        month = _number(fields, "month")
    months = (12 * (year - 1970) + month - 1).astype(int).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype(int).astype("m8[D]")
    valid = (year >= 1) & (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    return np.where(valid, days, np.datetime64("NaT", "D"))


def _clock(fields: dict[str, Cells]) -> Array:
    hour = _number(fields, "hour")
    hour = np.where(filled(fields["half"]), hour % 12 + 12 * contains(fields["half"], "p"), hour)
    minutes = 60 * hour + _number(fields, "minute")
    if "zone" in fields:
        sign = np.where(contains(fields["zone"], "-"), -1, 1)
        minutes -= 60 * _number(fields, "zone") + sign * _number(fields, "zone_minute")
    return durations(60 * minutes + _number(fields, "second"))
