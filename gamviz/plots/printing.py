"""Charts as one lettered figure for print, through HoloViews' matplotlib backend."""

import io
import math
import string
import textwrap
import threading
import warnings
from collections.abc import Sequence
from typing import Any

import holoviews as hv
import matplotlib
import matplotlib.style
from matplotlib.figure import Figure

from gamviz.errors import ModelError, listing
from gamviz.plots.chart import Chart
from gamviz.plots.figures import overlay
from gamviz.plots.page import FORMATS, Page
from gamviz.runtime import checkpoint

_MILLIMETRES = 25.4  # in an inch
# matplotlib's settings belong to the whole process.
_drawing = threading.Lock()


def printed(charts: Sequence[Chart], page: Page, format: str, dpi: int = 300) -> bytes:
    """The file is exactly as wide as the page says, so its type keeps its size."""
    if format not in FORMATS:
        raise ModelError(f"A figure is saved as {listing(FORMATS)}, not as '{format}'.")
    if not 0 < len(charts) <= len(string.ascii_lowercase):
        raise ModelError(f"A figure has from 1 to 26 panels, not {len(charts):,}.")
    columns = page.columns_for(len(charts))
    rows = math.ceil(len(charts) / columns)
    inches = page.width / _MILLIMETRES, page.height_for(len(charts)) / _MILLIMETRES
    # A character is about half as wide as its type is tall, and a point is 0.353 mm.
    characters = max(int((page.width / columns - 14) / (0.19 * page.type_size)), 10)
    output = io.BytesIO()
    with _drawing, matplotlib.style.context(["default", _style(page.type_size)]):
        figure = Figure(inches, layout="constrained")
        for number, chart in enumerate(charts):
            checkpoint()
            axes = figure.add_subplot(rows, columns, number + 1)
            letter = f"({string.ascii_lowercase[number]}) " * (len(charts) > 1)
            element = overlay(_wrapped(chart, letter, characters))
            hv.Store.renderers["matplotlib"].get_plot(element, fig=figure, axis=axes)
        with warnings.catch_warnings(record=True) as heard:
            warnings.filterwarnings("always", "(Glyph|constrained_layout)")
            figure.savefig(output, format=format, dpi=dpi)
    if any("constrained_layout" in str(warning.message) for warning in heard):
        raise ModelError(
            "The labels leave the plots no room. Make the figure larger, or its type smaller."
        )
    return output.getvalue()


def _wrapped(chart: Chart, letter: str, characters: int) -> Chart:
    return chart.relabelled(
        title=textwrap.fill(letter + chart.heading, characters),
        x=textwrap.fill(chart.x.label, characters),
        y=textwrap.fill(chart.y.label, max(characters * 3 // 4, 10)),
        note=textwrap.fill(chart.note, characters),
    )


def _style(size: float) -> dict[str, Any]:
    """Text stays text in PDF and SVG, so that a publisher can edit it."""
    return {
        "font.size": size,
        "axes.titlesize": size,
        "axes.titleweight": "bold",
        "axes.labelsize": size,
        "xtick.labelsize": size - 1,
        "ytick.labelsize": size - 1,
        "legend.fontsize": size - 1,
        "legend.edgecolor": "none",
        "legend.framealpha": 0.7,
        "axes.linewidth": 0.6,
        "xtick.major.width": 0.6,
        "ytick.major.width": 0.6,
        "xtick.major.size": 2.5,
        "ytick.major.size": 2.5,
        "pdf.fonttype": 42,
        "svg.fonttype": "none",
    }
