"""`read_table`: the one reader behind the API, the command and the upload."""

import os
import re
import warnings
from collections.abc import Mapping

import pandas as pd

from gamviz.errors import DataError, GamvizWarning, blaming, suggest
from gamviz.reading import delimited, packed, typed
from gamviz.reading.cells import convert_columns, retyped
from gamviz.reading.encoding import decode
from gamviz.reading.header import distinct_names, is_spectrum, split_header
from gamviz.reading.options import Findings, Options
from gamviz.storage import archive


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
    text: list[int]
    if isinstance(source, pd.DataFrame):
        table, text = source.set_axis(distinct_names(list(source), found), axis=1), []
    else:
        table, text = _read(packed.unpacked(source), options, found)
    table = _with_matrix(table, options.matrix, found)
    for name in options.types or {}:
        if name not in table:
            with blaming("types"):
                raise DataError(f"There is no column '{name}'. {suggest(str(name), table)}")
    converted = convert_columns(table.iloc[:, text], options, found)
    columns = {name: converted.get(name, column) for name, column in table.items()}
    for name, kind in (options.types or {}).items():
        columns[name] = retyped(name, columns[name], kind, options, found)
    table = pd.DataFrame(columns, index=table.index)
    table.attrs["notes"] = found.notes
    return table


def _read(content: bytes, options: Options, found: Findings) -> tuple[pd.DataFrame, list[int]]:
    """The table, and the positions of the columns that are still text."""
    if archive.is_archive(content):
        raise DataError("This is a saved gamviz model, not a table. Open it with gamviz.load().")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError("This is an old or password-protected workbook. Save it as xlsx or CSV.")
    if content.startswith(b"PAR1"):
        table = typed.read_parquet(content, found)
    elif re.match(rb"RD[XAB][23]\r?\n|[XB]\n\x00\x00\x00|A\r?\n[23]\r?\n[0-9]{6}\r?\n", content):
        table = typed.read_r(content, options, found)
    elif content.startswith(b"PK\x03\x04"):
        table = split_header(typed.read_workbook(content, options, found), options, found)
    else:
        grid = delimited.split(decode(content, options.encoding, found), options.delimiter, found)
        table = split_header(grid, options, found)
    if table.empty:
        raise DataError("The file's table has no rows of data, or no columns.")
    table = table.set_axis(distinct_names(list(table), found), axis=1).reset_index(drop=True)
    return table, [i for i, dtype in enumerate(table.dtypes) if dtype == "str"]


def _with_matrix(table: pd.DataFrame, name: str | None, found: Findings) -> pd.DataFrame:
    """Columns 900, 902, … become NIR_900, NIR_902, …, which a formula can name together."""
    bare = {
        column: match[1].replace(",", ".")
        for column in table
        if (match := re.fullmatch(r"([0-9]+(?:[.,][0-9]+)?)(?: ?nm)?", column))
    }
    spectrum = len(bare) >= 10 and is_spectrum([float(number) for number in bare.values()])
    if spectrum:
        found.how["spectrum"] = len(bare)
    if name is None:
        if spectrum:
            found.notes.append(
                f"{len(bare):,} columns are headed by numbers, from {next(iter(bare))} on. "
                "To use them as one matrix, give them a name with the matrix option."
            )
        return table
    renamed = table.rename(columns={old: f"{name.strip()}_{at}" for old, at in bare.items()})
    with blaming("matrix"):
        if len(bare) < 2:
            raise DataError("No columns are headed by bare numbers, so there is no matrix to name.")
        if name.strip() in table or not renamed.columns.is_unique:
            raise DataError(f"A column is already called '{name}'. Give the matrix another name.")
    return renamed
