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


class TermPanel(ABC):
    def __init__(self, term: TermScene, x_label: str, y_label: str) -> None:
        self.term, self.grid = term, term.grid
        self.plot = figures.blank_figure(x_label, y_label)

    def _source(self, what: str, *columns: str) -> Any:
        return figures.source(f"{what} {self.grid.block.label}", *columns)

    def fit_range(self, frames: Sequence[TermFrame]) -> None:
        figures.set_range(self.plot.y_range, [self._extremes(frame) for frame in frames], 0.07)

    def _extremes(self, frame: TermFrame) -> Array:
        return np.array([min(frame.estimate - _Z * frame.se), max(frame.estimate + _Z * frame.se)])

    @abstractmethod
    def draw(self, frame: TermFrame) -> None: ...


class CurvePanel(TermPanel):
    """With its 95% band, and the data as partial residuals or else as a rug."""

    def __init__(self, term: TermScene) -> None:
        super().__init__(term, str(term.grid.points.columns[0]), term.y_label)
        plot, self._x = self.plot, term.grid.points.iloc[:, 0].to_numpy(float)
        self._curve = self._source("curve", "x", "y", "lower", "upper")
        self._points, self._rug = self._source("data", "x", "y"), self._source("rug", "x", "y")
        size = 5 if term.data is None or len(term.data[1]) < 300 else 3
        plot.scatter("x", "y", source=self._points, size=size, color=palette.NEUTRAL, alpha=0.55, line_color=None)
        plot.scatter("x", "y", source=self._rug, marker="dash", angle=np.pi / 2, size=12, color=palette.NEUTRAL, alpha=0.4)
        plot.varea("x", "lower", "upper", source=self._curve, color=term.colour, alpha=0.22)
        line = plot.line("x", "y", source=self._curve, color=term.colour, line_width=2.5)
        band = ("lower", "@lower{%.4g}"), ("upper", "@upper{%.4g}")
        figures.add_hover(plot, line, ("x", "@x{%.4g}"), _ESTIMATE, *band, mode="vline")
        figures.set_range(plot.x_range, [self._x], 0.02)

    def _extremes(self, frame: TermFrame) -> Array:
        """Working residuals of binary data can be huge, so they may stretch the axis only so far."""
        band = super()._extremes(frame)
        if frame.partial is None:
            return band
        low, high = np.quantile(frame.partial, [0.1, 0.9])
        ends = np.clip([frame.partial.min(), frame.partial.max()], 2 * low - high, 2 * high - low)
        return np.concatenate([band, ends])

    def draw(self, frame: TermFrame) -> None:
        y, half = frame.estimate, _Z * frame.se
        self._curve.data = {"x": self._x, "y": y, "lower": y - half, "upper": y + half}
        if self.term.data is not None:
            x = self.term.data[1]
            if frame.partial is not None:
                self._points.data = {"x": x, "y": frame.partial.astype(np.float32)}
            elif list(self._rug.data["y"][:1]) != [self.plot.y_range.reset_start]:
                self._rug.data = {"x": x, "y": np.full(len(x), self.plot.y_range.reset_start)}


class CurvesPanel(TermPanel):
    """A curve for each level."""

    def __init__(self, term: TermScene) -> None:
        super().__init__(term, str(term.grid.points.columns[0]), term.y_label)
        self._levels = list(dict.fromkeys(term.grid.level_names))
        self._xs = np.split(term.grid.points.iloc[:, 0].to_numpy(float), len(self._levels))
        self._curves = self._source("curves", "xs", "ys", "colour", "level")
        lines = self.plot.multi_line("xs", "ys", source=self._curves, color="colour", line_width=2)
        figures.add_hover(self.plot, lines, ("level", "@level"))
        figures.set_range(self.plot.x_range, self._xs, 0.02)

    def _extremes(self, frame: TermFrame) -> Array:
        return frame.estimate

    def draw(self, frame: TermFrame) -> None:
        self._curves.data = {
            "xs": self._xs,
            "ys": np.split(frame.estimate, len(self._xs)),
            "colour": [palette.colour(i) for i in range(len(self._xs))],
            "level": self._levels,
        }


class SurfacePanel(TermPanel):
    """Red above zero and blue below, left blank away from the data."""

    def __init__(self, term: TermScene) -> None:
        super().__init__(term, *map(str, term.grid.points.columns[:2]))
        plot, (x, y) = self.plot, term.grid.mesh
        self._image, self._contours = self._source("surface", "z"), self._source("contours", "xs", "ys")
        self._colours = LinearColorMapper(palette.gradient(palette.DIVERGING), low=-1, high=1, nan_color=(0, 0, 0, 0))
        dx, dy = x[1] - x[0], y[1] - y[0]
        box = {"x": x[0] - dx / 2, "y": y[0] - dy / 2, "dw": np.ptp(x) + dx, "dh": np.ptp(y) + dy}
        image = plot.image("z", source=self._image, color_mapper=self._colours, **box)
        plot.multi_line("xs", "ys", source=self._contours, color="#333333", alpha=0.5, line_width=0.8)
        if term.data is not None:
            plot.scatter(*term.data, size=2, color="#222222", alpha=0.35, line_color=None)
        figures.add_hover(plot, image, ("estimate", "@z{%.3g}"))
        figures.set_range(plot.x_range, [x], 0.02)
        figures.set_range(plot.y_range, [y], 0.02)

    def fit_range(self, frames: Sequence[TermFrame]) -> None:
        reach = max(np.abs(frame.estimate[self.grid.near]).max(initial=1e-9) for frame in frames)
        self._colours.update(low=-reach, high=reach)

    def draw(self, frame: TermFrame) -> None:
        height = np.where(self.grid.near, frame.estimate, np.nan).reshape(SURFACE_POINTS, -1)
        self._image.data = {"z": [height.astype(np.float32)]}
        levels = np.linspace(self._colours.low, self._colours.high, 12)[1:-1]
        lines = marks.contours(*self.grid.mesh, height, levels)
        self._contours.data = {"xs": [line[0] for line in lines], "ys": [line[1] for line in lines]}


class LevelsPanel(TermPanel):
    """A point and 95% interval for each level."""

    def __init__(self, term: TermScene) -> None:
        super().__init__(term, ":".join(map(str, term.grid.points.columns)), term.y_label)
        plot, self._names = self.plot, list(term.grid.level_names)
        self._levels = self._source("levels", "x", "y", "lower", "upper", "level")
        plot.add_layout(Span(location=0, dimension="width", line_color=palette.NEUTRAL))
        plot.segment("x", "lower", "x", "upper", source=self._levels, color=term.colour, line_width=2)
        points = plot.scatter("x", "y", source=self._levels, color=term.colour, size=8)
        figures.add_hover(plot, points, ("level", "@level"), _ESTIMATE)
        ticks = list(range(0, len(self._names), 1 + len(self._names) // 7))
        plot.xaxis.ticker, plot.xgrid.visible = FixedTicker(ticks=ticks), False
        plot.xaxis.major_label_overrides = {i: PlainText(self._names[i][:12]) for i in ticks}
        figures.set_range(plot.x_range, [[-0.6, len(self._names) - 0.4]], 0)

    def draw(self, frame: TermFrame) -> None:
        y, half = frame.estimate, _Z * frame.se
        self._levels.data = {"x": np.arange(len(y)), "y": y, "lower": y - half, "upper": y + half, "level": self._names}


class RandomPanel(TermPanel):
    """A normal QQ plot of the predicted effects."""

    def __init__(self, term: TermScene) -> None:
        super().__init__(term, "normal quantile", "random effect")
        self._x = marks.normal_scores(len(term.grid.points))
        self._effects = self._source("effects", "x", "y", "line", "level")
        self.plot.line("x", "line", source=self._effects, color=palette.NEUTRAL, line_dash="dashed")
        points = self.plot.scatter("x", "y", source=self._effects, color=term.colour, size=7)
        figures.add_hover(self.plot, points, ("level", "@level"), _ESTIMATE)
        figures.set_range(self.plot.x_range, [self._x, [-1, 1]], 0.08)

    def _extremes(self, frame: TermFrame) -> Array:
        return frame.estimate

    def draw(self, frame: TermFrame) -> None:
        order = np.argsort(frame.estimate)
        y, names = frame.estimate[order], list(self.grid.level_names[order])
        self._effects.data = {"x": self._x, "y": y, "line": y.mean() + y.std() * self._x, "level": names}


PANELS = {
    "curve": CurvePanel,
    "curves": CurvesPanel,
    "surface": SurfacePanel,
    "levels": LevelsPanel,
    "random": RandomPanel,
}
