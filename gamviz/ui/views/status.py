"""The status line, and the notes and warnings under it."""

from typing import Any

from gamviz.ui.state import State
from gamviz.ui.text import Text, tag


class StatusView:
    def __init__(self, state: State) -> None:
        self._state = state
        self.line = Text("status", role="status", styles={"flex": "1 0 200px"}, margin=(5, 5))
        self.notes = Text("message", margin=(0, 5))
        state.param.watch(self._update, ["status", "phase", "shown", "outdated"])
        self._update()

    def _update(self, *events: Any) -> None:
        state, items = self._state, []
        scene, fit = state.shown.scene, state.shown.fit
        headline = state.status.split(": ")[0] if state.phase == "failed" else state.status
        self.line.set(headline, variant=state.phase)
        if scene is not None and state.outdated and state.phase in ("refused", "stopped"):
            items.append(("note", f"The plots still show the last fit: {scene.formula}"))
        elif scene is not None:
            items += [("warning", warning) for warning in (fit.warnings if fit else ())]
            items += [("note", " ".join(scene.notes))] if scene.notes else []
        self.notes.set(*(tag("div", f"item {tone}", text) for tone, text in items))
