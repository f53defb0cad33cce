"""The look that the live figures share, and the card that holds each view."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, HoverTool, PlainText, Range1d
from bokeh.plotting import figure

from gamviz.arrays import Array
from gamviz.ui.text import Text, tag

FILL = {"min-height": "0", "min-width": "0", "flex": "1 1 0"}


def blank_figure(x_label: str = "", y_label: str = "") -> Any:
    """Its ranges are set by `set_range`, so they hold still during playback."""
    plot = figure(
        sizing_mode="stretch_both",
        tools="pan,wheel_zoom,reset",
        toolbar_location="right",
        toolbar_inner=True,
        x_range=Range1d(0, 1),
        y_range=Range1d(0, 1),
        background_fill_alpha=0,
        border_fill_alpha=0,
        outline_line_alpha=0,
        min_border=4,
        min_border_right=10,
    )
    plot.toolbar.autohide, plot.toolbar.logo = True, None
    plot.xaxis.ticker.desired_num_ticks, plot.yaxis.ticker.desired_num_ticks = 5, 4
    label_axes(plot, x_label, y_label)
    return plot


def label_axes(plot: Any, x_label: str, y_label: str) -> None:
    """`PlainText` stops Bokeh from reading a column's name as TeX."""
    for axis, label in ((plot.xaxis[0], x_label), (plot.yaxis[0], y_label)):
        if getattr(axis.axis_label, "text", "") != label:
            axis.axis_label = PlainText(label) if label else None


def source(name: str, *columns: str) -> ColumnDataSource:
    return ColumnDataSource({column: [] for column in columns}, name=name)


def image_box(x: Array, y: Array) -> dict[str, list[float]]:
    """Where an image lies whose pixels are centred on these evenly spaced coordinates."""
    dx, dy = x[1] - x[0], y[1] - y[0]
    return {"x": [x[0] - dx / 2], "y": [y[0] - dy / 2], "dw": [len(x) * dx], "dh": [len(y) * dy]}


def lines(paths: list[tuple[Array, Array]]) -> dict[str, list[Array]]:
    return {"xs": [path[0] for path in paths], "ys": [path[1] for path in paths]}


def add_hover(plot: Any, renderer: Any, *fields: tuple[str, str], mode: str = "mouse") -> None:
    """Tooltips as (label, field) pairs, which Bokeh escapes; a template would be read as HTML."""
    printf = {field.split("{")[0]: "printf" for _, field in fields if "{%" in field}
    options = {"formatters": printf, "mode": mode, "visible": False}
    plot.add_tools(HoverTool(renderers=[renderer], tooltips=list(fields), **options))


def set_range(axis: Range1d, values: Iterable[Array | list[float]], margin: float = 0.05) -> None:
    """Leaves a user's zoom alone unless the data's own span has changed."""
    every = np.concatenate([np.ravel(part) for part in values])
    every = every[np.isfinite(every)]
    low, high = (float(every.min()), float(every.max())) if every.size else (0.0, 1.0)
    room = margin * (high - low) if high - low > 1e-12 * abs(high) else max(abs(high) / 100, 1e-9)
    if (axis.reset_start, axis.reset_end) != (low - room, high + room):
        axis.update(
            start=low - room, end=high + room, reset_start=low - room, reset_end=high + room
        )


def holder(plot: Any, share: float = 1) -> pn.pane.Bokeh:
    styles = {**FILL, "flex": f"{share} 1 0"}
    return pn.pane.Bokeh(plot, sizing_mode="stretch_both", margin=0, styles=styles)


class Card:
    """A titled box that fills its share of the page."""

    def __init__(self, title: str, *content: Any) -> None:
        self._title, self._heading = title, Text("title", title)
        self._empty = Text("empty")
        self._body = pn.Column(*content, sizing_mode="stretch_both", styles=FILL, margin=0)
        self.layout = pn.Column(
            self._heading.pane,
            self._empty.pane,
            self._body,
            sizing_mode="stretch_both",
            margin=5,
            styles={
                **FILL,
                "padding": "8px 10px 4px",
                "border": "1px solid rgba(128, 128, 128, 0.25)",
                "border-radius": "8px",
                "overflow": "hidden",
            },
        )

    def explain(self, aside: str) -> None:
        self._heading.set(self._title, tag("span", "aside", aside))

    def say_empty(self, reason: str) -> None:
        """Shows the reason in place of the plot; an empty reason brings the plot back."""
        self._empty.set(reason)
        self._body.visible = not reason
