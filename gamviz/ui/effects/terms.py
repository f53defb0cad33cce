"""The terms of the finished fit, each with room to be read."""

from gamviz.datasets.simulation import Simulation
from gamviz.plots.term_scene import Display
from gamviz.results.fit import Fit
from gamviz.ui.kit.blocks import card, empty, failure
from gamviz.ui.kit.dom import Child, el
from gamviz.ui.views.terms_card import terms_card
from gamviz.ui.work.scene import Frame, Scene
from gamviz.ui.workspace import Workspace

_MOST_PANELS = 26


def _pictured(fit: Fit, display: Display, truth: Simulation | None) -> tuple[Scene, Frame]:
    scene = Scene(fit, display, truth, _MOST_PANELS)
    return scene, scene.frame(fit)


def view(space: Workspace, fit: Fit) -> Child:
    assert space.state.shown is not None
    truth = space.state.shown.settings.source.simulation
    answer = space.tasks.value(_pictured, fit, space.state.display, truth)
    if answer.latest is None:
        waiting = failure("The terms", answer.error) or empty("Drawing…")
        return el(".grid.effects", card("", "", waiting))
    scene, frame = answer.latest
    return el(".grid.effects", terms_card(space, scene, frame, (), ""))
