"""Columns of text to numbers, truth values, dates or labels."""

import numpy as np
import pandas as pd

from gamviz.data.table import level_label
from gamviz.errors import DataError, blaming, listing
from gamviz.reading import dates
from gamviz.reading.options import Findings, Options
from gamviz.runtime import checkpoint

MISSING = (
    *("", "na", "n/a", "n.a.", "nan", "null", "<na>", "nat", "\\n"),
    *("#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#null!", "#ref!"),
)
# Also missing, but only among numbers or dates: in a column of labels they could be labels.
_NO_VALUE = ("none", "missing", "nil", "-", "--", "---", "–", "—", ".", "..", "?", "*")
_GROUPING = {".": "[, ']", ",": "[. ']"}
_SAME_SIGNS = str.maketrans("−\u00a0\u202f\u2009’０１２３４５６７８９．，－", "-   '0123456789.,-")
_CURRENCY = "[$€£¥]"
# A column is numeric if at least this share of its filled cells are numbers.
_MOSTLY = 0.8


def convert_columns(cells: pd.DataFrame, options: Options, found: Findings) -> dict[str, pd.Series]:
    """A column that `types` makes a factor is left as text unless all of it is numbers."""
    filled = {name: _filled(column) for name, column in cells.items()}
    numerals = {name: _numerals(column) for name, column in filled.items()}
    if filled and "decimal" not in found.how:
        delimiter = found.how.get("delimiter", "")
        found.how["decimal"] = options.decimal or decimal_mark(numerals, delimiter)
    dated = {
        name: column
        for name, column in filled.items()
        if (options.types or {}).get(name, "date") == "date"
    }
    dayfirst, columns = dates.day_comes_first(dated, options.dayfirst, found), {}
    for name, column in filled.items():
        checkpoint()
        kind = (options.types or {}).get(name)
        values = _numbers(name, column, numerals[name], kind, found)
        if values is None and name in dated:
            values = _moments(name, column, dayfirst, kind, found)
        if values is None:
            values = _labels(name, column, numerals[name], kind, found)
        columns[name] = values.reindex(cells.index)
    return columns


def retyped(
    name: str, column: pd.Series, kind: str, options: Options, found: Findings
) -> pd.Series:
    if kind in ("factor", "ordered"):
        factor = column.astype("category")
        return factor.cat.as_ordered() if kind == "ordered" else factor.cat.as_unordered()
    if column.dtype.kind in ("iuf" if kind == "number" else "Mm"):
        return column
    if kind == "number" and column.dtype.kind == "b":
        return column.astype(float)
    text = column.astype(object).map(level_label, na_action="ignore").astype("str").fillna("")
    found.how.setdefault("decimal", options.decimal or ".")
    alone = Options(dayfirst=options.dayfirst, types={name: kind})
    labelled = text.reset_index(drop=True).to_frame(name)
    return convert_columns(labelled, alone, found)[name].set_axis(column.index)


def _filled(column: pd.Series) -> pd.Series:
    column = column.fillna("")
    return column[~column.str.lower().isin(MISSING)]


def _numerals(column: pd.Series) -> pd.Series:
    """Numbers as accountants and typesetters write them, in plain signs; a % stays on."""
    if not column.str.isascii().all():
        column = column.str.translate(_SAME_SIGNS)
    if column.str.contains(rf"{_CURRENCY}|[-)%]$").any():
        column = column.str.replace(rf"^([-(]?){_CURRENCY} ?| ?{_CURRENCY}$", r"\1", regex=True)
        for negative in (r"^\(([0-9][0-9., ']*)\)$", r"^([0-9][0-9., ']*)-$"):
            column = column.str.replace(negative, r"-\1", regex=True)
    return column


def _pattern(decimal: str) -> str:
    group = _GROUPING[decimal]
    thousands, lakhs = (
        f"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+",
        "[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}",
    )
    whole = f"(?:[0-9]+|{thousands}" + (f"|{lakhs})" if decimal == "." else ")")
    digits = f"(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return f"(?:[-+]?(?:{digits}(?:[eE][-+]?[0-9]+)?(?: ?%)?|[iI]nf(?:inity)?))"


def decimal_mark(columns: dict[str, pd.Series], delimiter: str) -> str:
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
        with blaming("decimal"):
            raise DataError(
                f"The number {example} could have a decimal mark or a thousands separator. "
                'Say which is the decimal mark, "." or ",", with the decimal option.'
            )
    return "," if lead < 0 else "."


def _accepts(
    name: str, column: pd.Series, fits: pd.Series, noun: str, kind: str | None, found: Findings
) -> bool:
    """Whether the cells that fit make the column's type. The others are then named."""
    stray = column[~fits]
    stray = stray[~stray.str.lower().isin(_NO_VALUE)]
    count = int(fits.sum())
    if kind == noun and not count and len(stray):
        with blaming("types"):
            raise DataError(f"{name} holds no {noun}s, only {listing(stray.unique(), 4)}.")
    least = {None: _MOSTLY, noun: 0.0}.get(kind, 1.0 if kind in ("factor", "ordered") else 2.0)
    if count < least * (count + len(stray)) or not (count or column.empty or kind == noun):
        return False
    if len(stray):
        cells = listing(f"'{text[:20]}' in data row {row + 1}" for row, text in stray[:5].items())
        more = f" and {len(stray) - 5:,} more" if len(stray) > 5 else ""
        found.notes.append(f"{name} holds {noun}s, so these count as missing: {cells}{more}.")
    return True


def _numbers(
    name: str, column: pd.Series, numerals: pd.Series, kind: str | None, found: Findings
) -> pd.Series | None:
    decimal = found.how["decimal"]
    fits = numerals.str.fullmatch(_pattern(decimal))
    if kind == "date" or not _accepts(name, column, fits, "number", kind, found):
        return None
    plain, shares = numerals[fits], numerals[fits].str.endswith("%")
    if plain.str.contains(f"{_GROUPING[decimal]}|[%,]").any():
        plain = plain.str.replace(f"{_GROUPING[decimal]}|%", "", regex=True).str.replace(",", ".")
    values = pd.Series(np.asarray(plain.astype("float64[pyarrow]"), float), plain.index)
    if shares.any():
        found.notes.append(f"{name} has percentages, which were read as shares: 50% is 0.5.")
        return values.mask(shares, values / 100)
    signs = column[fits].str.extract(f"({_CURRENCY})")[0] if (column != numerals).any() else None
    if signs is not None and signs.nunique() > 1:
        found.notes.append(f"{name} mixes currencies, {listing(signs.dropna().unique())}.")
    return values.astype(int) if plain.str.fullmatch("[-+]?[0-9]{1,15}").all() else values


def _moments(
    name: str, column: pd.Series, dayfirst: bool, kind: str | None, found: Findings
) -> pd.Series | None:
    values = dates.parse(column, dayfirst, compact=kind == "date")
    fits = values.notna().reindex(column.index, fill_value=False)
    return values.dropna() if _accepts(name, column, fits, "date", kind, found) else None


def _labels(
    name: str, column: pd.Series, numerals: pd.Series, kind: str | None, found: Findings
) -> pd.Series:
    if column.str.lower().isin(("true", "false")).all():
        return (column.str.lower() == "true").astype("boolean")
    fits = numerals.str.fullmatch(_pattern(found.how["decimal"]))
    counts = numerals.str.match(r"(?:[<>~≤≥]? ?[-+]?[0-9][0-9.,/: -]*\S{0,5}$)")
    if kind is None and (fits.sum() > len(column) / 5 or counts.mean() >= _MOSTLY):
        stray = column[~fits].drop_duplicates()
        cells = listing(f"'{text[:20]}' in data row {row + 1}" for row, text in stray[:3].items())
        found.notes.append(
            f"{name} was read as labels, because of cells such as {cells}. "
            "The types option can make it numeric."
        )
    return column
