"""A grid of cells to named columns: titles above the names and remarks below the data go."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from gamviz import limits
from gamviz.errors import DataError, blaming
from gamviz.reading.cells import MISSING
from gamviz.reading.options import Findings, Options
from gamviz.runtime import checkpoint

_NUMBER = re.compile(r"[-+−]?(?=[.,]?[0-9])[0-9.,]+(?:[eE][-+]?[0-9]+)?")
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_SAMPLE_ROWS = 200
_BYTES_PER_CELL = 16


def as_grid(rows: Iterable[Sequence[str]]) -> pd.DataFrame:
    """The non-empty rows, as trimmed text. A cell past the end of a short row is NaN."""
    filled, parts, count, width = (row for row in rows if any(map(str.strip, row))), [], 0, 0
    while batch := list(islice(filled, 5_000)):
        checkpoint()
        count, width = count + len(batch), max(width, *map(len, batch))
        size = count * width * _BYTES_PER_CELL / limits.MEGABYTE
        limits.UNPACKED.check(size, "The table unpacks to at least", DataError)
        padded = [[*map(str.strip, row), *[None] * (width - len(row))] for row in batch]
        parts.append(pd.DataFrame(padded, dtype="str"))
    return pd.concat(parts, ignore_index=True).astype("str") if parts else pd.DataFrame()


def split_header(grid: pd.DataFrame, options: Options, found: Findings) -> pd.DataFrame:
    """Text columns under their names, which may still be blank or repeated."""
    if len(grid) < (1 if options.header == 0 else 2):
        raise DataError("The file needs a row of column names, and rows of data under it.")
    top = [_cells(row) for row in grid.head(_SAMPLE_ROWS).to_numpy(object)]
    with blaming("header"):
        number = _find_header(top, found) if options.header is None else options.header
        found.how["header"], body = number, grid.iloc[number:]
        if body.empty:
            raise DataError(f"The file has no rows of data under the names in row {number}.")
        header = _cells(grid.iloc[number - 1]) if number else [""] * grid.shape[1]
        if options.header is None:
            header = _checked(header, top[number:], found)
    body = _without_remarks(body, found)
    last = body.iloc[:, len(header) : len(header) + 1].fillna("")
    if last.size and (last != "").all(axis=None) and body[0].is_unique:
        header = ["row", *header]  # R's row names have no header
    if (spilt := (body.iloc[:, len(header) :].fillna("") != "").any(axis=1)).any():
        row = int(spilt.argmax())
        with blaming("delimiter"):
            raise DataError(
                f"Data row {row + 1:,} has {body.iloc[row].count()} fields, under {len(header)} "
                "column names. Put quotes around values that hold the delimiter."
            )
    named = max((i for i, name in enumerate(header) if name), default=0)
    if found.how["format"] == "text" and (short := int(body[named].isna().sum())):
        found.notes.append(
            f"Rows with too few fields: {short:,}. Their last columns count as missing."
        )
    body = body.iloc[:, : len(header)].fillna("")
    if number and (repeats := body[0] == header[0]).any():
        repeats &= (body == header).all(axis=1)
        if repeats.any():
            found.notes.append(f"Rows that repeat the column names were skipped: {repeats.sum()}.")
            body = body[~repeats]
    kept = [i for i, name in enumerate(header) if name or (body[i] != "").any()]
    return body[kept].set_axis([header[i] for i in kept], axis=1)


def _cells(row: Iterable[Any]) -> list[str]:
    return [cell for cell in row if isinstance(cell, str)]


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _find_header(top: list[list[str]], found: Findings) -> int:
    """The first row that is about as full as the data; or a fuller one just under it."""
    usual = int(np.median([_filled(row) for row in top[len(top) // 3 :]]))
    comments = next((i for i, row in enumerate(top) if not re.match("# |#$", row[0])), 0)
    if top[0][0] == "#" and found.how.get("delimiter") != " ":
        comments = 0  # a column of row numbers
    if comments and all(map(_is_number, top[comments])):
        comments -= 1  # the last comment holds the names, as numpy writes them

    def heads(i: int) -> bool:
        row, below = top[i], top[i + 1] if i + 1 < len(top) else []
        if _filled(row) >= usual or (_filled(row) == usual - 1 and not row[0]):
            return True
        fuller = _filled(below) > _filled(row) and not any(map(_is_number, below))
        numbers_follow = any(_is_number(cell) for later in top[i + 2 : i + 4] for cell in later)
        row_names = len(row) == len(below) - 1 and _filled(row) > 1
        return (_filled(row) > usual / 2 or row_names) and not (fuller and numbers_follow)

    start = next((i for i in range(comments, len(top)) if heads(i)), 0)
    if start:
        title = next(cell for cell in top[0] if cell)
        found.notes.append(f"The text above the column names was skipped: {title[:60]}")
    return start + 1


def _checked(header: list[str], below: list[list[str]], found: Findings) -> list[str]:
    """Refuses a first row that is data, as it would be lost and the names would be nonsense."""
    if header[0] == "#" and found.how.get("delimiter") == " ":
        header = header[1:]
    header = [header[0].removeprefix("# "), *header[1:]] if header else [""]
    numeric = [
        name
        for i, name in enumerate(header)
        if np.mean([_is_number(row[i]) for row in below if row[i:]] or [False]) > 0.5
    ]
    numbers = [name for name in numeric if _is_number(name)]
    others = [name for name in numeric if not _is_number(name) and name.lower() not in MISSING]
    if (numbers and not others) or all(map(_is_number, header)):
        values = pd.to_numeric(pd.Series(numbers, dtype="str").str.replace(",", "."), "coerce")
        if not is_spectrum(list(values)) or (len(numbers) == len(header) < 10):
            raise DataError(
                "The first row holds numbers, not column names. Add a row of names, or use the "
                "header option: 0 if the file has no names, 1 if these are its names."
            )
    return header


def is_spectrum(values: Sequence[float]) -> bool:
    """Whether numbers run like wavelengths or years: one way, in steps of about one size."""
    steps = np.diff(values)
    if len(steps) < 2 or not (np.all(steps > 0) or np.all(steps < 0)):
        return False
    return bool(np.ptp(steps) <= (1e-9 if len(values) < 10 else 3) * np.abs(np.median(steps)))


def _without_remarks(body: pd.DataFrame, found: Findings) -> pd.DataFrame:
    """Drops a row of units under the names, and totals or footnotes at the end."""
    sample = body.iloc[1:_SAMPLE_ROWS].fillna("").to_numpy(object)
    if len(sample) < 3:
        return body
    shares = np.vectorize(_is_number, otypes=[bool])(sample).mean(axis=0)
    numeric = np.flatnonzero(shares > 0.6)
    if not numeric.size:
        return body

    def wordy(row: int) -> list[str]:
        cells = body.iloc[row].fillna("").to_numpy(object)[numeric]
        return [] if any(map(_is_number, cells)) else [c for c in cells if c.lower() not in MISSING]

    if len(units := wordy(0)) > max(len(numeric) / 2, 1) or (units and units[0][0] in "(["):
        found.notes.append(f"The row under the names was skipped as units: {', '.join(units[:5])}")
        body = body.iloc[1:]
    for _ in range(min(len(body) // 2, 20)):
        cells = [cell for cell in _cells(body.iloc[-1]) if cell]
        sentence = len(cells) == 1 and re.search(r"[^\W\d].* .*[^\W\d]|^[*#]", cells[0])
        total = _TOTAL.fullmatch(cells[0]) and (body == cells[0]).sum(axis=None) == 1
        if not (total or (sentence and body.shape[1] > 1 and not _has_such(sample, body))):
            break
        found.notes.append(f"A row at the end was skipped, as it is not data: {cells[0][:60]}")
        body = body.iloc[:-1]
    return body


def _has_such(sample: np.ndarray, body: pd.DataFrame) -> bool:
    """Whether the last row's lone text could be a label like those above it."""
    last = body.iloc[-1].fillna("")
    column = int((last != "").argmax())
    longest = max(len(cell) for cell in sample[: len(sample) // 2 + 1, column])
    labelled = not _is_number(sample[0, column])
    return labelled and len(last.iloc[column]) <= 1.5 * longest and ":" not in last.iloc[column]


def distinct_names(header: Sequence[object], found: Findings) -> list[str]:
    given = [" ".join(str(cell).replace("\ufeff", "").split()) for cell in header]
    names: dict[str, None] = {}
    taken, copies = set(given), dict.fromkeys(given, 1)
    for position, base in enumerate(given, 1):
        name = stem = base or f"column{position}"
        while name in names or (name != base and name in taken):
            copies[base] += 1
            name = f"{stem}.{copies[base]}"
        if base and name != base and len(found.notes) < 20:
            found.notes.append(f"A second column named {base} was renamed {name}.")
        names[name] = None
    return list(names)
