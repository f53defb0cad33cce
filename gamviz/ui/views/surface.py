"""The score over ρ, with the optimizer's path: a curve for one parameter, a map for more."""

from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
from bokeh.models import ColorBar, FixedTicker, LogColorMapper, PrintfTickFormatter

from gamviz.arrays import Array
from gamviz.plots import marks, palette
from gamviz.ui.state import State
from gamviz.ui.views import figures
from gamviz.ui.views.base import NO_SMOOTHING, LiveView, limit_mark
from gamviz.ui.work.run import Progress
from gamviz.ui.work.scene import Scene
from gamviz.ui.work.surface import Surface, extent

_VALLEY_TO_PEAK = ("#fdf3c4", "#b5e2b0", "#5cc0c0", "#2f8fbf", "#2b559f", "#232c62")
_PATH = "#e8442e"
# The colour scale is logarithmic from this many units of log likelihood above the minimum.
_FLOOR = 0.05


class SurfaceView(LiveView):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._plot = plot = figures.blank_figure()
        self._image = figures.source("surface", "excess", "score", "x", "y", "dw", "dh")
        self._contours = figures.source("contours", "xs", "ys")
        self._curve = figures.source("score curve", "x", "y")
        self._path = figures.source("path", "x", "y", "step", "score")
        self._here = figures.source("path end", "x", "y")
        self._rejected = figures.source("rejected", "x", "y")
        self._colours = LogColorMapper(
            palette.gradient(_VALLEY_TO_PEAK), low=1, high=2, nan_color=(0, 0, 0, 0)
        )
        image = plot.image(
            "excess", "x", "y", "dw", "dh", source=self._image, color_mapper=self._colours
        )
        plot.multi_line(
            "xs", "ys", source=self._contours, color="#10203a", alpha=0.3, line_width=0.8
        )
        self._line = plot.line("x", "y", source=self._curve, line_width=2.5)
        plot.line("x", "y", source=self._path, color="white", line_width=4, alpha=0.6)
        plot.line("x", "y", source=self._path, color=_PATH, line_width=2)
        plot.scatter("x", "y", source=self._rejected, marker="x", size=9, color=_PATH, line_width=2)
        dots = plot.scatter(
            "x", "y", source=self._path, size=7, fill_color="white", line_color=_PATH
        )
        plot.scatter(
            "x", "y", source=self._here, size=13, color=_PATH, line_color="white", line_width=2
        )
        figures.add_hover(plot, dots, ("step", "@step"), ("score", "@score{%.6g}"))
        figures.add_hover(plot, image, ("ρ", "$x{0.0}, $y{0.0}"), ("score", "@score{%.6g}"))
        figures.add_hover(plot, self._line, ("ρ", "@x{0.0}"), ("score", "@y{%.6g}"), mode="vline")
        self._bar = ColorBar(
            color_mapper=self._colours,
            width=9,
            padding=4,
            ticker=FixedTicker(),
            formatter=PrintfTickFormatter(format="+%g"),
            background_fill_alpha=0,
        )
        plot.add_layout(self._bar, "right")
        self._pickers = [
            pmui.Select(label=label, size="small", margin=(8, 6, 2, 0), sizing_mode="stretch_width")
            for label in ("Across", "Up")
        ]
        for picker in self._pickers:
            picker.param.watch(self._pick, "value")
        self._choice = pn.Row(*self._pickers, sizing_mode="stretch_width", visible=False)
        self._syncing = False
        state.param.watch(self._enable_pickers, ["outdated", "phase"])
        self.card = figures.Card("Score surface", self._choice, figures.holder(plot))

    def _enable_pickers(self, *events: Any) -> None:
        """A cancelled fit maps nothing more."""
        for picker in self._pickers:
            picker.disabled = self.state.outdated or self.state.phase == "stopped"

    def _pick(self, event: Any) -> None:
        if not self._syncing:
            axes = [picker.value for picker in self._pickers]
            if axes[0] == axes[1]:  # picking the other axis's parameter swaps the two
                axes[1 - self._pickers.index(event.obj)] = event.old
            self.state.show_axes(tuple(map(event.obj.options.index, axes)))

    def has_news(self, progress: Progress, before: Progress) -> bool:
        moved = progress.surface is not before.surface or progress.axes != before.axes
        return moved or super().has_news(progress, before)

    def set_scene(self, scene: Scene) -> None:
        count = len(scene.sp_labels)
        self.card.say_empty("" if count else NO_SMOOTHING)
        self.card.explain("")
        self._choice.visible, self._bar.visible = count > 2, count > 1
        if count == 1:
            self._line.glyph.line_color = scene.sp_colours[0]

    def _axes(self, scene: Scene, progress: Progress) -> tuple[int, ...]:
        return progress.axes or tuple(range(len(scene.sp_labels)))[:2]

    def set_history(self, scene: Scene, progress: Progress) -> None:
        axes, plot = self._axes(scene, progress), self._plot
        if not axes:
            return
        self._syncing = True
        for picker, axis in zip(self._pickers, axes, strict=False):
            picker.param.update(options=scene.sp_labels, value=scene.sp_labels[axis])
        self._syncing = False
        labels = [f"ρ, {scene.sp_labels[j]}{limit_mark(progress, j)}" for j in axes]
        figures.label_axes(plot, *[*labels, f"{scene.method} score"][:2])
        surface = progress.surface if progress.surface and progress.surface.axes == axes else None
        if surface is not None and np.isnan(surface.scores).all():
            surface = None
        for axis, span in zip(axes, (plot.x_range, plot.y_range), strict=False):
            figures.set_range(span, [list(extent(progress.steps, axis))], margin=0)
        self._draw_map(scene, surface if len(axes) == 2 else None)
        self._curve.data = {"x": [], "y": []}
        if len(axes) == 1:
            self._draw_curve(scene, progress, surface)
        self.card.explain(_explanation(scene, surface))

    def _draw_curve(self, scene: Scene, progress: Progress, surface: Surface | None) -> None:
        scores = [step.score for step in progress.steps]
        if surface is not None:
            self._curve.data = {"x": surface.coordinates[0], "y": surface.scores}
            low = min(*scores, float(np.nanmin(surface.scores)))
            top = low + max(2 * (max(scores) - low), 15 * scene.unit)
            scores += [low, min(top, float(np.nanmax(surface.scores)))]
        figures.set_range(self._plot.y_range, [scores], margin=0.08)

    def _draw_map(self, scene: Scene, surface: Surface | None) -> None:
        if surface is None:
            self._image.data = {column: [] for column in self._image.data}
            self._contours.data = {"xs": [], "ys": []}
            return
        (x, y), floor = surface.coordinates, _FLOOR * scene.unit
        excess = surface.scores - np.nanmin(surface.scores)
        top = max(float(np.nanmax(excess)), 10 * floor)
        self._colours.update(low=floor, high=top)
        self._image.data = {
            "excess": [np.maximum(excess, floor).astype(np.float32)],
            "score": [surface.scores],
            **figures.image_box(x, y),
        }
        levels = _round_levels(floor, top)
        self._contours.data = figures.lines(marks.contours(x, y, excess, levels))
        self._bar.ticker.ticks = levels[:: 1 + len(levels) // 8].tolist()

    def set_step(self, scene: Scene, progress: Progress, position: int) -> None:
        axes, steps = self._axes(scene, progress), progress.steps[: position + 1]
        if not axes:
            return

        def place(points: Any) -> dict[str, list[float]]:
            heights = [point.rho[axes[1]] if len(axes) > 1 else point.score for point in points]
            return {"x": [point.rho[axes[0]] for point in points], "y": heights}

        scores = [step.score for step in steps]
        self._path.data = {**place(steps), "step": list(range(len(steps))), "score": scores}
        self._here.data = place(steps[-1:])
        self._rejected.data = place(
            [t for t in steps[-1].rejected if len(axes) > 1 or t.score < np.inf]
        )


def _round_levels(low: float, high: float) -> Array:
    decades = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))))
    levels = np.array([float(f"{digit}e{decade}") for decade in decades for digit in (1, 3)])
    return levels[(levels > low) & (levels < high)]


def _explanation(scene: Scene, surface: Surface | None) -> str:
    if surface is None:
        return f"{scene.method}, to be mapped"
    fits = " × ".join([str(surface.resolution)] * len(surface.axes))
    if len(scene.sp_labels) <= 2:
        return f"{scene.method}, from {fits} fits"
    return f"{scene.method}, {fits} slice at step {surface.through}; the path is projected"
