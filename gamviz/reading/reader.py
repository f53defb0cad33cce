"""`read_table`: the one reader behind the API, the command and the upload."""

import os
import warnings
from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from gamviz.data.frames import as_data, is_arrow
from gamviz.errors import DataError, GamvizWarning
from gamviz.reading import cells, delimited, labelled, packed, rfile, typed, workbook
from gamviz.reading.body import named_columns
from gamviz.reading.encoding import as_utf8
from gamviz.reading.missing import find_codes
from gamviz.reading.names import distinct_names, final_names
from gamviz.reading.options import Findings, Options
from gamviz.reading.parquet import read_parquet
from gamviz.storage import archive

_MOST_NOTES = 50

Codes = str | float | Sequence[str | float]


def read_table(
    source: str | os.PathLike[str] | bytes | pd.DataFrame,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    types: Mapping[str, str] | None = None,
    matrix: str | None = None,
    missing: Codes | Mapping[str, Codes] | None = None,
    earliest_year: int | None = None,
) -> pd.DataFrame:
    """Read delimited text, a workbook, Parquet, or a file of R, SPSS or Stata, by its contents.

    Anything that had to be assumed is a `GamvizWarning`, and is kept in `attrs["notes"]`.

    Args:
        source: A path or a file's contents; or a pandas, polars or Arrow table, to apply
            `types`, `matrix` and `missing` to.
        encoding: Of a text file. By default it is detected.
        decimal: "." or ",", for a file whose numbers could be read either way.
        delimiter: The character between fields; " " stands for any run of spaces and tabs.
        header: Which of the non-empty rows has the column names, from 1; 0 if none has.
        sheet: A workbook's sheet or an rda file's table, by name or by number from 1.
        dayfirst: Whether 01/02/2024 is in February, for dates that could be read either way.
        types: "number", "factor", "ordered" or "date", by column.
        matrix: A name for the columns that are headed by bare numbers, such as wavelengths.
        missing: Values to count as missing, such as -9999: in every column, or by column.
        earliest_year: The first of the hundred years that two digits can stand for.
    """
    options = Options(
        encoding, decimal, delimiter, header, sheet, dayfirst, types, matrix, missing, earliest_year
    )
    if isinstance(source, str | os.PathLike):
        source = archive.read_file(source)
    elif is_arrow(source):
        source = as_data(source)
    if not isinstance(source, bytes | pd.DataFrame):
        raise DataError(
            f"read_table takes a path, bytes or a flat table, not {type(source).__name__}."
        )
    table = parse_table(source, options)
    for note in table.attrs["notes"]:
        warnings.warn(note, GamvizWarning, stacklevel=2)
    return table


def parse_table(
    source: bytes | pd.DataFrame,
    options: Options,
    found: Findings | None = None,
    labels: Collection[str] = (),
) -> pd.DataFrame:
    """`read_table` without the warnings. `found` is filled in even if the file is refused.

    Any column named in `labels` keeps its text as written, even if that looks like numbers.
    """
    found = found or Findings()
    if isinstance(source, pd.DataFrame):
        names = final_names(distinct_names(list(source), found), options, found)
        table = source.set_axis(names, axis=1)  # a copy, or a lazy one from pandas 3 on
    else:
        table = _read(packed.unpacked(source), options, found, labels)
    table = typed.retyped(typed.without_codes(table, options, found), options, found)
    if isinstance(source, bytes):
        find_codes(table, found)
    if (more := len(found.notes) - _MOST_NOTES) > 1:
        found.notes[_MOST_NOTES:] = [f"There are {more:,} more notes like these."]
    table.attrs["notes"] = found.notes
    return table


def _read(
    content: bytes, options: Options, found: Findings, labels: Collection[str]
) -> pd.DataFrame:
    if archive.is_archive(content):
        raise DataError("This is a saved gamviz model, not a table. Open it with gamviz.load().")
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content):
        return _from_typed(read_parquet(content, found), options, found)
    if rfile.MAGIC.match(content):
        return _from_typed(rfile.read_r(content, options, found), options, found)
    if form := labelled.form_of(content):
        return _from_typed(labelled.read_labelled(content, form, options, found), options, found)
    if content.startswith(workbook.MAGIC):
        grid, lines = workbook.read_workbook(content, options, found), list[str]()
    else:
        grid, lines = delimited.split(as_utf8(content, options.encoding, found), options, found)
    columns = named_columns(grid, lines, options, found)
    texts = dict(zip(final_names(list(columns), options, found), columns.values(), strict=True))
    kinds = {**dict.fromkeys(labels, cells.AS_WRITTEN), **(options.types or {})}
    return _not_empty(pd.DataFrame(cells.convert(texts, kinds, options, found)))


def _from_typed(columns: typed.Columns, options: Options, found: Findings) -> pd.DataFrame:
    """The file's own types stand."""
    names = final_names(distinct_names([name for name, _ in columns], found), options, found)
    table = pd.DataFrame({name: values for name, (_, values) in zip(names, columns, strict=True)})
    typed.doubt_labels(_not_empty(table), options, found)
    return table


def _not_empty(table: pd.DataFrame) -> pd.DataFrame:
    if table.empty:
        raise DataError("The file's table has no rows of data, or no columns.")
    return table
