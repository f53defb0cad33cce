"""Pause, step and scrub through the steps."""

from collections.abc import Callable
from typing import Any, ClassVar

import panel as pn
import panel_material_ui as pmui
import param
from panel.custom import JSComponent

from gamviz.ui.state import State
from gamviz.ui.text import Text


class Scrubber(JSComponent):
    """A slider that reports only what the user does.

    Panel's own sends back values that the server has since replaced, which would
    read as a drag and stop the playback.
    """

    position = param.Integer(0)
    last = param.Integer(0)
    moved = param.Callable()

    _rename: ClassVar = {"moved": None}
    _esm = """
    export function render({model}) {
      const slider = Object.assign(document.createElement("input"), {type: "range", min: 0})
      slider.setAttribute("aria-label", "Step")
      slider.style.cssText = "width: 100%; margin: 0; accent-color: #2386c8; cursor: pointer"
      const show = () => {
        slider.max = model.last
        if (!slider.matches(":active")) slider.value = model.position
      }
      model.on(["position", "last"], show)
      slider.oninput = () => model.send_msg(slider.valueAsNumber)
      show()
      return slider
    }
    """

    def _handle_msg(self, position: object) -> None:
        if isinstance(position, int):
            with pn.io.hold():
                self.moved(position)


class Player:
    def __init__(self, state: State) -> None:
        self._state = state
        self._play = _button("play_arrow", "Play", state.toggle_play)
        self._pause = _button("pause", "Pause", state.toggle_play)
        self._slider = Scrubber(
            moved=state.seek, margin=(4, 16, 0, 12), align="center", styles={"flex": "1 1 0"}
        )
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

    def _update(self, *events: Any) -> None:
        state, last = self._state, len(self._state.shown.frames) - 1
        self._play.visible, self._pause.visible = not state.playing, state.playing
        if last < 0:
            return
        self._slider.param.update(last=last, position=state.position)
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
        on_click=pn.io.hold()(lambda _: action()),
        margin=0,
        align="center",
    )
