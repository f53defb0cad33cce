"""Which row of a grid holds the column names."""

import re

from gamviz.errors import DataError, blaming
from gamviz.reading.grid import Row
from gamviz.reading.layout import Layout, is_prose, is_units, is_value
from gamviz.reading.missing import is_blank
from gamviz.reading.names import SPECTRUM, is_scale, wavelengths
from gamviz.reading.options import Findings

_JOINING_WORDS = {"of", "the", "and", "for", "with", "per"}


def find_header(layout: Layout, found: Findings) -> int:
    """The row's number, from 1; or 0 if there are only comments above the data."""
    top, rows = layout.top, _candidates(layout)
    index = _best_names(rows, layout) if rows else None
    if layout.comments and (index is None or is_units(top[index])):
        in_comment = _names_in_comments(layout)
        index = index if in_comment is None else in_comment
    if index is None:
        found.notes.append(
            "The comments above the data don't give one name to each column, so the columns were "
            "called column1, column2 and so on. The header option can choose a row of names."
        )
        return 0
    if index:
        title = " ".join(filter(None, top[0]))
        found.notes.append(
            f"The text above the column names was skipped: {title[:60]}. "
            "The header option can choose another row."
        )
    return index + 1


def _candidates(layout: Layout) -> list[int]:
    """The rows between the comments and the data that could be the names."""
    top = layout.top
    rows = range(layout.comments, len(top))
    if not layout.measured:  # names look like labels, so only a lone cell or a sentence is a title
        wide = (i for i in rows if sum(map(bool, top[i])) > 1 or len(layout.usual) <= 2)
        first = next(wide, rows[0])
        if first + 2 < len(top) and is_prose(top[first]) and layout.is_sentence(top[first]):
            first += 1
        return [first] if not layout.comments or layout.could_be_names(first) else []
    data = [i for i in rows if i and layout.is_data(top[i]) and not is_scale(top[i])]
    start = data[0] if data else len(top) - 1
    # A row such as "Year, 2020" is only half data, and the names may still follow.
    settled = next((i for i in data if all(map(is_value, layout.measurements(top[i])))), start)
    above = [i for i in rows if i < start and (not i or layout.could_be_names(i))]
    return above + [i for i in range(start, settled) if layout.is_wordy(i)] or [0] * (0 in rows)


def _best_names(rows: list[int], layout: Layout) -> int:
    """The row that names most columns. In a tie it is the first that is not a title."""
    top = layout.top
    after_short = max((i for i in range(rows[-1] + 1) if len(top[i]) < layout.width), default=0)

    def merit(index: int) -> tuple[int, bool]:
        row = top[index]
        # R and pandas leave the first column unnamed.
        names = [row[i] for i in layout.usual[1:] if i < len(row) and row[i]]
        count = sum(index == 0 or not is_blank(name) for name in names)
        return count - sum(map(bool, row[layout.width + 1 :])), index >= after_short

    most = max(map(merit, rows))
    best, *rivals = (index for index in rows if merit(index) == most)
    for rival in rivals:
        if not _is_title(best, rival, layout):
            break
        best = rival
    return best


def _is_title(index: int, below: int, layout: Layout) -> bool:
    """Whether a row is a title over the names `below`, rather than the names themselves."""
    row, lower = layout.top[index], layout.top[below]
    names = list(filter(None, lower))
    if layout.is_sentence(row) and not layout.is_sentence(lower):
        return True
    if is_units(names) or len(set(names)) < len(names) or is_scale(row):
        return False
    if any(map(is_value, names)) or (is_prose(names) and not is_prose(row)):
        return False
    # Names are mostly single words, and a title is mostly the first row.
    phrased = layout.spaced or any(is_value(cell) or re.search("[ :=]", cell) for cell in row)
    return phrased or (index == 0 and layout.is_wordy(below))


def _names_in_comments(layout: Layout) -> int | None:
    """The last comment that is not a rule or units, if it has one name for each column."""
    for index in reversed(range(layout.comments)):
        names = layout.uncommented(layout.top[index])
        if re.search(r"\w", "".join(names)) and not (index and is_units(names)):
            break
    if not layout.spaced:
        wide_enough = layout.width <= len(names) <= layout.width + 1
        return index if wide_enough and not is_prose(names[:1]) else None
    # Spaces split a sentence, or a heading of several words, as they split names.
    words = _JOINING_WORDS & set(names) or (any(map(is_value, names)) and not is_scale(names))
    if words or not len(set(names)) == len(names) == layout.width:
        return None
    # Two lines that are both set out in columns each hold a part of the names.
    gaps = [len(re.findall(r"\w\S?\s\s+(?=\S)", line)) for line in layout.lines[: index + 1][-2:]]
    return None if index and min(gaps, default=0) >= min(2, max(layout.width - 1, 1)) else index


def check_names(names: Row, below: list[Row], layout: Layout, found: Findings) -> None:
    """A first row that is data would be lost, and the names would be nonsense."""
    cells = layout.measurements(names)
    if not cells or not all(map(is_value, cells)):
        return
    labels = [(i, name) for i, name in enumerate(names) if i not in layout.measured and name]
    recurs = any(row[i : i + 1] == [name] for i, name in labels for row in below)
    if not is_scale(names) and (recurs or (names[0] and not labels)):
        with blaming("header"):
            raise DataError(
                "The first row holds numbers, not column names. Add a row of names, or use the "
                f"header option: 0 if the file has no names, {found.how['header']} if these are "
                "its names."
            )
    if len(wavelengths(names)) < SPECTRUM or not is_scale(names):
        found.notes.append(
            f"Columns are named by values, such as {cells[0]}. "
            "If that row is data, set the header option to 0."
        )
