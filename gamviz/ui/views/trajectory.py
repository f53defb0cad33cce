"""Each log smoothing parameter, and the score, against the step number."""

import numpy as np
from bokeh.models import BasicTicker

from gamviz.plots import palette
from gamviz.ui.state import State
from gamviz.ui.text import Text, tag
from gamviz.ui.views import figures
from gamviz.ui.views.base import NO_SMOOTHING, LiveView, limit_mark
from gamviz.ui.work.run import Progress
from gamviz.ui.work.scene import Scene

_DASHES = ("solid", "dashed", "dotted")
_MARKERS = {"": "circle", " → ∞": "triangle", " → 0": "inverted_triangle"}


class TrajectoryView(LiveView):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._rho, self._score = figures.blank_figure("", "ρ = log λ"), figures.blank_figure("step")
        self._score.x_range = self._rho.x_range
        self._rho.xaxis.visible = False
        for plot in (self._rho, self._score):
            plot.min_border_left = 78
            plot.xaxis.ticker = plot.xgrid.ticker = BasicTicker(min_interval=1, num_minor_ticks=0)
        self._score.yaxis.ticker.desired_num_ticks = 3
        self._lines = figures.source("trajectories", "xs", "ys", "colour", "dash")
        self._ends = figures.source("trajectory ends", "x", "y", "colour", "marker", "label", "sp")
        self._scores = figures.source("scores", "x", "y", "what")
        self._rho.multi_line(
            "xs", "ys", source=self._lines, color="colour", line_dash="dash", line_width=2.2
        )
        ends = self._rho.scatter(
            "x", "y", source=self._ends, color="colour", marker="marker", size=10
        )
        self._score.line("x", "y", source=self._scores, color=palette.NEUTRAL, line_width=2)
        dots = self._score.scatter("x", "y", source=self._scores, color=palette.NEUTRAL, size=6)
        figures.add_hover(
            self._rho, ends, ("term", "@label"), ("ρ", "@y{0.00}"), ("λ", "@sp{%.3g}")
        )
        figures.add_hover(self._score, dots, ("score", "@y{%.7g}"), ("after", "@what"))
        self._legend = Text("legend")
        self._styles: list[tuple[str, str]] = []
        upper = figures.holder(self._rho, 1.25)
        self.card = figures.Card(
            "Trajectories", self._legend.pane, upper, figures.holder(self._score)
        )

    def set_scene(self, scene: Scene) -> None:
        self.card.say_empty("" if scene.sp_labels else NO_SMOOTHING)
        self.card.explain("larger ρ is smoother; lower score is better" if scene.sp_labels else "")
        figures.label_axes(self._score, "step", scene.method)
        self._legend.pane.height = 18 * min(len(scene.sp_labels) // 4 + 1, 3)
        self._styles = [_style(scene.sp_colours, j) for j in range(len(scene.sp_colours))]

    def set_history(self, scene: Scene, progress: Progress) -> None:
        steps = [frame.step for frame in progress.frames]
        last = len(steps) - 1
        figures.set_range(
            self._rho.x_range,
            [[0, 10 * (last // 10 + 1) if progress.running else max(last, 1)]],
            0.03,
        )
        figures.set_range(self._rho.y_range, [step.rho for step in steps], 0.1)
        figures.set_range(self._score.y_range, [[step.score for step in steps]], 0.15)

    def set_step(self, scene: Scene, progress: Progress, position: int) -> None:
        steps, numbers = progress.steps[: position + 1], np.arange(position + 1)
        paths = np.array([step.rho for step in steps]).T
        colours, dashes = [style[0] for style in self._styles], [style[1] for style in self._styles]
        limits = [limit_mark(progress, j, position) for j in range(len(paths))]
        self._lines.data = {
            "xs": [numbers] * len(paths),
            "ys": list(paths),
            "colour": colours,
            "dash": dashes,
        }
        self._ends.data = {
            "x": [position] * len(paths),
            "y": steps[-1].rho.tolist(),
            "colour": colours,
            "marker": [_MARKERS[limit] for limit in limits],
            "label": scene.sp_labels,
            "sp": np.exp(steps[-1].rho),
        }
        what = [step.description for step in steps]
        self._scores.data = {"x": numbers, "y": [step.score for step in steps], "what": what}
        keys = zip(scene.sp_labels, limits, self._styles, strict=True)
        self._legend.set(
            *(
                tag("span", f"key {dash}", name + limit, colour=own)
                for name, limit, (own, dash) in keys
            )
        )


def _style(colours: list[str], j: int) -> tuple[str, str]:
    """A term's several parameters keep its hue, and differ in shade and dash."""
    count, place = colours.count(colours[j]), colours[:j].count(colours[j])
    shade = 0.7 * (place / (count - 1) - 0.4) if count > 1 else 0
    return palette.blend(colours[j], "#ffffff" if shade > 0 else "#000000", abs(shade)), _DASHES[
        place % 3
    ]
