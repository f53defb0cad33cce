"""Columns of text to numbers, truth values, dates or labels."""

import numpy as np
import pandas as pd

from gamviz.errors import DataError, blaming, listing

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "<na>"}
# Also missing, but only among numbers: in a column of labels they could be labels.
_NO_NUMBER = {"none", "-", "--", "–", "—", ".", "?"}
_ISO_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}[-+:.0-9Z]*)?"
_OTHER_DATE = r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}(?: .*)?"
_GROUPING = {".": "[, ']", ",": "[. ']"}
_SAME_SIGNS = str.maketrans("−\u00a0\u202f’０１２３４５６７８９．－", "-  '0123456789.-")
# A column is numeric if at least this share of its filled cells are numbers.
_MOSTLY = 0.8


def convert_columns(
    cells: pd.DataFrame, decimal: str | None, delimiter: str, notes: list[str]
) -> pd.DataFrame:
    filled = {name: column[~column.str.lower().isin(_MISSING)] for name, column in cells.items()}
    numerals = {name: _plain_signs(column) for name, column in filled.items()}
    with blaming("decimal"):
        decimal = decimal or _decimal_mark(numerals, delimiter)
    columns = {
        name: _convert(name, filled[name], numerals[name], decimal, notes).reindex(cells.index)
        for name in cells
    }
    return pd.DataFrame(columns)


def _plain_signs(column: pd.Series) -> pd.Series:
    """Full-width digits, typographic minus signs and fixed spaces as their ASCII forms."""
    return column if "".join(column).isascii() else column.str.translate(_SAME_SIGNS)


def _pattern(decimal: str) -> str:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{_GROUPING[decimal]}[0-9]{{3}})+)"
    return (
        rf"[-+]?(?:(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?|[iI]nf)"
    )


def _decimal_mark(columns: dict[str, pd.Series], delimiter: str) -> str:
    """Whichever mark makes more cells into numbers. In a tie, 1,234 could be read both ways."""
    lead, example = 0, None
    for name, column in columns.items():
        marked = column[column.str.contains(r"[.,]")]
        point, comma = (marked.str.fullmatch(_pattern(mark)) for mark in ".,")
        if (point | comma).sum() > (1 - _MOSTLY) * len(marked):
            lead += int(point.sum() - comma.sum())
            unclear = marked[point & comma & (marked.str.contains(",") | (delimiter == ";"))]
            example = example or (f"{unclear.iloc[0]} in {name}" if len(unclear) else None)
    if lead == 0 and example:
        raise DataError(
            f"The number {example} could have a decimal mark or a thousands separator. "
            'Say which is the decimal mark, "." or ",", with the decimal option.'
        )
    return "," if lead < 0 else "."


def _convert(
    name: str, column: pd.Series, numerals: pd.Series, decimal: str, notes: list[str]
) -> pd.Series:
    is_number = numerals.str.fullmatch(_pattern(decimal))
    stray = column[~is_number & ~column.str.lower().isin(_NO_NUMBER)]
    if is_number.sum() >= _MOSTLY * (is_number.sum() + len(stray)) and (
        is_number.any() or column.empty
    ):
        if len(stray):
            found = listing(f"'{text[:20]}' in data row {row + 1}" for row, text in stray.items())
            notes.append(f"{name} is numeric, so these count as missing: {found}.")
        plain = numerals[is_number].str.replace(_GROUPING[decimal], "", regex=True)
        values = pd.Series(np.array(plain.str.replace(",", "."), float), plain.index)
        return values.astype(int) if plain.str.fullmatch("[-+]?[0-9]{1,15}").all() else values
    if column.str.lower().isin(("true", "false")).all():
        return (column.str.lower() == "true").astype("boolean")
    if column.str.fullmatch(_ISO_DATE).all():
        dates = pd.to_datetime(column, format="ISO8601", errors="coerce", utc=True)
        if dates.notna().all():
            return dates.dt.tz_localize(None)
    if column.str.fullmatch(_OTHER_DATE).all():
        notes.append(f"{name} was read as labels. For dates, write them as 2024-12-31.")
    elif column.str.fullmatch(r"[-+(]?[$€£]? ?[-+]?[0-9][0-9., ]*[%$€£)]?").mean() >= _MOSTLY:
        notes.append(
            f"{name} was read as labels, as values like {stray.iloc[0]} are not plain numbers."
        )
    elif is_number.sum() > len(stray) / 4:
        notes.append(f"{name} was read as labels, because of {listing(stray.unique())}.")
    return column
