"""Dates and times in their usual spellings."""

from collections.abc import Mapping

import pandas as pd

from gamviz.errors import DataError, blaming
from gamviz.reading.options import Findings

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_MONTH = f"((?:{'|'.join(_MONTHS)})[a-z]*)\\.?"
_CLOCK = r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:[.,][0-9]+)?))? ?([ap]m)?"
_TIME = rf"(?:(?:t|,? +)({_CLOCK}) ?(?:z|utc|gmt|([-+][0-9]{{2}}):?([0-9]{{2}})?)?)?"
_DAY, _YEAR = "([0-9]{1,2})(?:st|nd|rd|th)?", "([0-9]{4}|[0-9]{2})"
_EITHER_ORDER = rf"([0-9]{{1,2}})[-/]([0-9]{{1,2}})[-/]{_YEAR}"
#: Each spelling, with the order of its fields.
_SPELLINGS = {
    r"([0-9]{4})[-/.年] ?([0-9]{1,2})[-/.月] ?([0-9]{1,2})日?": "ymd",
    rf"([0-9]{{1,2}})\. ?([0-9]{{1,2}})\. ?{_YEAR}": "dmy",
    rf"{_DAY}\.?[- /]?{_MONTH}[- /,]*{_YEAR}": "dmy",
    rf"{_MONTH}[- /]{_DAY}[- /,]+{_YEAR}": "mdy",
}


def day_comes_first(columns: Mapping[str, pd.Series], given: bool | None, found: Findings) -> bool:
    """One answer for the whole file, from any date such as 31/01 that can be read only one way."""
    example, day_first, month_first = None, None, None
    for name, column in columns.items():
        if not column.head(100).str.match(_EITHER_ORDER).any():
            continue
        fields = column.str.extract(f"^{_EITHER_ORDER}")[[0, 1]].astype(float).dropna()
        if len(fields) < len(column) / 2:
            continue

        def first(rows: pd.Series, name: str = name, column: pd.Series = column) -> str | None:
            return f"{column[rows.idxmax()]} in {name}" if rows.any() else None

        example = example or first(fields[0] != fields[1])
        day_first = day_first or first((fields[0] > 12) & (fields[1] <= 12))
        month_first = month_first or first((fields[1] > 12) & (fields[0] <= 12))
    if example is None:
        return bool(given)
    found.how["dayfirst"] = given
    if given is None and bool(day_first) == bool(month_first):
        clash = f"{day_first} has the day first, but {month_first} has the month first."
        with blaming("dayfirst"):
            raise DataError(
                f"{clash if day_first else f'The date {example} could be day or month first.'} "
                "Say which with the dayfirst option."
            )
    found.how["dayfirst"] = bool(day_first) if given is None else given
    return bool(found.how["dayfirst"])


def parse(column: pd.Series, dayfirst: bool, compact: bool = False) -> pd.Series:
    """Moments in UTC, or times of day as durations; NaT, or no entry, for any other cell.

    `compact` also takes 20241231, which otherwise is a number.
    """
    head = column.head(200).str.lower()
    spellings = {**_SPELLINGS, _EITHER_ORDER: "dmy" if dayfirst else "mdy"}
    if compact:
        spellings["([0-9]{4})([0-9]{2})([0-9]{2})"] = "ymd"
    present = [pattern for pattern in spellings if head.str.fullmatch(pattern + _TIME).any()]
    codes, distinct = pd.factorize(column if present or head.str.fullmatch(_CLOCK).any() else head)
    text = pd.Series(distinct).str.lower()
    if present:
        parts = [_moments(text, pattern, spellings[pattern]) for pattern in spellings]
        values = pd.concat(parts).dropna().groupby(level=0).first()
    else:
        values = _durations(text.str.extract(f"^{_CLOCK}$").dropna(subset=0))
    return values.reindex(codes).set_axis(column.index[: len(codes)])


def _moments(text: pd.Series, pattern: str, order: str) -> pd.Series:
    fields = text[text.str.fullmatch(pattern + _TIME)].str.extract(f"^{pattern}{_TIME}$")
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    names = {name: str(number) for number, name in enumerate(_MONTHS, 1)}
    years = year.astype(int)
    years = years.mask(year.str.len() == 2, years + 1900 + 100 * (years < 69))  # as POSIX does
    iso = years.astype("str") + "-" + month.str[:3].replace(names) + "-" + day
    days = pd.to_datetime(iso, format="%Y-%m-%d", errors="coerce")
    zone = fields[8].astype(float).fillna(0) * 60
    zone += fields[9].astype(float).fillna(0) * (1 - 2 * fields[8].str.startswith("-"))
    clock = fields[[4, 5, 6, 7]].set_axis(range(4), axis=1)
    moments = days + _durations(clock) - pd.to_timedelta(zone, "min").astype("m8[us]")
    return moments.astype("M8[us]")


def _durations(clock: pd.DataFrame) -> pd.Series:
    hours, minutes, seconds = (clock[i].str.replace(",", ".").astype(float) for i in range(3))
    hours = hours.mask(clock[3].notna(), hours % 12 + 12 * (clock[3] == "pm"))
    total = 3600 * hours.fillna(0) + 60 * minutes.fillna(0) + seconds.fillna(0)
    valid = ~((minutes > 59) | (seconds > 61))
    return pd.to_timedelta((1e6 * total).round().where(valid), "us").astype("m8[us]")
