"""A panel for each term of a fit."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import CustomJSTickFormatter, PlainText, Title

from gamviz.errors import ModelError
from gamviz.formula.model import Formula
from gamviz.plots import marks, palette
from gamviz.plots.backend import use_bokeh
from gamviz.results import effects
from gamviz.results.grids import SURFACE_POINTS, Grid, default_grid, find_block
from gamviz.results.posterior import Posterior

_MOST_POINTS = 2_000
_DAYS_AS_DATES = """
const moment = new Date(tick * 864e5).toISOString()
return ticks.every(Number.isInteger) ? moment.slice(0, 10) : moment.slice(5, 16).replace("T", " ")
"""


def plot_terms(
    posterior: Posterior,
    formulas: Sequence[Formula],
    labels: Sequence[str],
    band: str,
    level: float,
    residuals: bool,
    original: bool,
    extend: float,
) -> hv.Layout:
    if not (isinstance(extend, int | float) and 0 <= extend <= 10):
        raise ModelError(f"extend must be a share of the range, from 0 to 10, not {extend!r}.")
    if not labels:
        raise ModelError("The model has only an intercept, so there is no term to plot.")
    use_bokeh()
    design, panels = posterior.design, []
    colours = palette.block_colours(formulas, design)
    grids = [default_grid(design, find_block(design, label), original, extend) for label in labels]
    tables = [effects.effect(posterior, grid, band, level) for grid in grids]
    for grid, table in zip(grids, tables, strict=True):
        # Users' names stay out of HoloViews' own labels, which it passes to format() and to TeX.
        values = table[["estimate", "se", "lower", "upper"]].assign(x=grid.points.iloc[:, 0])
        colour, axes = (
            colours[grid.block],
            [str(grid.points.columns[0]), effects.effect_label(posterior, grid.block)],
        )
        if grid.kind == "curve":
            panel = _curve(posterior, grid, values, colour, residuals)
            kin = [t for g, t in zip(grids, tables, strict=True) if _same_spec(g, grid)]
            if len(kin) > 1 and not residuals:
                low, high = min(t["lower"].min() for t in kin), max(t["upper"].max() for t in kin)
                panel = panel.opts(ylim=(low - (high - low) / 8, high + (high - low) / 20))
        elif grid.kind == "curves":
            panel = _curves(grid, values)
        elif grid.kind == "surface":
            panel, axes[1] = _surface(posterior, grid, values), str(grid.points.columns[1])
        elif grid.kind == "random":
            panel, axes[0] = _quantiles(grid, values, colour), "normal quantile"
        else:
            panel = _levels(grid, values, colour)
        edf = posterior.edf_by_block[design.blocks.index(grid.block)]
        title = f"{grid.block.label}, edf {edf:.2f}" + (f", at {grid.held}" if grid.held else "")
        hooks = [_labeller(title, effects.offset_statement(design), axes, grid.dates)]
        panels.append(panel.opts(width=380, height=290, hooks=hooks, backend="bokeh"))
    return hv.Layout(panels).cols(3).opts(shared_axes=False, backend="bokeh")


def _same_spec(first: Grid, second: Grid) -> bool:
    """Whether two panels are levels of one smooth, and so should share a scale."""
    spec = getattr(first.block.term, "spec", None)
    return spec is not None and spec is getattr(second.block.term, "spec", None)


def _labeller(title: str, aside: str, axes: list[str], dates: tuple[str, ...]) -> Any:
    def label(plot: Any, element: Any) -> None:
        figure = plot.state
        figure.title.text, figure.title.text_font_size = PlainText(title), "10pt"
        if aside:
            style = {"text_font_size": "8pt", "text_font_style": "normal"}
            figure.add_layout(Title(text=PlainText(aside), **style), "below")
        for axis, name in zip((figure.xaxis, figure.yaxis), axes, strict=True):
            axis.axis_label = PlainText(name)
            if name in dates:
                axis.formatter = CustomJSTickFormatter(code=_DAYS_AS_DATES)
        figure.toolbar.autohide = True

    return label


def _curve(
    posterior: Posterior, grid: Grid, values: pd.DataFrame, colour: str, residuals: bool
) -> hv.Overlay:
    layers = [
        hv.Area(values, "x", ["lower", "upper"]).opts(
            fill_color=colour, fill_alpha=0.2, line_alpha=0
        ),
        hv.Curve(values, "x", ["estimate", "se"]).opts(
            color=colour, line_width=2.5, tools=["hover"]
        ),
    ]
    for edge, end in zip(grid.observed, values["x"].iloc[[0, -1]], strict=True):
        if edge != end:  # beyond the data
            layers.append(hv.VSpan(edge, end).opts(color=palette.NEUTRAL, alpha=0.15, line_width=0))
    if (found := effects.curve_rows(posterior, grid)) is not None:
        rows, x = (part[marks.thinned(len(part), _MOST_POINTS)] for part in found)
        working = effects.working_residuals(posterior) if residuals else None
        partial = effects.partial_residuals(posterior, grid.block, rows, working)
        low, high = values["lower"].min(), values["upper"].max()
        if partial is None:
            rug = hv.Scatter((x, np.full(len(x), low - (high - low) / 20)), "x", "estimate")
            layers.append(
                rug.opts(marker="dash", angle=90, size=8, color=palette.NEUTRAL, alpha=0.5)
            )
        else:
            points = hv.Scatter((x, partial), "x", "estimate")
            layers.insert(0, points.opts(size=3, color=palette.NEUTRAL, alpha=0.6))
    return hv.Overlay(layers)


def _curves(grid: Grid, values: pd.DataFrame) -> hv.Overlay:
    groups = values.groupby(grid.level_names, sort=False)
    curves = [
        hv.Curve(part.assign(level=name), "x", ["estimate", "level"]).opts(
            color=palette.colour(i), line_width=2, tools=["hover"]
        )
        for i, (name, part) in enumerate(groups)
    ]
    if len(curves) > len(palette.TERM_COLOURS):  # colours repeat, so a legend would mislead
        return hv.Overlay(curves)
    named = [curve.relabel(str(curve["level"][0])) for curve in curves]
    return hv.Overlay(named).opts(legend_position="right")


def _surface(posterior: Posterior, grid: Grid, values: pd.DataFrame) -> hv.Overlay:
    x, y = grid.mesh
    height = np.where(grid.near, values["estimate"], np.nan).reshape(SURFACE_POINTS, -1)
    reach = float(np.nanmax(np.abs(height))) or 1.0
    image = hv.Image((x, y, height), ["x", "y"], "estimate", rtol=1e-3).opts(
        cmap=palette.gradient(palette.DIVERGING),
        clim=(-reach, reach),
        colorbar=True,
        tools=["hover"],
    )
    lines = hv.Path([np.column_stack(line) for line in marks.contours(x, y, height)])
    locations = marks.locations(posterior.design, grid, _MOST_POINTS)
    return (
        image
        * lines.opts(color="#444444", line_width=0.7)
        * hv.Points(locations).opts(color="#222222", size=2, alpha=0.4)
    )


def _quantiles(grid: Grid, values: pd.DataFrame, colour: str) -> hv.Overlay:
    ordered = values.assign(level=grid.level_names).sort_values("estimate")
    ordered["x"] = marks.normal_scores(len(ordered))
    line = ordered["estimate"].mean() + ordered["estimate"].std(ddof=0) * ordered["x"]
    return hv.Curve((ordered["x"], line), "x", "estimate").opts(
        color=palette.NEUTRAL, line_dash="dashed", line_width=1
    ) * hv.Scatter(ordered, "x", ["estimate", "level"]).opts(
        color=colour, size=7, padding=0.08, tools=["hover"]
    )


def _levels(grid: Grid, values: pd.DataFrame, colour: str) -> hv.Overlay:
    values = values.assign(x=np.arange(len(values)), level=grid.level_names)

    def name_ticks(plot: Any, element: Any) -> None:
        plot.state.xaxis.ticker = list(values["x"])
        plot.state.xaxis.major_label_overrides = dict(enumerate(map(PlainText, values["level"])))

    bars = hv.Segments(values.assign(x1=values["x"]), ["x", "lower", "x1", "upper"], [])
    points = hv.Scatter(values, "x", ["estimate", "se", "level"])
    return (
        bars.opts(color=colour, line_width=2)
        * points.opts(color=colour, size=8, tools=["hover"], hooks=[name_ticks])
    ).opts(xlim=(-0.6, len(values) - 0.4), padding=0.1)
