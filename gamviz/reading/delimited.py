"""Delimited text to a grid of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

import pyarrow as pa
from pyarrow import csv as arrow_csv

from gamviz.errors import DataError, blaming
from gamviz.reading import grid
from gamviz.reading.numbers import is_number
from gamviz.reading.options import DELIMITERS, Findings
from gamviz.reading.packed import check_table_size
from gamviz.reading.text import TEXT, contains, holds, matches

_SAMPLE_ROWS, _SAMPLE_BYTES = 200, 500_000
_BLOCK = 1 << 21


def split(text: bytes, delimiter: str | None, found: Findings) -> grid.Grid:
    text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if fence := re.match(rb"\s*```\w*\n", text):  # as copied from Markdown
        text = text[fence.end() :].rstrip().removesuffix(b"```")
    if hint := re.match(rb'"?sep=([\t -!#-~])"?[,;\t]*\n', text):  # Excel's
        text, delimiter = text[hint.end() :], delimiter or hint[1].decode()
    delimiter = found.how["delimiter"] = delimiter or _delimiter(text)
    faults = []
    for attempt in _mended(text, delimiter):
        try:
            columns = grid.stacked(_blocks(attempt, delimiter))
        except csv.Error as fault:
            faults.append(str(fault))
        else:
            _check_swallowed(columns, delimiter, found)
            return columns
    with blaming("delimiter"):
        raise DataError(
            f"A quote in the row that starts on line {faults[0]} is misplaced or never closed. "
            "Correct it, or name another delimiter with the delimiter option."
        )


def _check_swallowed(columns: grid.Grid, delimiter: str, found: Findings) -> None:
    """Two stray quotes, such as ditto marks, make one valid cell of the rows between them."""
    for column in columns if delimiter != " " and len(columns) > 1 else ():
        if holds(column, "\n"):
            for cell in column.filter(contains(column, "\n")).to_pylist():
                breaks = cell.count("\n")
                if cell.count(delimiter) == breaks * (len(columns) - 1):
                    found.notes.append(
                        f"Quotes join {breaks + 1:,} lines into one cell, {cell[:40]!r}. "
                        "If those are rows, remove the stray quotes."
                    )
                    return


def _mended(text: bytes, delimiter: str) -> Iterator[bytes]:
    """The text as it is, and then as it was meant under each looser way of quoting."""
    yield text
    if b'\\"' in text:  # R's write.table
        yield text.replace(b'\\"', b'""')
    if delimiter != " " and b'" ' in text:  # aligned columns
        yield re.sub(rb'" +(?=%b|\n|$)' % re.escape(delimiter.encode()), b'"', text)
    if delimiter == "\t":  # a spreadsheet's clipboard leaves quotes in a cell as they are
        yield re.sub(rb'(?<![^\t\n]) *"[^\t\n]*', _quoted, text)


def _quoted(field: re.Match[bytes]) -> bytes:
    whole = re.fullmatch(rb' *"(?:[^"]|"")*"', field[0])
    return field[0] if whole else b'"%b"' % field[0].replace(b'"', b'""')


def _blocks(text: bytes, delimiter: str) -> Iterator[grid.Grid]:
    """A block at a time, so that a title or a ragged row slows only the block that it is in."""
    stream = io.BytesIO(text)
    while (start := stream.tell()) < len(text):
        end = text.find(b"\n", start + _BLOCK) + 1 or len(text)
        if block := _rectangle(text[start:end], delimiter):
            stream.seek(end)
            yield block
            continue
        rows = []
        try:
            for row in _rows(stream, delimiter, strict=True):
                rows.append(row)
                if (start := stream.tell()) >= end:
                    break
        except csv.Error:
            raise csv.Error(f"{len(text[:start].splitlines()) + 1:,}") from None
        yield grid.from_rows(rows)


def _rows(lines: Iterable[bytes], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.replace(b"\t", b" ").strip() + b"\n" for line in lines)
    decoded = (line.decode(errors="replace") for line in lines)
    return csv.reader(decoded, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _rectangle(text: bytes, delimiter: str) -> grid.Grid | None:
    """Arrow's parser is far quicker, but it forgives bad quoting, so that is ruled out first."""
    if not delimiter.isascii():
        return None
    mark = f"\\x{ord(delimiter):02x}"
    if delimiter == " ":
        field = r'(?:"(?:[^"\t]|"")*"|[^"\s]+)'
    else:
        field = rf'(?:"(?:[^"]|"")*"|[^"\n{mark}]*)'
    if delimiter == " " or b'"' in text:
        regular = f"{field}(?:[\\n{mark}]{field})*\\n?"
        if not matches(pa.array([text], pa.large_binary()), regular)[0]:
            return None
    with suppress(pa.ArrowException, csv.Error):
        width = len(next(filter(None, _rows(io.BytesIO(text), delimiter)), ()))
        check_table_size(1, width)
        names = [str(position) for position in range(width)]
        table = arrow_csv.read_csv(
            pa.BufferReader(text if width else b""),
            arrow_csv.ReadOptions(use_threads=False, block_size=len(text) + 1, column_names=names),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT)),
        )
        return [column.combine_chunks() for column in table.columns]
    return None


def _delimiter(text: bytes) -> str:
    """The first that makes a rectangle; failing that, the one that best sets numbers apart."""
    stream, lines = io.BytesIO(text), list[bytes]()
    for line in stream:
        if line.strip() and not (line.startswith(b"# ") and not lines):
            lines.append(line[:_SAMPLE_BYTES])
        if len(lines) >= _SAMPLE_ROWS or (len(lines) > 5 and stream.tell() > _SAMPLE_BYTES):
            break
    scores: dict[str, float] = {}
    for place, delimiter in enumerate(DELIMITERS):
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(row for row in _rows(lines, delimiter) if row)
        if stream.tell() < len(text) and len(rows) > 2:
            rows.pop()  # the sample may end inside quotes
        widths = Counter(map(len, rows[1:] or rows))
        width = max(widths, key=lambda width: (widths[width], width), default=0)
        if width > 1 and list(widths) == [len(rows[0])] and delimiter != " ":
            return delimiter
        numeric = [[is_number(cell.strip()) for cell in row[:50]] for row in rows[1:][-20:]]
        numbers = sum(map(sum, numeric)) / max(sum(map(len, numeric)), 1)
        in_most_rows = 2 * sum(map(any, numeric)) > len(numeric)
        quoted = any(line.startswith(b'"') and line.count(b'"') > 1 for line in lines[1:2])
        if width < 2 or sum(len(row) > 1 for row in rows) < 2:
            continue
        if not (quoted or delimiter not in ", " or _has_names(rows, width)):
            continue
        # Spaces turn up inside fields, so they need more evidence than the others.
        if delimiter != " " or ("\t" not in scores and (in_most_rows or quoted)):
            scores[delimiter] = widths[width] / len(rows) + numbers - 0.05 * place
    # A single column is read with a delimiter that it does not hold.
    unused = next((mark for mark in ",\t;|" if mark.encode() not in text), "\t")
    return max(scores, key=scores.__getitem__, default=unused)


def _has_names(rows: list[list[str]], width: int) -> bool:
    """One column of "1,5" or "31 Jan 2024" splits evenly too, but the name above it does not."""
    if len(rows[0]) > 1 or width > 3:
        return True
    return any(len(row) > 1 and not any(map(is_number, map(str.strip, row))) for row in rows)
