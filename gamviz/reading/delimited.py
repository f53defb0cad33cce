"""Delimited text to a grid of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

import pyarrow as pa
from pyarrow import csv as arrow_csv

from gamviz.base.runtime import checkpoint
from gamviz.errors import DataError, blaming
from gamviz.reading import grid
from gamviz.reading.numbers import is_number
from gamviz.reading.options import DELIMITERS, Findings, Options
from gamviz.reading.packed import check_table_size, most_columns
from gamviz.reading.text import TEXT, contains, holds, matches

_SAMPLE_ROWS, _SAMPLE_BYTES = 200, 500_000
_KEPT_LINES = 1_100
_BLOCK = 1 << 21
#: Arrow sets aside about 10 kB for each column of a block, however few its rows.
_WIDEST_FOR_ARROW = 5_000


def split(text: bytes, options: Options, found: Findings) -> tuple[grid.Grid, list[str]]:
    """The grid, and the start of its first lines as they were written."""
    delimiter = options.delimiter
    text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if fence := re.match(rb"\s*```\w*\n", text):  # as copied from Markdown
        text = text[fence.end() :].rstrip().removesuffix(b"```")
    if hint := re.match(rb'"?sep=([\t -!#-~])"?[,;\t]*\n', text):  # Excel's
        text, delimiter = text[hint.end() :], delimiter or hint[1].decode()
    delimiter = found.how["delimiter"] = delimiter or _delimiter(text, found)
    _check_long_lines(text, delimiter)
    if options.header != 0 and b"\n" not in text.strip():
        raise DataError(grid.NO_ROWS)
    faults = []
    for attempt in _mended(text, delimiter):
        try:
            columns = grid.stacked(_blocks(attempt, delimiter), found)
        except csv.Error as fault:
            faults.append(str(fault))
        else:
            _check_swallowed(columns, delimiter, found)
            lines = islice(filter(bytes.strip, io.BytesIO(text[:_SAMPLE_BYTES])), _KEPT_LINES)
            return columns, [line.decode(errors="replace").strip() for line in lines]
    with blaming("delimiter"):
        raise DataError(
            f"A quote in the row that starts on line {faults[0]} is misplaced or never closed. "
            "Correct it, or name another delimiter with the delimiter option."
        )


def _check_long_lines(text: bytes, delimiter: str) -> None:
    """Counts the fields of each long line, before a parser makes an object of every one."""
    most, mark = most_columns(), delimiter.encode()
    separator = rb"[ \t]+" if delimiter == " " else re.escape(mark)
    quoted_or_separator = re.compile(rb'"[^"]*"|(%b)' % separator)
    start = 0
    while len(text) - start > most:
        checkpoint()
        end = text.rfind(b"\n", start, start + most)
        if end < 0:
            end = text.find(b"\n", start) + 1 or len(text)
            if delimiter == " " or text.count(mark, start, end) >= most:
                marks = (x for x in quoted_or_separator.finditer(text, start, end) if x[1])
                check_table_size(1, 1 + sum(1 for _ in islice(marks, most)))
        start = end + 1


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
        except csv.Error as fault:
            line = text.count(b"\n", 0, start) + 1
            if "field limit" in str(fault) and b'"' not in text[start:end]:
                raise DataError(
                    f"Line {line:,} has a field of over {csv.field_size_limit():,} characters. "
                    "Check that the file is a table, or use the delimiter option."
                ) from None
            raise csv.Error(f"{line:,}") from None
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
        if width > _WIDEST_FOR_ARROW:
            return None
        names = [str(position) for position in range(width)]
        table = arrow_csv.read_csv(
            pa.BufferReader(text if width else b""),
            arrow_csv.ReadOptions(use_threads=False, block_size=len(text) + 1, column_names=names),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT)),
        )
        return [column.combine_chunks() for column in table.columns]
    return None


def _delimiter(text: bytes, found: Findings) -> str:
    """The first that makes a rectangle; failing that, the one that best sets numbers apart."""
    stream, lines = io.BytesIO(text), list[bytes]()
    for line in stream:
        if line.strip() and (lines or not re.match(rb"#+(?:[ A-Za-z]|$)|%+ .* |%+$", line)):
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
        elif not scores and (width > 2 or len(rows) > 2) and list(widths) == [len(rows[0])]:
            if width == 2:
                found.notes.append(
                    "Each line has two words, which were read as two columns. "
                    "If they are one, choose a comma with the delimiter option."
                )
            return delimiter
    # A single column is read with a delimiter that it does not hold.
    unused = next((mark for mark in ",\t;|" if mark.encode() not in text), "\t")
    return max(scores, key=scores.__getitem__, default=unused)


def _has_names(rows: list[list[str]], width: int) -> bool:
    """One column of "1,5" or "31 Jan 2024" splits evenly too, but the name above it does not."""
    if len(rows[0]) > 1 or width > 3:
        return True
    return any(len(row) > 1 and not any(map(is_number, map(str.strip, row))) for row in rows)
