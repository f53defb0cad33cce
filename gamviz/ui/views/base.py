"""How a live view follows the state."""

from abc import ABC, abstractmethod
from typing import Any

import panel as pn

from gamviz.ui.state import State
from gamviz.ui.views.figures import Card
from gamviz.ui.work.run import Progress
from gamviz.ui.work.scene import Scene

NO_SMOOTHING = (
    "This model has no smoothing parameter to choose, so the optimizer has no ρ to search over."
)


class LiveView(ABC):
    """Redraws no more than has changed: the model, the steps known so far, or the step on show."""

    card: Card

    def __init__(self, state: State) -> None:
        self.state, self._drawn = state, Progress()
        state.param.watch(self._update_held, ["shown", "position"])

    def _update_held(self, *events: Any) -> None:
        """Panel sometimes runs a widget's callback without Bokeh's lock; `hold` makes that safe."""
        with pn.io.hold():
            self._update(*events)

    def _update(self, *events: Any) -> None:
        progress, before = self.state.shown, self._drawn
        if progress.scene is None:
            return
        self._drawn, new_model = progress, progress.scene is not before.scene
        if new_model:
            self.set_scene(progress.scene)
        if changed := new_model or self.has_news(progress, before):
            self.set_history(progress.scene, progress)
        if changed or any(event.name == "position" for event in events):
            self.set_step(progress.scene, progress, self.state.position)

    def has_news(self, progress: Progress, before: Progress) -> bool:
        return progress.frames is not before.frames

    @abstractmethod
    def set_scene(self, scene: Scene) -> None: ...

    @abstractmethod
    def set_history(self, scene: Scene, progress: Progress) -> None: ...

    @abstractmethod
    def set_step(self, scene: Scene, progress: Progress, position: int) -> None: ...


def limit_mark(progress: Progress, parameter: int, position: int = -1) -> str:
    """ " → ∞" or " → 0" for a smoothing parameter that the fit has stopped depending on."""
    frame = progress.frames[position]
    moved = frame.step.rho[parameter] - progress.steps[0].rho[parameter]
    if not frame.at_limit[parameter] or moved == 0:
        return ""
    return " → ∞" if moved > 0 else " → 0"
