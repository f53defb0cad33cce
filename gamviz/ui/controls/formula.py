"""The formula as text, and the Fit and Stop buttons."""

from functools import partial
from typing import Any

import panel_material_ui as pmui

from gamviz.ui.controls.base import Controls, column, error_for, row
from gamviz.ui.settings import Settings
from gamviz.ui.state import State

_MONOSPACE = 'ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace'


class FormulaControls(Controls):
    def __init__(self, state: State, status: Any) -> None:
        super().__init__(state)
        self._fields: list[pmui.TextInput] = []
        self._column = column(styles={"flex": "20 1 440px", "min-width": "0"})
        button = {"margin": (6, 3), "height": 38, "width": 76, "disable_elevation": True}
        fit = pmui.Button(
            label="Fit",
            description="Fit the model from the start.",
            on_click=lambda _: state.fit(),
            **button,
        )
        self._stop = pmui.Button(
            label="Stop",
            variant="outlined",
            description="Stop the running fit.",
            on_click=lambda _: state.stop(),
            **button,
        )
        state.param.watch(self._enable_stop, "phase")
        self.layout = column(
            row(self._column, fit, self._stop, status, styles={"flex-wrap": "wrap"}),
            error_for(state, None),
        )
        self.start()

    def _enable_stop(self, event: Any) -> None:
        self._stop.disabled = event.new not in ("waiting", "running")

    def show(self, settings: Settings) -> None:
        names = settings.default_family.predictors
        for predictor in range(len(self._fields), len(names)):
            field = pmui.TextInput(
                description="The model in mgcv's notation. Press Enter to fit it.",
                size="small",
                sizing_mode="stretch_width",
                margin=(5, 5),
                sx={"& input": {"fontFamily": _MONOSPACE, "fontSize": 13, "height": "23px"}},
            )
            self._fields.append(self.on_edit(field, partial(self._typed, predictor)))
        for field, name, text in zip(self._fields, names, settings.used_formulas, strict=False):
            field.label = "Formula" if len(names) == 1 else f"Formula for the {name}"
            if field.value != text:
                field.param.update(value=text, value_input=text)
        if len(self._column) != len(names):
            self._column.objects = self._fields[: len(names)]

    def _typed(self, predictor: int, text: str) -> None:
        self.state.use(self.state.settings.with_formula(predictor, text))
