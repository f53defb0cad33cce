"""A scatter plot for each pair of columns, with histograms on the diagonal."""

from collections.abc import Sequence

import numpy as np

from gamviz.base.arrays import Array
from gamviz.plots import marks, palette
from gamviz.plots.chart import ACCENT, MUTED, Axis, Chart, span
from gamviz.ui.kit.chart import chart_node
from gamviz.ui.kit.dom import Node
from gamviz.ui.source import Source
from gamviz.ui.views.diagnostics import Picking

_MOST_ROWS = 500
_INSET = 0.07


def pairs_plot(source: Source, names: Sequence[str], picking: Picking) -> Node:
    """One chart, in which cell (i, j) is the unit square at x = j and y = −i − 1."""
    rows, count = marks.thinned(len(source.data), _MOST_ROWS), len(names)
    picked = np.fromiter(picking.rows, int)[:_MOST_ROWS]
    columns = [_unit_scaled(source, name) for name in names]
    across = Axis("", (0, count), ticks=[(j + 0.5, x) for j, x in enumerate(names)])
    down = Axis("", (-count, 0), ticks=[(-i - 0.5, x) for i, x in enumerate(names)])
    chart, cells = (
        Chart("Pairs plot", across, down),
        [(i, j) for i in range(count) for j in range(count)],
    )
    top, left = np.transpose(cells) * [[-1], [1]]
    chart.boxes("cells", (left + 0.02, left + 0.98, top - 0.98, top - 0.02), MUTED, alpha=0.08)
    edges = np.linspace(_INSET, 1 - _INSET, 15)
    counts = np.array([np.histogram(x[rows], edges)[0] for x in columns])
    corner, heights = (
        np.arange(count)[:, None],
        0.86 * counts / np.maximum(counts.max(axis=1), 1)[:, None],
    )
    sides = (
        corner + edges[:-1],
        corner + edges[1:] - 0.006,
        0.04 - corner - 1,
        0.04 - corner - 1 + heights,
    )
    chart.boxes("histograms", [x.ravel() for x in np.broadcast_arrays(*sides)], palette.colour(0))
    apart = [(i, j) for i, j in cells if i != j]

    def scattered(which: Array) -> tuple[Array, Array]:
        x = np.concatenate([np.zeros(0), *(j + columns[j][which] for _, j in apart)])
        return x, np.concatenate([np.zeros(0), *(columns[i][which] - i - 1 for i, _ in apart)])

    labels = [str(label) for label in source.data.index[rows]] * len(apart)
    chart.points("pairs", *scattered(rows), MUTED, size=3, alpha=0.6, tips={"row": labels})
    chart.points("picked", *scattered(picked), ACCENT, size=5)

    def box(x0: float, x1: float, y0: float, y1: float) -> None:
        i, j = (int(np.clip(at, 0, count - 1)) for at in (-(y0 + y1) / 2, (x0 + x1) / 2))
        x, y = j + columns[j], columns[i] - i - 1
        inside = (x >= x0) & (x <= x1) & ((i == j) | ((y >= y0) & (y <= y1)))
        if picking.change is not None:
            picking.change(frozenset(np.flatnonzero(inside).tolist()))

    return chart_node(chart, select=box)


def _unit_scaled(source: Source, name: str) -> Array:
    column = source.plotted(name, seed=len(name))[0]
    low, high = span([column], 0)
    return _INSET + (1 - 2 * _INSET) * (column - low) / (high - low)
