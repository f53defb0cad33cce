"""How a file was read, as controls that read it again."""

from collections.abc import Collection
from functools import partial

from gamviz.errors import listing
from gamviz.reading.encoding import CODE_PAGES
from gamviz.reading.options import DELIMITERS, EVERY_COLUMN, missing_from_text
from gamviz.ui import opening
from gamviz.ui.kit import widgets
from gamviz.ui.kit.blocks import notice
from gamviz.ui.kit.dom import Node, el
from gamviz.ui.kit.widgets import Choices, Value
from gamviz.ui.source import Origin
from gamviz.ui.workspace import Workspace

_ENCODINGS = {"UTF-8": "utf-8", "UTF-16": "utf-16", **{x: code for code, x in CODE_PAGES.items()}}
_HEADERS = {"No names": 0, **{f"Row {number}": number for number in range(1, 21)}}
_MOST_OFFERS = 3
#: These refer to columns by name, so they can't outlast a change that may rename the columns.
_BY_NAME = {"types": None, "matrix": None, "missing": None}
_OPTIONS: dict[str, tuple[str, Choices, str]] = {
    "sheet": ("Sheet", (), "Which of the file's tables to read."),
    "encoding": ("Encoding", _ENCODINGS, "How the file's letters are stored."),
    "delimiter": (
        "Delimiter",
        {x: mark for mark, x in DELIMITERS.items()},
        "What separates fields.",
    ),
    "header": ("Column names", _HEADERS, "Which of the non-empty rows names the columns."),
    "decimal": ("Decimal mark", {"Point: 1.5": ".", "Comma: 1,5": ","}, "What begins a fraction."),
    "dayfirst": (
        "Date order",
        {"Day first": True, "Month first": False},
        "How to read 01/02/2024.",
    ),
}


def controls(
    space: Workspace, origin: Origin, unsettled: Collection[str | None] = ()
) -> list[Node]:
    """One for each option that the file's format has, or that is `unsettled`."""
    how, made = origin.found.how, []
    for name, (label, choices, help) in _OPTIONS.items():
        if name in how or name in unsettled:

            def change(value: object, name: str = name) -> None:
                anew = {} if name in ("decimal", "dayfirst") else _BY_NAME
                opening.read(space, origin.using(**{name: value}, **anew))

            value = Value("Choose…" if name in unsettled else how[name], change)
            made.append(widgets.select(label, choices or how.get("sheets", ()), value, help))
    if unsettled:
        return made
    return [*made, *_years(space, origin), _missing(space, origin)]


def _years(space: Workspace, origin: Origin) -> list[Node]:
    if not origin.found.short_years:
        return []
    year = origin.options.earliest_year or min(origin.found.short_years)
    value = Value(year, lambda year: opening.read(space, origin.using(earliest_year=year)))
    help = "The first of the hundred years that two digits can stand for."
    return [widgets.number("Earliest year", value, help, 1000, 9900, 1)]


def _missing(space: Workspace, origin: Origin) -> Node:
    def change(text: str) -> None:
        opening.read(space, origin.using(missing=missing_from_text(text.split(";"))))

    entries = [
        code if name == EVERY_COLUMN else f"{name}={code}"
        for name, codes in (origin.options.missing or {}).items()
        for code in codes
    ]
    help = "Values to count as missing, between semicolons. For one column, write co2=-9999."
    return widgets.text_box("Missing values", Value("; ".join(entries), change), help)


def _missing_offers(space: Workspace, origin: Origin) -> list[Node]:
    def accept(code: str, names: list[str]) -> None:
        before = origin.options.missing or {}
        added = {name: [*before.get(name, ()), code] for name in names}
        opening.read(space, origin.using(missing=before | added))

    return [
        widgets.button(
            f"Treat {code} as missing",
            partial(accept, code, names),
            f"In {listing(names)}. Missing values, in the Data tab, can undo it.",
        )
        for code, names in list(origin.found.suspects.items())[:_MOST_OFFERS]
    ]


def refusal(space: Workspace) -> Node | None:
    if space.refused is None:
        return None
    origin, error = space.refused

    def give_up() -> None:
        space.refused = None

    close = widgets.button("Dismiss", give_up, "", "icon", symbol="close")
    message = notice("error", el("span", f"{origin.name}: {error}"), close)
    settling = controls(space, origin, [error.argument]) if error.argument in _OPTIONS else []
    return el(".stack", message, el(".pairs", settling), key="refused")


def offers(space: Workspace, origin: Origin) -> Node | None:
    """A button for each note that one click can settle."""
    buttons = [*_missing_offers(space, origin), *filter(None, [_matrix_offer(space, origin)])]
    return el(".stack", buttons, key="offers") if buttons else None


def _matrix_offer(space: Workspace, origin: Origin) -> Node | None:
    if "spectrum" not in origin.found.how or origin.options.matrix:
        return None
    return widgets.button(
        f"Use the {origin.found.how['spectrum']:,} columns as a matrix",
        lambda: opening.read(space, origin.using(matrix="spectrum", types=None)),
        "Names them together as spectrum, for a term s(spectrum_index, by=spectrum).",
        key="matrix",
    )
