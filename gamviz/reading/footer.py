"""The rows at the end of a grid that are not data: summaries of the columns, and footnotes."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint
from gamviz.errors import listing
from gamviz.reading.grid import Grid, Row, to_rows
from gamviz.reading.layout import Layout, is_value
from gamviz.reading.missing import is_blank
from gamviz.reading.numbers import Numbers, Numerals, is_number
from gamviz.reading.options import Findings
from gamviz.reading.text import Cells, among

_MOST_ROWS = 20
_FOOTNOTE = re.compile(r"(?:sources?|notes?|quelle|fuente)\s?:|[*†#]+ ?\w+ \w", re.IGNORECASE)
_SUM = "totals?|totale|sum|summe|gesamt|somme|suma|σ"
_MEAN = "means?|averages?|avg|mittelwert|moyenne|media|promedio"
_DEVIATION = "s ?d|std|(?:st|std|standard) ?dev(?:iation)?|standardabweichung|écart type"
#: What each label of a summary promises. Some have no one definition to check them by.
_STATISTICS: dict[str, Callable[[Array], Any] | None] = {
    _SUM: np.sum,
    _MEAN: np.mean,
    "median": np.median,
    "min(?:imum)?": np.min,
    "max(?:imum)?": np.max,
    "range": np.ptp,
    "n|count": len,
    _DEVIATION: lambda x: x.std(ddof=1),
    "s ?e ?m?|(?:st|std|standard) ?err(?:or)?": lambda x: x.std(ddof=1) / np.sqrt(len(x)),
    "var(?:iance)?": lambda x: x.var(ddof=1),
    "cv|rsd|iqr|mode|q[13]|(?:25|50|75)%|(?:95% )?ci|skew(?:ness)?|kurtosis": None,
}


def drop_footer(grid: Grid, names: Row, layout: Layout, found: Findings) -> None:
    height = len(grid[0])
    #: From the last row up, with the pattern of each summary and None for each footnote.
    tail: list[tuple[Row, str | None]] = []
    for row in reversed(to_rows(grid, max(1, height - _MOST_ROWS), height)):
        pattern = _summary(grid, row) if layout.measured else None
        if pattern is None and not _is_footnote(row, names, layout):
            break
        tail.append((row, pattern))
    tail = tail[: _count_not_data(grid, tail)]
    for row, _ in reversed(tail):
        found.notes.append(f"A row at the end was skipped, as it is not data: {_label(row)[:60]}")
    grid[:] = [column[: height - len(tail)] for column in grid]
    _doubt_last_row(grid, layout, found)


def _label(row: Row) -> str:
    """The first cell of words, or else the first that is filled."""
    cells = list(filter(None, row))
    return next((cell for cell in cells if not (is_value(cell) or is_blank(cell))), cells[0])


def _summary(grid: Grid, row: Row) -> str | None:
    """The pattern that the row's label fits, unless other rows have that label too."""
    label = _label(row)
    words = re.sub(r"\(.*\)|[-_.:=±]|\b(?:grand|overall|column|sample)\b", " ", label.lower())
    pattern = next((x for x in _STATISTICS if re.fullmatch(x, " ".join(words.split()))), None)
    return pattern if pattern and _is_unique(grid, row) else None


def _is_unique(grid: Grid, row: Row) -> bool:
    """Whether no other row has this one's label."""
    label = _label(row)
    return bool(among(grid[row.index(label)], [label]).sum() == 1)


def _is_footnote(row: Row, names: Row, layout: Layout) -> bool:
    """A lone label such as "New York" is a row whose other values are missing."""
    (position, text), *others = [(i, cell) for i, cell in enumerate(row) if cell]
    if others or layout.width < 2:
        return False
    if layout.delimiter is None and not names[position]:
        return sum(bool(other[position]) for other in layout.top) <= 1  # off to a sheet's side
    prose = len(text.split()) > 3 and position in layout.measured
    return not is_value(text) and (len(row) == 1 or prose or bool(_FOOTNOTE.match(text)))


def _count_not_data(grid: Grid, tail: list[tuple[Row, str | None]]) -> int:
    """The longest run that begins with a true summary of the rows above, or has only footnotes.

    Max and Se can be the labels of data. But a mean or a total beside another summary is not.
    """
    for count in range(len(tail), 0, -1):
        summaries = [(row, pattern) for row, pattern in tail[:count] if pattern]
        if not summaries:
            return count
        row, pattern = summaries[-1]
        if _agrees(grid, len(grid[0]) - count, row, _STATISTICS[pattern]):
            return count
    patterns = {pattern for _, pattern in tail if pattern}
    return len(tail) if len(patterns) > 1 and patterns & {_SUM, _MEAN} else 0


def _agrees(grid: Grid, height: int, row: Row, statistic: Callable[[Array], Any] | None) -> bool:
    """Whether most numbers in the row are that statistic of the first `height` in their columns."""
    verdicts = []
    for column, cell in zip(grid, row, strict=False):
        checkpoint()
        if statistic is not None and is_number(cell):
            values = _numbers(column)
            stated, above = values[column.index(cell).as_py()], values[:height]
            above = above[np.abs(above) < 1e150]
            rounding = 0.5 * 10.0 ** -len("".join(re.findall("[.,]([0-9]+)$", cell)))
            verdicts.append(len(above) > 1 and np.isclose(statistic(above), stated, 1e-3, rounding))
    return 2 * sum(verdicts) >= max(len(verdicts), 1)


def _numbers(column: Cells) -> Array:
    numerals = Numerals(column)
    decimal = max(".,", key=lambda mark: numerals.fits(mark).sum())
    return Numbers(numerals, decimal).values.astype(float)


def _doubt_last_row(grid: Grid, layout: Layout, found: Findings) -> None:
    """A row that is called a total but is none, or is one but is not called so."""
    height = len(grid[0])
    if height < 2 or not layout.measured:
        return
    (row,) = to_rows(grid, height - 1, height)
    label = _label(row)
    if re.search(rf"\b(?:{_SUM}|{_MEAN})\b", label.lower()) and _is_unique(grid, row):
        found.notes.append(
            f"The last row, '{label[:60]}', was read as data. Delete it if it is not."
        )
    # Zeros add up by chance.
    figures = [cell if re.search("[1-9]", cell) else "" for cell in row]
    if not row[0] and sum(map(bool, figures)) > 1 and _agrees(grid, height - 1, figures, np.sum):
        found.notes.append(
            f"The last row ({listing(filter(None, row), 3)}) was read as data, but is the sum of "
            "those above. Delete it if it is a total."
        )
