"""Questions about a column of text, answered by Arrow without a Python object per cell."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from gamviz.base.arrays import Array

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


def among(cells: Cells, words: Sequence[str], any_case: bool = False) -> Array:
    """With `any_case`, the words must be in lower case."""
    cells = compute.utf8_lower(cells) if any_case else cells
    return flags(compute.is_in(cells, pa.array(words, TEXT)))


def filled(cells: Cells) -> Array:
    return flags(compute.binary_length(cells).cast(pa.bool_()))


def only(cells: Cells, wanted: Array) -> Cells:
    """The same rows, with null in those that are not wanted."""
    if wanted.all():
        return cells
    # Not if_else, which in pyarrow 18 can garble the last cell of a slice.
    return cells.filter(pa.array(wanted, mask=~wanted), null_selection_behavior="emit_null")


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


def in_one_piece(values: Any) -> Cells:
    """Any Arrow array as text, whether or not it comes in chunks."""
    text = values.cast(TEXT)
    return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text


def merged(cells: Cells, results: Any) -> Iterator[tuple[str, str]]:
    """Pairs of different cells that have the same result, in an Arrow array as long as they."""
    distinct = compute.count_distinct(results).as_py()
    if distinct == len(results) - results.null_count:
        return
    if distinct == compute.count_distinct(cells).as_py():
        return
    codes = {
        name: np.asarray(values.dictionary_encode().indices.fill_null(-1))
        for name, values in (("cell", cells), ("result", results))
    }
    spellings = pd.DataFrame(codes)[codes["result"] >= 0].drop_duplicates("cell")["result"]
    first: dict[int, int] = {}
    for row, result in spellings[spellings.duplicated(keep=False)].items():
        if first.setdefault(result, row) != row:
            yield str(cells[first[result]]), str(cells[row])
