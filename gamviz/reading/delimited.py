"""Text to a grid of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import pandas as pd

from gamviz.errors import DataError, blaming
from gamviz.reading.header import as_grid
from gamviz.reading.options import DELIMITERS, Findings

_SAMPLE_ROWS = 200


def split(text: str, delimiter: str | None, found: Findings) -> pd.DataFrame:
    """See `header.as_grid` for the result."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if hint := re.match(r'"?sep=([^"\n])"?[,;\t]*\n', text):  # Excel's
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    try:
        delimiter = found.how["delimiter"] = delimiter or _delimiter(text)
        if delimiter == " ":
            text = text.replace('\\"', '""')  # as R's write.table escapes a quote
        elif '" ' in text:
            text = re.sub(r'(?<=") +(?=[,;\t|\n]|$)', "", text)
        plain = _plain_grid(text, delimiter) if len(text) > 200_000 else None
        return as_grid(_rows(text, delimiter, strict=True)) if plain is None else plain
    except csv.Error as error:
        with blaming("delimiter"):
            raise DataError(
                f"A quote in the file is misplaced or never closed ({error})."
            ) from None


def _rows(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    lines: Iterator[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _delimiter(text: str) -> str:
    """The one that splits the rows most evenly."""
    best, share = None, 0.5
    sample = re.sub(r"\A(?:# .*\n)+", "", text[:2_000_000]) or text[:2_000_000]
    for delimiter in DELIMITERS:
        rows = [r for r in islice(_rows(sample, delimiter), _SAMPLE_ROWS) if any(map(str.strip, r))]
        if not rows:
            continue
        width, count = max(Counter(map(len, rows)).items(), key=lambda item: item[::-1])
        # Decimal commas split the data evenly too, but never the names above them.
        named = any(re.search(r"[^\W\d]", "".join(row)) for row in rows if len(row) >= width - 1)
        titled = any(len(row) == 1 for row in rows[:1]) and delimiter == "," and not named
        # Spaces turn up inside fields, so they count only where nothing else splits the rows.
        usable = not titled and (delimiter != " " or best is None)
        if width > 1 and count / len(rows) > share and usable:
            best, share = delimiter, count / len(rows) + 0.1
    return best or ("\t" if re.search("[0-9],[0-9]", sample) and "\t" not in sample else ",")


def _plain_grid(text: str, delimiter: str) -> pd.DataFrame | None:
    """Arrow's parser is far quicker, but is trusted only with rectangles of simple fields."""
    import pyarrow
    from pyarrow import compute
    from pyarrow import csv as arrow

    if delimiter == " " or not delimiter.isascii():
        return None
    width = len(next(_rows(text[:2_000_000], delimiter)))
    try:
        table = arrow.read_csv(
            pyarrow.BufferReader(text.encode()),
            arrow.ReadOptions(use_threads=False, autogenerate_column_names=True),
            arrow.ParseOptions(delimiter=delimiter, quote_char=False),
            arrow.ConvertOptions(column_types={f"f{i}": "string" for i in range(width)}),
        )
    except pyarrow.ArrowException:
        return None
    columns = []
    for column in table.columns if table.num_columns == width else ():
        if compute.any(compute.match_substring(column, '"')).as_py():
            column = compute.replace_substring_regex(column, '^"([^"]*)"$', r"\1")
            if compute.any(compute.match_substring(column, '"')).as_py():
                return None
        columns.append(pd.Series(compute.utf8_trim_whitespace(column), dtype="str"))
    grid = pd.DataFrame(dict(enumerate(columns)))
    return grid[(grid != "").any(axis=1)].reset_index(drop=True) if columns else None
