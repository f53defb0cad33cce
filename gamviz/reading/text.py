"""Questions about a column of text, answered by Arrow without a Python object per cell."""

from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from pyarrow import compute

from gamviz.arrays import Array

#: An Arrow array of `TEXT`, in which null is a cell that is absent or missing.
Cells: TypeAlias = Any
TEXT = pa.large_string()


def flags(answers: Any) -> Array:
    """Arrow's truth values as numpy's. A null is False."""
    return np.asarray(answers.fill_null(False) if answers.null_count else answers)


def contains(cells: Cells, pattern: str) -> Array:
    return flags(compute.match_substring_regex(cells, pattern))


def matches(cells: Cells, pattern: str) -> Array:
    return contains(cells, f"^(?:{pattern})$")


def filled(cells: Cells) -> Array:
    return flags(compute.binary_length(cells).cast(pa.bool_()))


def only(cells: Cells, wanted: Array) -> Cells:
    """The same rows, with null in those that are not wanted."""
    return cells if wanted.all() else compute.if_else(wanted, cells, pa.scalar(None, TEXT))


def holds(cells: Cells, signs: str) -> bool:
    """Whether any cell has one of these characters: a tenth of the cost of asking each cell."""
    if not len(cells):
        return False
    _, offsets, data = cells.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(cells) + 1, 8 * cells.offset)
    joined = data[bounds[0] : bounds[-1]].to_pybytes()
    # Looking for a single byte is quickest, and nearly always settles it.
    return any(sign[0] in joined and sign in joined for sign in map(str.encode, signs))


def replaced(cells: Cells, signs: str, replacement: str) -> Cells:
    """Each of the characters `signs` becomes `replacement`."""
    for sign in signs if holds(cells, signs) else "":
        cells = compute.replace_substring(cells, sign, replacement)
    return cells


def floats(cells: Cells) -> Array:
    return np.array(cells.cast(pa.float64()))
