"""Each log smoothing parameter, and the score, against the step number."""

from collections.abc import Sequence

import numpy as np

from gamviz.optimizers.step import Step
from gamviz.plots import palette
from gamviz.plots.chart import MUTED, Axis, Chart, span
from gamviz.ui.kit.chart import chart_node, key_for
from gamviz.ui.kit.dom import Node, el
from gamviz.ui.work.scene import Scene

_MARKERS = {"": "circle", " → ∞": "triangle", " → −∞": "inverted_triangle"}
_AXIS_ROOM = 62


def parameter_colours(scene: Scene) -> list[str]:
    """A term's several parameters keep its hue, and differ in shade."""
    shades = []
    for j, colour in enumerate(scene.sp_colours):
        count, place = scene.sp_colours.count(colour), scene.sp_colours[:j].count(colour)
        shade = 0.9 * (place / (count - 1) - 0.25) if count > 1 else 0
        shades.append(palette.blend(colour, "#ffffff" if shade > 0 else "#000000", abs(shade)))
    return shades


def parameter_legend(scene: Scene) -> Node:
    return el(".legend", map(key_for, scene.sp_labels, parameter_colours(scene)))


def trajectories(
    scene: Scene, steps: Sequence[Step], position: int, limits: Sequence[str], growing: bool = False
) -> list[Node]:
    """The axes hold all the `steps`; the lines run as far as `position`."""
    last, seen, numbers = len(steps) - 1, steps[: position + 1], np.arange(position + 1)
    across = span([[0, 10 * (last // 10 + 1) if growing else max(last, 1)]], 0.03)
    heights = Axis("ρ = log λ", span([step.rho for step in steps], 0.1))
    upper = Chart("ρ by step", Axis("", across, "hidden"), heights, _AXIS_ROOM)
    colours, paths = parameter_colours(scene), np.array([step.rho for step in seen]).T
    upper.lines(
        "trajectories", [(numbers, path) for path in paths], colours, tips={"term": scene.sp_labels}
    )
    tips = {"term": scene.sp_labels, "ρ": "y", "λ": np.exp(seen[-1].rho)}
    markers = [_MARKERS[limit] for limit in limits]
    upper.points(
        "trajectory ends",
        [position] * len(paths),
        seen[-1].rho,
        colours,
        marker=markers,
        size=9,
        tips=tips,
    )
    heights = Axis(scene.method, span([[step.score for step in steps]], 0.15))
    lower = Chart("Score by step", Axis("step", across, "count"), heights, _AXIS_ROOM)
    scores, words = [step.score for step in seen], [step.description for step in seen]
    lower.line("score line", numbers, scores, MUTED)
    lower.points("scores", numbers, scores, MUTED, size=5, tips={"score": "y", "after": words})
    return [chart_node(upper), chart_node(lower)]
