"""A slider for each smoothing parameter, with a pin that holds it while the rest are optimized."""

from dataclasses import replace
from functools import partial

import numpy as np

from gamviz.ui.kit.blocks import card, decimals, empty
from gamviz.ui.kit.chart import key_for
from gamviz.ui.kit.dom import Node, el
from gamviz.ui.kit.widgets import Value, bare_slider, button
from gamviz.ui.views.stage import Stage
from gamviz.ui.views.trajectory import parameter_colours
from gamviz.ui.work import surface
from gamviz.ui.workspace import Workspace

_TITLE = "Set ρ by hand"
_MOST = 60
# The sliders run this much further than the surface does.
_BEYOND = 5


def handles_card(space: Workspace, stage: Stage) -> Node:
    state, scene, settings = space.state, stage.scene, stage.settings
    if not scene.sp_labels:
        return card(_TITLE, "", empty("There is no ρ to set."), style="w4")
    rho, pinned = stage.frame.step.rho.copy(), settings.pinned
    if state.probe is not None:  # the sliders lead, and the fit follows
        leading = list(range(len(rho)) if state.held is None else state.held)
        rho[leading] = np.array(state.probe)[leading]

    def move(j: int, to: float) -> None:
        moved = tuple(to if i == j else float(value) for i, value in enumerate(rho))
        state.look_at(moved, pinned if j in pinned else None)

    def pin(j: int, at: float | None) -> None:
        sp = list(settings.sp or [-1.0] * len(rho))
        sp[j] = -1.0 if at is None else float(np.exp(at))
        state.fit(replace(settings, sp=tuple(sp) if max(sp) >= 0 else None), replay=False)

    rows, colours = [], parameter_colours(scene)
    ends = surface.extent(stage.steps, range(len(rho)))
    for j, label in enumerate(scene.sp_labels[:_MOST]):
        scale = ends[j][0] - _BEYOND, ends[j][1] + _BEYOND, 0.1
        if j in pinned:  # its own value would otherwise drag its range along
            scale = min(-20.0, scale[0]), max(20.0, scale[1]), 0.1
        slider = bare_slider(
            f"ρ of {label}",
            Value(rho[j], partial(move, j)),
            scale,
            "Further right is smoother. The fit follows as you move it.",
            release=partial(pin, j) if j in pinned else None,
        )
        hold = button(
            f"Pin {label}",
            partial(pin, j, None if j in pinned else rho[j]),
            "Holds this ρ where it is, and optimizes the others.",
            "icon",
            symbol="pin",
            aria_pressed=str(j in pinned).lower(),
            disabled=not (stage.adjustable and scene.estimated[j]),
        )
        name, value = key_for(label, colours[j]), el("b", decimals(rho[j], 1) + stage.limit_mark(j))
        rows.append(el("div", name, slider, value, hold, style=f"--term: {colours[j]}"))
    reset = None
    if settings.sp or settings.start:
        usual = replace(settings, sp=None, start=None)
        reset = button(
            "Reset", lambda: state.fit(usual), "Unpin all, and fit from the usual start."
        )
    hint = el("p.hint", "Drag to see the fit. Pin a ρ to hold it while the others are optimized.")
    return card(_TITLE, "larger is smoother", el(".handles", rows), hint, tools=reset, style="w4")
