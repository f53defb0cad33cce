"""Deviance residuals against the linear predictor."""

import numpy as np
from bokeh.models import Span

from gamviz.plots import palette
from gamviz.ui.state import State
from gamviz.ui.views import figures
from gamviz.ui.views.base import LiveView
from gamviz.ui.work.run import Progress
from gamviz.ui.work.scene import Scene


class ResidualsView(LiveView):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._plot = plot = figures.blank_figure("linear predictor", "deviance residual")
        self._points = figures.source("residuals", "x", "y", "row")
        self._means = figures.source("residual means", "x", "y")
        plot.add_layout(Span(location=0, dimension="width", line_color=palette.NEUTRAL))
        points = plot.scatter(
            "x", "y", source=self._points, size=5, color=palette.NEUTRAL, alpha=0.6, line_color=None
        )
        plot.line("x", "y", source=self._means, color="#e8442e", line_width=2, alpha=0.85)
        figures.add_hover(plot, points, ("row", "@row"), ("residual", "@y{%.3g}"))
        self.card = figures.Card("Residuals", figures.holder(plot))

    def set_scene(self, scene: Scene) -> None:
        shown = len(scene.rows)
        thinned = f"{shown:,} of {scene.n:,} rows; " if shown < scene.n else ""
        self.card.explain(f"{thinned}the line joins local means")
        zeros = np.zeros(shown)
        self._points.data = {"x": zeros, "y": zeros, "row": scene.row_labels}

    def set_history(self, scene: Scene, progress: Progress) -> None:
        figures.set_range(self._plot.x_range, [frame.eta for frame in progress.frames], 0.04)
        figures.set_range(self._plot.y_range, [frame.residuals for frame in progress.frames])

    def set_step(self, scene: Scene, progress: Progress, position: int) -> None:
        frame = progress.frames[position]
        self._points.data.update(x=frame.eta, y=frame.residuals)
        bins = np.array_split(np.argsort(frame.eta), min(max(len(frame.eta) // 20, 1), 12))
        self._means.data = {
            "x": [frame.eta[rows].mean() for rows in bins],
            "y": [frame.residuals[rows].mean() for rows in bins],
        }
