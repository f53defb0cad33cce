"""A time zone as a name that can be saved, or written into a script."""

import datetime
import re
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd

_OFFSET = re.compile(r"([-+])(\d\d):(\d\d)")


def zone_name(zone: datetime.tzinfo, moments: pd.Series) -> str:
    """Such as "Europe/Paris" or "+05:30". A zone with neither a name nor one offset is "UTC"."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):  # zoneinfo's, or pytz's
        return str(name)
    path = repr(zone).replace("\\\\", "/").rstrip("')")  # dateutil shows only the file it read
    if "/" in path and (names := [x for x in available_timezones() if path.endswith(f"/{x}")]):
        return max(names, key=len)
    offsets = (moments.dt.tz_localize(None) - moments.dt.tz_convert(None)).dropna().unique()
    if len(offsets) != 1 or not (minutes := round(offsets[0].total_seconds() / 60)):
        return "UTC"
    return f"{'+' if minutes > 0 else '-'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def zone_named(name: str) -> datetime.tzinfo:
    """Never by pandas, which would take "dateutil/…" for a path to read."""
    if match := _OFFSET.fullmatch(name):
        offset = datetime.timedelta(hours=int(match[2]), minutes=int(match[3]))
        return datetime.timezone(offset if match[1] == "+" else -offset)
    return ZoneInfo(name)
