"""Delimited text to a DataFrame: the encoding, the delimiter, and where the header is."""

import codecs
import csv
import io
import os
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import pandas as pd

from gamviz.data.cells import convert_columns
from gamviz.errors import DataError, GamvizWarning

_DELIMITERS = ("\t", ";", ",", "|", " ")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_ROWS = 200


def read_table(
    source: str | os.PathLike[str] | bytes,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a CSV file, or a table delimited by tabs, semicolons, bars or spaces.

    Anything that had to be assumed is a `GamvizWarning`, and is kept in `attrs["notes"]`.

    Args:
        source: A path, or the file's contents.
        encoding: By default UTF-8, or what a byte-order mark says.
        decimal: "." or ",", for a file whose numbers could be read either way.
    """
    if not isinstance(source, bytes):
        try:
            source = Path(source).read_bytes()
        except OSError as error:
            raise DataError(f"Can't read {source!s}: {error.strerror}.") from None
    table = parse_table(source, encoding, decimal)
    for note in table.attrs["notes"]:
        warnings.warn(note, GamvizWarning, stacklevel=2)
    return table


def parse_table(
    content: bytes, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """`read_table` without the warnings, for callers that show the notes themselves."""
    if decimal not in (None, ".", ","):
        raise DataError('decimal must be "." or ",".')
    notes: list[str] = []
    text = re.sub(r"\r\n?", "\n", _decode(content, encoding, notes)).rstrip("\x1a")
    text = re.sub(r'\A"?sep=."?\n', "", text)  # a hint that Excel writes
    try:
        delimiter, width = _layout(text)
        text = re.sub(r'(?<=") +(?=[,;\t|\n]|$)', "", text) if '" ' in text else text
        rows = [row for row in _rows(text, delimiter, strict=True) if any(map(str.strip, row))]
    except csv.Error as error:
        raise DataError(f"A quote in the file is misplaced or never closed ({error}).") from None
    header, body = _split_header(rows, width, notes)
    cells = pd.DataFrame(body, dtype=object).reindex(columns=range(len(header))).fillna("")
    cells = cells.apply(lambda column: column.astype(str).str.strip())
    named = [i for i, name in enumerate(header) if name.strip() or (cells[i] != "").any()]
    cells = cells[named].set_axis(_names([header[i] for i in named], notes), axis=1)
    table = convert_columns(cells, decimal, delimiter, notes)
    table.attrs["notes"] = notes
    return table


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if marked is None and len(head := content[:200]) > 3:
        for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
            if high_bytes.count(0) > 0.8 * len(high_bytes):
                marked = name
    try:
        text = content.decode(encoding or marked or "utf-8")
    except LookupError:
        raise DataError(f"There is no encoding '{encoding}'.") from None
    except UnicodeError:
        if encoding or marked:
            raise DataError(f"The file is not valid {encoding or marked} text.") from None
        text = content.decode("cp1252", "replace")
        notes.append(
            "The file is not UTF-8, so it was read as Windows-1252. Check accented letters."
        )
    if re.search(r"[\x00-\x08\x0e-\x19]", text[:10_000]) or "\x00" in text:
        raise DataError("The file is not text. Save the table as CSV and try again.")
    return text.lstrip("\ufeff")


def _rows(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    if delimiter == " ":
        text = re.sub(r"^ +| +$", "", text, flags=re.MULTILINE)
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _layout(text: str) -> tuple[str, int]:
    """The delimiter that splits the rows most evenly, and the number of fields that it gives."""
    best, sample = (0.5, ",", 1), text[:2_000_000]
    for delimiter in _DELIMITERS:
        rows = islice(_rows(sample, delimiter), _SAMPLE_ROWS)
        widths = Counter(len(row) for row in rows if any(map(str.strip, row)))
        if not widths:
            continue
        width, count = max(widths.items(), key=lambda item: item[::-1])
        # Spaces turn up inside fields, so they count only where nothing else splits the rows.
        if width > 1 and count / widths.total() > best[0] and (delimiter != " " or best[2] == 1):
            best = (count / widths.total() + 0.1, delimiter, width)
    return best[1:]


def _split_header(
    rows: list[list[str]], width: int, notes: list[str]
) -> tuple[list[str], list[list[str]]]:
    def filled(row: list[str]) -> int:
        return sum(bool(cell.strip()) for cell in row)

    if len(rows) < 2:
        raise DataError("The file needs a row of column names, and rows of data under it.")
    usual = max(map(filled, rows[:_SAMPLE_ROWS]))
    start = next(i for i, row in enumerate(rows) if filled(row) > usual / 2 or filled(row) == width)
    start = 0 if len(rows[0]) == width and not rows[0][0].strip() and filled(rows[0]) else start
    header, body = rows[start], rows[start + 1 :]
    if start:
        notes.append(f"The text above the column names was skipped: {rows[0][0][:60]}")
    if not body:
        raise DataError("The file has column names, but no rows of data under them.")
    if all(re.fullmatch(r"[-+]?[0-9.,]+([eE][-+]?[0-9]+)?", cell.strip()) for cell in header):
        raise DataError("The first row holds numbers, not column names. Add a row of names.")
    one_more = all(len(row) == len(header) + 1 and row[-1].strip() for row in body)
    if one_more and len({row[0] for row in body}) == len(body):  # R's row names have no header
        header = ["row", *header]
    for number, row in enumerate(body, 1):
        if any(map(str.strip, row[len(header) :])):
            raise DataError(
                f"Data row {number:,} has {len(row)} fields, under {len(header)} column names. "
                "Put quotes around values that hold the delimiter."
            )
    if short := sum(len(row) < filled(header) for row in body):
        notes.append(f"Rows with too few fields: {short:,}. Their last columns count as missing.")
    return header, body


def _names(header: list[str], notes: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, cell in enumerate(header, 1):
        base = name = " ".join(cell.split()) or f"column{position}"
        copies = 1
        while name in names:
            copies += 1
            name = f"{base}.{copies}"
        if name != base:
            notes.append(f"A second column named {base} was renamed {name}.")
        names[name] = None
    return list(names)
