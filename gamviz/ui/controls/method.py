"""The criterion and the optimizer."""

import panel_material_ui as pmui

from gamviz.engine.criteria import METHODS
from gamviz.optimizers import OPTIMIZERS
from gamviz.ui.controls import base
from gamviz.ui.controls.base import FIELD, Controls, column, row, set_choices
from gamviz.ui.settings import EXACT, Settings
from gamviz.ui.state import State
from gamviz.ui.text import Text

_FELLNER_SCHALL = OPTIMIZERS["efs"].title
_CHOICES = {key: (entry.title, entry.description) for key, entry in OPTIMIZERS.items()} | {
    key: (
        f"Gu–Wahba, order {order}",
        "Gu and Wahba's method makes every term an exact spline, whatever its basis and k.",
    )
    for key, order in EXACT.items()
}
_USUAL = {
    "REML": ("REML", "newton"),
    "ML": ("ML", "newton"),
    "GCV": ("GCV", "newton"),
    _FELLNER_SCHALL: ("REML", "efs"),
}


class MethodControls(Controls):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._usual = {
            name: self.on_edit(
                pmui.Toggle(
                    label=name,
                    size="small",
                    margin=(2, 4, 6, 4),
                    height=32,
                    sizing_mode="stretch_width",
                    styles={"flex": f"{len(name) + 6} 1 0"},
                    sx={"whiteSpace": "nowrap", "p": 0, "minWidth": 0},
                ),
                lambda _, pair=pair: self._choose(*pair),  # type: ignore[misc]
            )
            for name, pair in _USUAL.items()
        }
        self._method = self.select(
            "Criterion", "The score that is minimized.", lambda name: state.edit(method=name)
        )
        self._optimizer = self.select(
            "Optimizer", "How the minimum is searched for.", lambda name: state.edit(optimizer=name)
        )
        gamma = pmui.FloatInput(
            label="gamma",
            description="Above 1, gives smoother fits.",
            start=0.1,
            step=0.1,
            value=1,
            **FIELD,
        )
        self._gamma = self.on_edit(gamma, lambda value: state.edit(gamma=value or 1.0))
        select = pmui.Checkbox(
            label="Select terms",
            description="An extra penalty lets each smooth shrink to zero.",
            **FIELD,
        )
        self._select = self.on_edit(select, lambda value: state.edit(select=value))
        self._hint = Text("hint", margin=(0, 4))
        self.layout = column(
            base.heading("Method"),
            row(*self._usual.values()),
            self._hint.pane,
            base.error_for(state, "method", "optimizer"),
        )
        self.options = column(
            base.heading("More ways to fit"),
            row(self._method, self._optimizer),
            row(self._gamma, self._select),
        )
        self.start()

    def _choose(self, method: str, optimizer: str) -> None:
        self.state.edit(method=method, optimizer=optimizer)
        self._refresh()  # pressing the chosen one again leaves it pressed

    def show(self, settings: Settings) -> None:
        for name, toggle in self._usual.items():
            toggle.value = _USUAL[name] == (settings.method, settings.optimizer)
        set_choices(self._method, list(METHODS), settings.method)
        set_choices(
            self._optimizer,
            {title: key for key, (title, _) in _CHOICES.items()},
            settings.optimizer,
        )
        self._gamma.value, self._select.value = settings.gamma, settings.select
        method, optimizer = METHODS[settings.method], _CHOICES[settings.optimizer][1]
        self._hint.set(f"{settings.method} is {method.description}. {optimizer}")
