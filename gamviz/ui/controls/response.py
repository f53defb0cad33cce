"""The response, its family and link, and the weights or the event column."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel_material_ui as pmui

from gamviz.families import FAMILIES
from gamviz.families.binomial import Binomial
from gamviz.families.links import LINKS
from gamviz.families.quasi import BY_VARIANCE
from gamviz.formula.model import Formula
from gamviz.formula.syntax import Call, Expression, Name, plain
from gamviz.ui.controls import base
from gamviz.ui.controls.base import FIELD, NONE, Controls, column, row, set_choices
from gamviz.ui.settings import Settings
from gamviz.ui.state import State
from gamviz.ui.text import Text


class ResponseControls(Controls):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._formulas: list[Formula] = []
        self._response = self.select(
            "Response", "The column that the model explains.", self._set_response
        )
        self._second = self.select(
            "Failures", "Paired with the response, as in cbind().", self._set_response
        )
        self._weights = self.select(
            "Weights",
            "How much each row counts; for survival times, 1 for an event and 0 if censored.",
            lambda name: state.edit(weights=None if name == NONE else name),
        )
        self._family = self.select(
            "Family",
            "How the response scatters about its mean.",
            lambda name: state.use(state.settings.with_family(name)),
        )
        self._link = self.select(
            "Link", "The scale on which the terms add up.", partial(self._set, "link")
        )
        self._variance = self.select(
            "Variance", "How the variance grows with the mean.", partial(self._set, "variance")
        )
        power = pmui.FloatInput(
            label="Power",
            description="The variance is proportional to the mean to this power.",
            start=1.01,
            end=2,
            step=0.05,
            value=1.5,
            **FIELD,
        )
        self._power = self.on_edit(power, partial(self._set, "p"))
        self._hint = Text("hint", margin=(0, 4))
        self.layout = column(
            base.heading("Response"),
            row(self._response, self._weights),
            row(self._family, self._link),
            row(self._second, self._variance, self._power),
            self._hint.pane,
            base.error_for(state, "family", "weights"),
        )
        self.start()

    def show(self, settings: Settings) -> None:
        self._formulas = base.parse_each(settings.formulas[:1], self._formulas)
        family, entry = settings.default_family, FAMILIES[settings.family]
        names, survival = settings.source.names, settings.family == "cox.ph"
        paired = isinstance(family, Binomial) or survival
        parts = _parts(self._formulas[0].response or Name(names[0]), paired)
        self._nodes = {
            **{name: Name(name) for name in names},
            **{plain(node): node for node in parts},
        }
        set_choices(self._response, list(self._nodes), plain(parts[0]))
        set_choices(self._second, [NONE, *self._nodes], plain(parts[1]) if parts[1:] else NONE)
        self._second.param.update(visible=paired, label="Stratum" if survival else "Failures")
        set_choices(self._weights, [NONE, *names], settings.weights or NONE)
        self._weights.label = "Event" if survival else "Weights"
        set_choices(self._family, list(FAMILIES), settings.family)
        options, links = (
            settings.family_options,
            list(LINKS if settings.family == "quasi" else family.links),
        )
        set_choices(self._link, links or [NONE], options.get("link", (links or [NONE])[0]))
        self._link.disabled = not links
        set_choices(self._variance, list(BY_VARIANCE), options.get("variance", "constant"))
        self._variance.visible = "variance" in entry.defaults
        self._power.param.update(visible="p" in entry.defaults, value=options.get("p", 1.5))
        self._hint.set(f"{settings.family} is for {entry.title}.")

    def _set(self, key: str, value: Any) -> None:
        if value is not None:
            self.state.edit(family_options={**self.state.settings.family_options, key: value})

    def _set_response(self, _: str) -> None:
        response = self._nodes[self._response.value]
        if self._second.visible and self._second.value != NONE:
            response = Call("cbind", (response, self._nodes[self._second.value]))
        formula = replace(self._formulas[0], response=response)
        self.state.use(self.state.settings.with_formula(0, str(formula)))


def _parts(response: Expression, paired: bool) -> tuple[Expression, ...]:
    match response:
        case Call("cbind", (first, second), ()) if paired:
            return first, second
    return (response,)
