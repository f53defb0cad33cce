"""Which row of a grid holds the column names, and what the columns are then called."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from gamviz.errors import DataError, blaming
from gamviz.reading.cells import MISSING, NO_VALUE, tidy
from gamviz.reading.dates import is_date
from gamviz.reading.numbers import is_number
from gamviz.reading.options import Findings

Row = list[str]
_SAMPLE_ROWS = 30
_COMMENT = re.compile("#+ ")
_WAVELENGTH = re.compile(r"([0-9]+(?:[.,][0-9]+)?)(?: ?nm)?")
#: The fewest columns that are offered as a matrix.
SPECTRUM = 10


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def is_blank(cell: str) -> bool:
    return cell.lower() in MISSING or cell.lower() in NO_VALUE


class Layout:
    """What a row of data looks like, judged from a grid's first rows."""

    def __init__(self, top: list[Row]) -> None:
        self.top = top
        later = top[max(1, len(top) // 3) :][-_SAMPLE_ROWS:] or top
        widths = Counter(map(len, later))
        self.width = max(widths, key=lambda width: (widths[width], width))
        #: The columns that most rows fill, and those whose cells are mostly numbers or dates.
        self.usual: list[int] = []
        self.measured: list[int] = []
        for position, column in enumerate(zip_longest(*later, fillvalue="")):
            if 2 * sum(map(bool, column)) >= len(later):
                self.usual.append(position)
            cells = [cell for cell in column if not is_blank(cell)]
            if _mostly_values(cells):
                self.measured.append(position)

    def measurements(self, row: Row) -> Row:
        return [row[i] for i in self.measured if i < len(row) and not is_blank(row[i])]

    def is_data(self, row: Row) -> bool:
        return len(row) >= self.width and _mostly_values(self.measurements(row))

    def could_be_names(self, index: int) -> bool:
        """A row of data has no numbers if they are all missing, but its labels tend to recur."""
        row = self.top[index]
        words = [cell for cell in self.measurements(row) if cell[0] not in "<>"]
        below = (other for other in self.top[index + 1 :] if other != row)
        pairs = (pair for other in below for pair in zip(row, other, strict=False))
        recurs = any(name == cell and name and not is_number(name) for name, cell in pairs)
        return 2 * len(words) >= len(self.measured) and not recurs


def _mostly_values(cells: Row) -> bool:
    return 2 * sum(map(is_value, cells)) >= max(len(cells), 1)


def find_header(layout: Layout, found: Findings) -> int:
    """The row's number, from 1. In a rectangle, a first row that names every column is it."""
    top = layout.top
    if layout.measured:
        data = (i for i in range(1, len(top)) if layout.is_data(top[i]) and not _is_scale(top[i]))
        start = _best_names(top[: next(data, len(top) - 1)], layout, found)
    else:  # names look like labels, so only a lone cell above several columns is a title
        titles = [sum(map(bool, row)) == 1 and len(layout.usual) > 2 for row in top]
        start = titles.index(False) if False in titles else 0
    if start:
        title = " ".join(filter(None, top[0]))
        found.notes.append(
            f"The text above the column names was skipped: {title[:60]}. "
            "The header option can choose another row."
        )
    return start + 1


def _best_names(rows: list[Row], layout: Layout, found: Findings) -> int:
    """Of the rows above the data, the one that names most columns.

    In a tie it is the first, unless a comment or a short line shows that the table starts later.
    """
    short = [i for i, row in enumerate(rows) if len(row) < layout.width]
    # Only whitespace splits a comment into words. Elsewhere, "#" can begin a column's name.
    spaced = found.how.get("delimiter") == " " or layout.width == 1
    comments = [
        i + 1 for i, row in enumerate(rows[:-1]) if spaced and _COMMENT.match(" ".join(row))
    ]
    earliest = max(short + comments, default=0)

    def merit(index: int) -> tuple[int, bool, int]:
        row = uncommented(rows[index], found)
        # R and pandas leave the first column unnamed.
        names = [row[i] for i in layout.usual[1:] if i < len(row) and row[i]]
        count = sum(index == 0 or not is_blank(name) for name in names)
        return count - sum(map(bool, row[layout.width + 1 :])), index >= earliest, -index

    return max((i for i in range(len(rows)) if not i or layout.could_be_names(i)), key=merit)


def uncommented(row: Row, found: Findings) -> Row:
    """numpy writes the names as a comment."""
    if row[0] == "#" and found.how.get("delimiter") == " " and row[1:]:
        return row[1:]
    return [re.sub(r"^# (?=\S+$)", "", row[0]), *row[1:]]


def check_names(names: Row, below: list[Row], layout: Layout, found: Findings) -> None:
    """A first row that is data would be lost, and the names would be nonsense."""
    cells = layout.measurements(names)
    if not cells or not all(map(is_value, cells)):
        return
    labels = [(i, name) for i, name in enumerate(names) if i not in layout.measured and name]
    recurs = any(row[i : i + 1] == [name] for i, name in labels for row in below)
    if not _is_scale(names) and (recurs or (names[0] and not labels)):
        with blaming("header"):
            raise DataError(
                "The first row holds numbers, not column names. Add a row of names, or use the "
                f"header option: 0 if the file has no names, {found.how['header']} if these are "
                "its names."
            )
    if len(wavelengths(names)) < SPECTRUM or not _is_scale(names):
        found.notes.append(
            f"Columns are named by values, such as {cells[0]}. "
            "If that row is data, set the header option to 0."
        )


def wavelengths(names: Sequence[str]) -> dict[str, str]:
    """The names that are bare numbers, each with its number in plain digits."""
    found = ((name, _WAVELENGTH.fullmatch(name)) for name in names)
    return {name: match[1].replace(",", ".") for name, match in found if match}


def steps_between(names: Sequence[str]) -> np.ndarray:
    """The sizes of the steps between the bare numbers. Empty unless they all go one way."""
    values = [
        float(match[1].replace(",", ".")) for match in map(_WAVELENGTH.fullmatch, names) if match
    ]
    steps = np.diff(np.minimum(values, 1e300))
    return np.abs(steps) if (steps > 0).all() or (steps < 0).all() else steps[:0]


def _is_scale(row: Row) -> bool:
    """Whether a row's numbers run like wavelengths or years, rather than like data."""
    steps = steps_between(row)
    if len(steps) + 1 >= SPECTRUM:
        return bool(np.mean(np.abs(steps - np.median(steps)) <= np.median(steps) / 2) > 0.8)
    years = [cell for cell in row if re.fullmatch("(?:19|20)[0-9]{2}", cell)]
    counter = row == [str(position) for position in range(len(row))]  # pandas' default names
    return len(steps) > 1 and (counter or len(years) == len(steps) + 1)


def distinct_names(header: Sequence[object], found: Findings) -> list[str]:
    given = [" ".join(tidy(str(cell)).split()) for cell in header]
    names: dict[str, None] = {}
    taken, copies = set(given), dict.fromkeys(given, 1)
    for position, base in enumerate(given, 1):
        name = stem = base or f"column{position}"
        while name in names or (name != base and name in taken):
            copies[base] += 1
            name = f"{stem}.{copies[base]}"
        if base and name != base:
            found.notes.append(f"A second column named {base} was renamed {name}.")
        elif not base and found.how.get("header") != 0:
            found.notes.append(f"A column with no name was called {name}.")
        names[name] = None
    return list(names)
