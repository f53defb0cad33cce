"""Pause, step and scrub through the steps."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui

from gamviz.ui.state import State
from gamviz.ui.text import Text


class Player:
    def __init__(self, state: State) -> None:
        self._state, self._syncing = state, False
        self._play = _button("play_arrow", "Play", state.toggle_play)
        self._pause = _button("pause", "Pause", state.toggle_play)
        self._slider = pmui.IntSlider(
            start=0,
            end=1,
            show_value=False,
            size="small",
            sizing_mode="stretch_width",
            margin=(0, 16),
            align="center",
            css_classes=["scrubber"],
            styles={"flex": "1 1 0"},
        )
        self._slider.param.watch(self._scrub, "value")
        pace = pmui.Select(
            options={"Slow": 1, "Normal": 4, "Fast": 10},
            value=state.pace,
            label="Pace",
            size="small",
            width=105,
            margin=(4, 5),
            align="center",
        )
        pace.param.watch(lambda event: setattr(state, "pace", event.new), "value")
        self._caption = Text(
            "caption", align="center", styles={"flex": "1.7 1 0", "min-width": "0"}
        )
        self.layout = pn.Row(
            _button("first_page", "First step", lambda: state.seek(0)),
            _button("chevron_left", "Previous step", lambda: state.seek(state.position - 1)),
            self._play,
            self._pause,
            _button("chevron_right", "Next step", lambda: state.seek(state.position + 1)),
            _button("last_page", "Last step", lambda: state.seek(len(state.shown.frames))),
            self._slider,
            self._caption.pane,
            pace,
            sizing_mode="stretch_width",
        )
        state.param.watch(self._update, ["shown", "position", "playing"])
        self._update()

    def _scrub(self, event: Any) -> None:
        if not self._syncing and event.new != self._state.position:
            self._state.seek(event.new)

    def _update(self, *events: Any) -> None:
        state, last = self._state, len(self._state.shown.frames) - 1
        self._play.visible, self._pause.visible = not state.playing, state.playing
        if last < 0:
            return
        self._syncing = True
        self._slider.param.update(end=max(last, 1), value=state.position, disabled=last == 0)
        self._syncing = False
        step = state.shown.steps[state.position]
        self._caption.set(
            f"Step {step.number} of {last}: {step.description}. "
            f"Score {step.score:.6g}, edf {step.edf.sum():.2f}"
        )


def _button(icon: str, name: str, action: Callable[[], None]) -> pmui.IconButton:
    return pmui.IconButton(
        icon=icon,
        label=name,
        description=name,
        on_click=lambda _: action(),
        margin=0,
        align="center",
    )
