"""`read_table`: the one reader behind the API, the command and the upload."""

import os
import warnings
from collections.abc import Mapping

import pandas as pd

from gamviz.errors import DataError, GamvizWarning, blaming, suggest
from gamviz.reading import cells, delimited, packed, rfile
from gamviz.reading.body import named_columns
from gamviz.reading.encoding import as_utf8
from gamviz.reading.header import SPECTRUM, distinct_names, steps_between, wavelengths
from gamviz.reading.options import Findings, Options
from gamviz.reading.parquet import read_parquet
from gamviz.reading.workbook import read_workbook
from gamviz.storage import archive

_MOST_NOTES = 50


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
) -> pd.DataFrame:
    """Read delimited text, an xlsx workbook, Parquet, or R's rds or rda. The contents tell which.

    Anything that had to be assumed is a `GamvizWarning`, and is kept in `attrs["notes"]`.

    Args:
        source: A path or a file's contents; or a DataFrame, to apply `types` and `matrix` to.
        encoding: Of a text file. By default it is detected.
        decimal: "." or ",", for a file whose numbers could be read either way.
        delimiter: The character between fields; " " stands for any run of spaces and tabs.
        header: Which of the non-empty rows has the column names, from 1; 0 if none has.
        sheet: A workbook's sheet or an rda file's table, by name or by number from 1.
        dayfirst: Whether 01/02/2024 is in February, for dates that could be read either way.
        types: "number", "factor", "ordered" or "date", by column.
        matrix: A name for the columns that are headed by bare numbers, such as wavelengths.
    """
    options = Options(encoding, decimal, delimiter, header, sheet, dayfirst, types, matrix)
    if isinstance(source, str | os.PathLike):
        source = archive.read_file(source)
    if not isinstance(source, bytes | pd.DataFrame):
        raise DataError(f"read_table takes a path or bytes, not {type(source).__name__}.")
    table = parse_table(source, options)
    for note in table.attrs["notes"]:
        warnings.warn(note, GamvizWarning, stacklevel=2)
    return table


def parse_table(
    source: bytes | pd.DataFrame, options: Options, found: Findings | None = None
) -> pd.DataFrame:
    """`read_table` without the warnings. `found` is filled in even if the file is refused."""
    found = found or Findings()
    if isinstance(source, pd.DataFrame):
        table = source.set_axis(
            _final_names(distinct_names(list(source), found), options, found), axis=1
        )
    else:
        table = _read(packed.unpacked(source), options, found)
    table = cells.retyped(table, options, found)
    if (more := len(found.notes) - _MOST_NOTES) > 1:
        found.notes[_MOST_NOTES:] = [f"There are {more:,} more notes like these."]
    table.attrs["notes"] = found.notes
    return table


def _read(content: bytes, options: Options, found: Findings) -> pd.DataFrame:
    if archive.is_archive(content):
        raise DataError("This is a saved gamviz model, not a table. Open it with gamviz.load().")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError("This is an old or password-protected workbook. Save it as xlsx or CSV.")
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content):
        return _from_typed(read_parquet(content, found), options, found)
    if rfile.MAGIC.match(content):
        return _from_typed(rfile.read_r(content, options, found), options, found)
    if content.startswith(packed.ZIP):
        grid = read_workbook(content, options, found)
    else:
        grid = delimited.split(as_utf8(content, options.encoding, found), options.delimiter, found)
    columns = named_columns(grid, options, found)
    names = _final_names(list(columns), options, found)
    texts = dict(zip(names, columns.values(), strict=True))
    return _not_empty(pd.DataFrame(cells.convert(texts, options, found)))


def _from_typed(columns: rfile.Columns, options: Options, found: Findings) -> pd.DataFrame:
    """The file's own types stand."""
    names = _final_names(distinct_names([name for name, _ in columns], found), options, found)
    table = pd.DataFrame({name: values for name, (_, values) in zip(names, columns, strict=True)})
    cells.doubt_labels(_not_empty(table), options, found)
    return table


def _not_empty(table: pd.DataFrame) -> pd.DataFrame:
    if table.empty:
        raise DataError("The file's table has no rows of data, or no columns.")
    return table


def _final_names(names: list[str], options: Options, found: Findings) -> list[str]:
    """The names once `matrix` is applied, which are those that `types` refers to."""
    names = _with_matrix(names, options.matrix, found)
    for name in set(options.types or ()) - set(names):
        with blaming("types"):
            raise DataError(f"There is no column '{name}'. {suggest(str(name), names)}")
    return names


def _with_matrix(names: list[str], matrix: str | None, found: Findings) -> list[str]:
    """Columns 900, 902, … become NIR_900, NIR_902, …, which a formula can name together."""
    bare = wavelengths(names)
    if len(steps_between(names)) + 1 >= SPECTRUM:
        found.how["spectrum"] = len(bare)
        if matrix is None:
            found.notes.append(
                f"{len(bare):,} columns are headed by numbers, from {next(iter(bare))} on. "
                "To use them as one matrix, give them a name with the matrix option."
            )
    if matrix is None:
        return names
    matrix = matrix.strip()
    renamed = [f"{matrix}_{bare[name]}" if name in bare else name for name in names]
    with blaming("matrix"):
        if len(bare) < 2:
            raise DataError("No columns are headed by bare numbers, so there is no matrix to name.")
        if matrix in names or len(set(renamed)) < len(renamed):
            raise DataError(f"A column is already called '{matrix}'. Give the matrix another name.")
    return renamed
