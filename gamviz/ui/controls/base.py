"""How a group of controls stays in step with the settings."""

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui

from gamviz.errors import FormulaError
from gamviz.formula.model import Formula
from gamviz.ui.settings import Settings
from gamviz.ui.state import State
from gamviz.ui.text import Text

FIELD = {
    "size": "small",
    "sizing_mode": "stretch_width",
    "margin": (7, 4),
    "styles": {"flex": "1 1 0", "min-width": "0"},
}
NONE = "(none)"
_NATURAL_HEIGHT = ":host { max-height: none !important; flex-shrink: 0 !important; }"
_ECHO = 2.0  # seconds


class Controls(ABC):
    """The settings are the one source of truth: widgets edit them, and then show them."""

    layout: pn.Column

    def __init__(self, state: State) -> None:
        self.state, self._showing = state, False

    def start(self) -> None:
        self.state.param.watch(self._refresh, "settings")
        self._refresh()

    def _refresh(self, *events: Any) -> None:
        self._showing = True
        try:
            with pn.io.hold():
                self.show(self.state.settings)
        finally:
            self._showing = False

    @abstractmethod
    def show(self, settings: Settings) -> None: ...

    def on_edit(self, widget: Any, action: Callable[[Any], None]) -> Any:
        """Runs `action` when the user, and not `show`, changes the widget.

        When `show` sets two values in quick succession, the browser can send the first one
        back as if it were an edit. That echo would undo the user's latest change.
        """
        shown: deque[tuple[float, Any]] = deque(maxlen=50)

        def changed(event: Any) -> None:
            now = time.monotonic()
            if self._showing:
                shown.append((now, event.new))
            elif any(now - at < _ECHO and old == event.new for at, old in list(shown)[:-1]):
                self._refresh()
            else:
                action(event.new)

        widget.param.watch(changed, "value")
        return widget

    def select(
        self, label: str, explanation: str, action: Callable[[Any], None], **options: Any
    ) -> Any:
        widget = pmui.Select(label=label, description=explanation, **{**FIELD, **options})
        return self.on_edit(widget, action)


def set_choices(widget: Any, options: dict[str, Any] | list[str], value: Any) -> None:
    if list(widget.options) != list(options):
        widget.param.update(options=options, value=value)
    widget.value = value


def row(*widgets: Any, **options: Any) -> pn.Row:
    return pn.Row(*widgets, sizing_mode="stretch_width", margin=0, **options)


def column(*parts: Any, **options: Any) -> pn.Column:
    """As tall as its parts, which Panel's default would overlap to fit the sidebar."""
    defaults = {"sizing_mode": "stretch_width", "margin": 0, "stylesheets": [_NATURAL_HEIGHT]}
    return pn.Column(*parts, **{**defaults, **options})


def heading(text: str) -> Any:
    return Text("heading", text, margin=(12, 4, 4, 4)).pane


def error_for(state: State, *arguments: str | None) -> Any:
    """A pane that shows the fit's error when it is about one of these arguments."""
    text = Text("message error", role="alert", margin=(0, 4))

    def update(event: Any) -> None:
        text.set(str(event.new) if event.new and event.new.argument in arguments else "")

    state.param.watch(update, "error")
    return text.pane


def parse_each(texts: tuple[str, ...], last: list[Formula]) -> list[Formula]:
    """The formulas; one that can't be read keeps its `last` readable form."""
    formulas = []
    for predictor, text in enumerate(texts):
        try:
            formulas.append(Formula.parse(text))
        except FormulaError:
            formulas.append(last[predictor] if predictor < len(last) else Formula(None, ()))
    return formulas
