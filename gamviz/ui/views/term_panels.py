"""A live figure for each kind of term."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import FixedTicker, LinearColorMapper, PlainText, Span

from gamviz.arrays import Array
from gamviz.plots import marks, palette
from gamviz.results.grids import SURFACE_POINTS
from gamviz.ui.views import figures
from gamviz.ui.work.scene import TermFrame, TermScene

_Z = 1.96
_ESTIMATE = ("estimate", "@y{%.4g}")
_GREY = palette.NEUTRAL


class TermPanel(ABC):
    """A figure is slow to build, so a refit of the same term `bind`s the old one anew."""

    def __init__(self, term: TermScene) -> None:
        self.term, self.plot = term, figures.blank_figure()
        self._build(self.plot, term.colour)

    def _source(self, what: str, *columns: str) -> Any:
        return figures.source(f"{what} of {self.term.grid.block.label}", *columns)

    @abstractmethod
    def _build(self, plot: Any, colour: str) -> None: ...

    @abstractmethod
    def bind(self) -> tuple[str, str]:
        """Takes in what `self.term` fixes for every step, and returns the axes' labels."""

    def fit_range(self, frames: Sequence[TermFrame]) -> None:
        figures.set_range(self.plot.y_range, [self._extremes(frame) for frame in frames], 0.07)

    def _extremes(self, frame: TermFrame) -> Array:
        return frame.estimate

    @abstractmethod
    def draw(self, frame: TermFrame) -> None: ...


def _band(frame: TermFrame) -> dict[str, Array]:
    y, half = frame.estimate, _Z * frame.se
    return {"y": y, "lower": y - half, "upper": y + half}


class CurvePanel(TermPanel):
    """With its 95% band, and the data as partial residuals or else as a rug."""

    def _build(self, plot: Any, colour: str) -> None:
        self._curve = self._source("curve", "x", "y", "lower", "upper")
        self._points = self._source("data", "x", "y")
        self._marks = plot.scatter("x", "y", source=self._points, color=_GREY, alpha=0.5).glyph
        plot.varea("x", "lower", "upper", source=self._curve, color=colour, alpha=0.22)
        line = plot.line("x", "y", source=self._curve, color=colour, line_width=2.5)
        band = ("lower", "@lower{%.4g}"), ("upper", "@upper{%.4g}")
        figures.add_hover(plot, line, ("x", "@x{%.4g}"), _ESTIMATE, *band, mode="vline")

    def bind(self) -> tuple[str, str]:
        points = self.term.grid.points
        self._x = points.iloc[:, 0].to_numpy(float)
        figures.set_range(self.plot.x_range, [self._x], 0.02)
        return str(points.columns[0]), self.term.y_label

    def _extremes(self, frame: TermFrame) -> Array:
        """Working residuals of binary data can be huge, so they stretch the axis only so far."""
        band = np.concatenate(list(_band(frame).values()))
        if frame.partial is None:
            return band
        low, high = np.quantile(frame.partial, [0.1, 0.9])
        ends = np.clip([frame.partial.min(), frame.partial.max()], 2 * low - high, 2 * high - low)
        return np.concatenate([band, ends])

    def draw(self, frame: TermFrame) -> None:
        self._curve.data = {"x": self._x, **_band(frame)}
        x = np.zeros(0) if self.term.data is None else self.term.data[1]
        if frame.partial is None:
            self._marks.update(marker="dash", angle=np.pi / 2, size=14, line_width=1)
            self._points.data = {"x": x, "y": np.full(len(x), self.plot.y_range.reset_start)}
        else:
            self._marks.update(marker="circle", size=5 if len(x) < 300 else 3, line_width=0)
            self._points.data = {"x": x, "y": frame.partial}


class CurvesPanel(TermPanel):
    """A curve for each level."""

    def _build(self, plot: Any, colour: str) -> None:
        self._curves = self._source("curves", "xs", "ys", "colour", "level")
        lines = plot.multi_line("xs", "ys", source=self._curves, color="colour", line_width=2)
        figures.add_hover(plot, lines, ("level", "@level"))

    def bind(self) -> tuple[str, str]:
        grid = self.term.grid
        self._levels = list(dict.fromkeys(grid.level_names))
        self._xs = np.split(grid.points.iloc[:, 0].to_numpy(float), len(self._levels))
        figures.set_range(self.plot.x_range, self._xs, 0.02)
        return str(grid.points.columns[0]), self.term.y_label

    def draw(self, frame: TermFrame) -> None:
        self._curves.data = {
            "xs": self._xs,
            "ys": np.split(frame.estimate, len(self._xs)),
            "colour": [palette.colour(i) for i in range(len(self._xs))],
            "level": self._levels,
        }


class SurfacePanel(TermPanel):
    """Red above zero and blue below, left blank away from the data."""

    def _build(self, plot: Any, colour: str) -> None:
        self._image = self._source("surface", "z", "x", "y", "dw", "dh")
        self._contours = self._source("contours", "xs", "ys")
        self._places = self._source("places", "x", "y")
        shades = palette.gradient(palette.DIVERGING)
        self._colours = LinearColorMapper(shades, low=-1, high=1, nan_color=(0, 0, 0, 0))
        image = plot.image(
            "z", "x", "y", "dw", "dh", source=self._image, color_mapper=self._colours
        )
        plot.multi_line("xs", "ys", source=self._contours, color="#333", alpha=0.5, line_width=0.8)
        plot.scatter("x", "y", source=self._places, size=2, color="#222", alpha=0.35, line_width=0)
        figures.add_hover(plot, image, ("estimate", "@z{%.3g}"))

    def bind(self) -> tuple[str, str]:
        grid = self.term.grid
        self._places.data = dict(zip("xy", self.term.data or ([], []), strict=True))
        for axis, values in zip((self.plot.x_range, self.plot.y_range), grid.mesh, strict=True):
            figures.set_range(axis, [values], 0.02)
        return str(grid.points.columns[0]), str(grid.points.columns[1])

    def fit_range(self, frames: Sequence[TermFrame]) -> None:
        """From the later steps: the first ones can be wild, and would leave the end pale."""
        later, near = frames[len(frames) // 2 :], self.term.grid.near
        reach = max(np.abs(frame.estimate[near]).max(initial=1e-9) for frame in later)
        self._colours.update(low=-reach, high=reach)

    def draw(self, frame: TermFrame) -> None:
        grid = self.term.grid
        height = np.where(grid.near, frame.estimate, np.nan).reshape(SURFACE_POINTS, -1)
        self._image.data = {"z": [height.astype(np.float32)], **figures.image_box(*grid.mesh)}
        levels = np.linspace(self._colours.low, self._colours.high, 12)[1:-1]
        self._contours.data = figures.lines(marks.contours(*grid.mesh, height, levels))


class LevelsPanel(TermPanel):
    """A point and 95% interval for each level."""

    def _build(self, plot: Any, colour: str) -> None:
        self._levels = self._source("levels", "x", "y", "lower", "upper", "level")
        plot.add_layout(Span(location=0, dimension="width", line_color=_GREY))
        plot.segment("x", "lower", "x", "upper", source=self._levels, color=colour, line_width=2)
        points = plot.scatter("x", "y", source=self._levels, color=colour, size=8)
        figures.add_hover(plot, points, ("level", "@level"), _ESTIMATE)
        plot.xaxis.ticker, plot.xgrid.visible = FixedTicker(), False

    def bind(self) -> tuple[str, str]:
        grid, axis = self.term.grid, self.plot.xaxis[0]
        self._names = list(grid.level_names)
        axis.ticker.ticks = ticks = list(range(0, len(self._names), 1 + len(self._names) // 7))
        axis.major_label_overrides = {i: PlainText(self._names[i][:12]) for i in ticks}
        figures.set_range(self.plot.x_range, [[-0.6, len(self._names) - 0.4]], 0)
        return ":".join(map(str, grid.points.columns)), self.term.y_label

    def _extremes(self, frame: TermFrame) -> Array:
        return np.concatenate(list(_band(frame).values()))

    def draw(self, frame: TermFrame) -> None:
        self._levels.data = {"x": np.arange(len(self._names)), "level": self._names, **_band(frame)}


class RandomPanel(TermPanel):
    """A normal QQ plot of the predicted effects."""

    def _build(self, plot: Any, colour: str) -> None:
        self._effects = self._source("effects", "x", "y", "line", "level")
        plot.line("x", "line", source=self._effects, color=_GREY, line_dash="dashed")
        points = plot.scatter("x", "y", source=self._effects, color=colour, size=7)
        figures.add_hover(plot, points, ("level", "@level"), _ESTIMATE)

    def bind(self) -> tuple[str, str]:
        self._names = self.term.grid.level_names
        self._x = marks.normal_scores(len(self._names))
        figures.set_range(self.plot.x_range, [self._x, [-1, 1]], 0.08)
        return "normal quantile", "random effect"

    def draw(self, frame: TermFrame) -> None:
        order = np.argsort(frame.estimate)
        y, names = frame.estimate[order], list(self._names[order])
        line = y.mean() + y.std() * self._x
        self._effects.data = {"x": self._x, "y": y, "line": line, "level": names}


PANELS: dict[str, type[TermPanel]] = {
    "curve": CurvePanel,
    "curves": CurvesPanel,
    "surface": SurfacePanel,
    "levels": LevelsPanel,
    "random": RandomPanel,
}
