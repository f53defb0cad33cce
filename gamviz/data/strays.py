"""Text columns that look as if they were meant to be numbers."""

import numpy as np
import pandas as pd

from gamviz.base.arrays import Array
from gamviz.data.table import Factor, Table
from gamviz.errors import counted, listing

_LEAST_NUMERIC_SHARE = 0.8
#: Up to this many whole numbers, stored as text, are taken to be deliberate codes.
_MOST_CODES = 20
#: Of a number, which may be "inf".
_FIRST_CHARACTERS = frozenset("0123456789+-.iI")


def describe_strays(name: str, table: Table) -> str | None:
    """A sentence that names the cells which kept a column from being read as numbers."""
    column = table[name]
    if not isinstance(column, Factor) or not column.from_text:
        return None
    numbers = _as_numbers(column.levels)
    present = column.codes >= 0
    stray = present & np.append(np.isnan(numbers), False)[column.codes]
    if not present.any() or stray.sum() > (1 - _LEAST_NUMERIC_SHARE) * present.sum():
        return None
    advice = f"or write factor({name}) if that is meant."
    if not stray.any():
        if len(numbers) <= _MOST_CODES and (numbers == np.round(numbers)).all():
            return None
        return f"{name} is a factor, as its numbers are stored as text. Convert it, {advice}"
    rows = np.flatnonzero(stray)
    cells = listing(
        f"'{column.levels[column.codes[i]][:20]}' in row {table.index[i]}" for i in rows[:5]
    )
    return (
        f"{name} is mostly numbers, but is a factor because of {counted(len(rows), 'cell')} of "
        f"text: {cells}{', …' * (len(rows) > 5)}. Correct them or mark them as missing, {advice}"
    )


def _as_numbers(labels: tuple[str, ...]) -> Array:
    """NaN for what is no number. pandas is slow to find that out, so it is spared the words."""
    may_be = np.array([label.lstrip()[:1] in _FIRST_CHARACTERS for label in labels], bool)
    numbers = np.full(len(labels), np.nan)
    numbers[may_be] = pd.to_numeric(np.array(labels, object)[may_be], errors="coerce")
    return numbers
