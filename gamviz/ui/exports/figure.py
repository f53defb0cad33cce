"""The dialog that turns plots into one lettered figure for print."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from gamviz.plots.chart import Chart
from gamviz.plots.page import FORMATS, RANGES, Page
from gamviz.ui.kit.blocks import empty, notice, row
from gamviz.ui.kit.dom import Child, Node, el
from gamviz.ui.kit.widgets import Value, button, checkbox, number, select, text_box
from gamviz.ui.workspace import Workspace

_MOST_PANELS = 26
_PREVIEW_PIXELS = 1_100


@dataclass(frozen=True)
class Panel:
    """A chart as it was when the dialog opened, with the words that it is to have."""

    chart: Chart
    title: str
    x: str
    y: str
    note: str
    included: bool = True

    @classmethod
    def of(cls, chart: Chart) -> "Panel":
        return cls(chart, chart.heading, chart.x.label, chart.y.label, chart.note)


def _panels(space: Workspace) -> Value:
    return space.choice("figure's panels", ())


def open_with(space: Workspace, charts: Sequence[Chart]) -> None:
    _panels(space).set(tuple(map(Panel.of, charts[:_MOST_PANELS])))
    page = _page(space)
    page.set(replace(page.now, height=None, columns=None))


def _page(space: Workspace) -> Value:
    return space.choice("figure's page", Page())


def tab_button(space: Workspace, label: str, style: str = "") -> Node:
    def open_all() -> None:
        if space.charts:
            open_with(space, space.charts)
        else:
            space.complaint = "This tab has no plot to make a figure of."

    return button(label, open_all, "This tab's plots as one lettered figure, for print.", style)


def _charts(panels: tuple[Panel, ...]) -> list[Chart]:
    return [p.chart.relabelled(p.title, p.x, p.y, p.note) for p in panels if p.included]


def _printed(panels: tuple[Panel, ...], page: Page, format: str, dpi: int = 300) -> bytes:
    from gamviz.plots.printing import printed  # HoloViews takes seconds to import

    return printed(_charts(panels), page, format, dpi)


def _preview(panels: tuple[Panel, ...], page: Page) -> str:
    dpi = round(25.4 * _PREVIEW_PIXELS / max(page.width, 120))
    return "data:image/png;base64," + b64encode(_printed(panels, page, "png", dpi)).decode()


def dialog(space: Workspace) -> Child:
    panels, page = _panels(space), _page(space)
    if not panels.now:
        return None
    count = sum(panel.included for panel in panels.now)
    picture: Child = empty("Tick a plot to include it.")
    if count:
        answer = space.tasks.value(_preview, panels.now, page.now)
        picture = empty("Drawing…")
        if answer.error:
            picture = empty(notice("error", str(answer.error)))
        elif answer.latest:
            width = f"width: {min(5 * page.now.width, 900):.0f}px"
            picture = el(
                "img", src=answer.latest, alt="The figure as it will be saved", style=width
            )
    saves = [
        button(
            format.upper(),
            partial(
                space.download,
                f"{space.state.settings.source.file_stem}-figure.{format}",
                partial(_printed, panels.now, page.now, format),
            ),
            "Pixels, at 300 to the inch." if format == "png" else "Lines and text, at any size.",
            "primary",
            symbol="download",
            disabled=not count,
        )
        for format in FORMATS
    ]
    close = button("Close", lambda: panels.set(()), "", data_escape=True, autofocus=True)
    return el(
        "section.dialog",
        el("header", el("h2", "Figure"), saves, close),
        el(
            ".stack",
            _size(page, _charts(panels.now)) if count else None,
            [_words(panels, i) for i in range(len(panels.now))],
        ),
        el(".preview", picture, tabindex=0),
        key="Figure",
        role="dialog",
        aria_modal="true",
        aria_label="Figure",
    )


def _size(page: Value, charts: list[Chart]) -> Child:
    def setting(name: str, now: Any) -> Value:
        return Value(now, lambda value: page.set(replace(page.now, **{name: value})))

    width = setting("width", page.now.width)
    height = setting("height", round(page.now.height_for(charts)))
    size = setting("type_size", page.now.type_size)
    columns = setting("columns", page.now.columns_for(charts))
    choices = {str(n): n for n in range(1, min(len(charts), RANGES["columns"][1]) + 1)}
    return (
        row(
            number(
                "Width, mm",
                width,
                "A journal's column is about 85, and its page 170.",
                *RANGES["width"],
            ),
            number("Height, mm", height, "Of the whole figure.", *RANGES["height"]),
            number("Type, pt", size, "Journals ask for 7 to 10 points.", *RANGES["type_size"]),
            select("Columns", choices, columns, "How many plots go in a row."),
        ),
    )


def _words(panels: Value, position: int) -> Node:
    panel: Panel = panels.now[position]

    def part(name: str) -> Value:
        def change(value: Any) -> None:
            edited = replace(panel, **{name: value})
            panels.set((*panels.now[:position], edited, *panels.now[position + 1 :]))

        return Value(getattr(panel, name), change)

    boxes = {"Title": "title", "x axis": "x", "y axis": "y", "Note": "note"}
    return el(
        ".term.stack",
        checkbox("Include", part("included"), "", panel.chart.name)
        if len(panels.now) > 1
        else None,
        [
            text_box(label, part(name), "Press Enter to apply it.", "inline")
            for label, name in boxes.items()
        ],
        key=f"panel {position + 1}",
    )
