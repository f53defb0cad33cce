"""Small files, and what the reader makes of them."""

import io

import openpyxl
import pyarrow as pa
from pyarrow import parquet

from gamviz.reading.options import Findings, Options
from gamviz.reading.reader import parse_table


def lists(table):
    """The columns as lists, with None for missing."""
    return table.astype(object).where(table.notna(), None).to_dict("list")


def read(text, **options):
    """The columns as lists, and what the reader found."""
    found = Findings()
    table = parse_table(text.encode() if isinstance(text, str) else text, Options(**options), found)
    return lists(table), found


def column(*cells, **options):
    """The values of a column x of these cells, and the notes as one text."""
    columns, found = read("x\ti\n" + "".join(f"{cell}\t0\n" for cell in cells), **options)
    return columns["x"], " ".join(found.notes)


def workbook(edit=lambda book: None, **sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(buffer)
    return buffer.getvalue()


def as_parquet(columns, **options):
    buffer = io.BytesIO()
    parquet.write_table(pa.table(columns), buffer, **options)
    return buffer.getvalue()
