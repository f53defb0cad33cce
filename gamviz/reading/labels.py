"""A column of text to labels, with notes on any that are changed or may be mistakes."""

import unicodedata
from collections.abc import Callable

import pandas as pd
import pyarrow as pa

from gamviz.errors import listing
from gamviz.reading import missing
from gamviz.reading.apostrophes import unguarded
from gamviz.reading.options import Findings
from gamviz.reading.text import TEXT, Cells, among, contains, holds, merged, only

_MOST_COMPARED = 1_000


def tidy(label: str) -> str:
    """One spelling for text that looks the same."""
    return unicodedata.normalize("NFC", label).replace("\xa0", " ")


def without_guards(name: str, cells: Cells, found: Findings) -> Cells | None:
    """The cells less the apostrophes that an export gave them, or None if they have none."""
    if not (holds(cells, "'") and contains(cells, r"(?:^|[;\t\n])'").any()):
        return None
    bare = _respelt(cells, unguarded)
    if bare.equals(cells):
        return None
    example = next(new for old, new in zip(cells, bare, strict=True) if old != new)
    found.notes.append(
        f"{name} has labels such as {str(example)[:40]} behind an apostrophe, which tells a "
        "spreadsheet that they are text. It was taken off."
    )
    return bare


def as_labels(name: str, cells: Cells, found: Findings) -> pd.Series:
    if holds(cells, "#") and (errors := among(cells, missing.ERRORS)).any():
        kinds = listing(cells.filter(errors).unique())
        found.notes.append(f"{name} has a spreadsheet's errors, which count as missing: {kinds}.")
        cells = only(cells, ~errors)
    if contains(cells, r"[^\x00-\x7f]").any():
        tidied = _respelt(cells, lambda labels: list(map(tidy, labels)))
        if pair := next(merged(cells, tidied), None):
            found.notes.append(
                f"{name} has '{tidy(pair[0])[:40]}' in two spellings that look alike, "
                f"{pair[0][:40]!a} and {pair[1][:40]!a}. They were read as one label."
            )
        cells = tidied
    distinct = cells.drop_null().unique()
    for label in distinct.filter(among(distinct, missing.NO_VALUE, any_case=True)).to_pylist():
        if missing.is_doubtful_label(label):
            found.suspect(label, name)
    return cells.to_pandas()


def _respelt(cells: Cells, respell: Callable[[list[str]], list[str]]) -> Cells:
    coded = cells.dictionary_encode()
    return pa.array(respell(coded.dictionary.to_pylist()), TEXT).take(coded.indices)


def doubt_spellings(name: str, distinct: Cells, found: Findings) -> None:
    """Says so if one label seems to be spelt two ways."""
    spellings: dict[str, str] = {}
    for label in map(tidy, distinct.to_pylist() if len(distinct) <= _MOST_COMPARED else ()):
        key = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        # Short labels such as the genotypes Aa and aa differ in case on purpose.
        if len(key) > 3 and spellings.setdefault(key, label) != label:
            found.notes.append(
                f"{name} has both '{spellings[key][:40]}' and '{label[:40]}', as separate labels."
            )
            return
