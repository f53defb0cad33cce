"""A Cox model's survival curves, and the risk by a chosen time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gamviz.plots import answers, palette
from gamviz.plots.chart import ACCENT, Axis
from gamviz.results.fit import Fit, inputs_of
from gamviz.ui.effects import asking, showing
from gamviz.ui.effects.asking import Call, Found, Holding
from gamviz.ui.kit import widgets
from gamviz.ui.kit.chart import chart_node
from gamviz.ui.kit.dom import Child, el
from gamviz.ui.workspace import Workspace


@dataclass(frozen=True)
class Survival:
    time: str
    #: A column whose values each get a curve, and those values.
    groups: Mapping[str, list[Any]]
    how: Holding
    title = "Survival"

    @property
    def calls(self) -> list[Call]:
        """The curves, and then the risks."""
        curves = replace(self.how, parameter=None).options([self.time, *self.groups])
        risks = replace(self.how, parameter="risk").options(list(self.groups))
        return [
            Call("conditional", ({self.time: None, **self.groups},), curves),
            Call("conditional", (dict(self.groups),) * bool(self.groups), risks),
        ]

    def found(self, fit: Fit) -> Found:
        inputs = inputs_of(fit)
        curves, risks = (call.on(fit) for call in self.calls)
        axis = Axis(curves.attrs["label"], (0, 1))
        chart = answers.profile(
            curves, "Survival", axis=axis, near=asking.near(fit, curves), steps=True
        )
        chart.note = asking.held_note(fit, curves)
        when, time = risks.attrs["at"][self.time], inputs[self.time]
        chart.rule(
            "chosen time", "x", np.asarray(time.read([when])), ACCENT, dash="dashed", bounds=False
        )
        labels = [
            inputs.words({k: row[k] for k in self.groups}) or "all" for _, row in risks.iterrows()
        ]
        rows = [
            (label, *asking.interval(row))
            for label, (_, row) in zip(labels, risks.iterrows(), strict=True)
        ]
        heads = ["Group", f"Risk of the event by {self.time} {time.words(when)}", "95% interval"]
        notes = [*asking.distinct_notes(curves, risks)]
        return Found([chart], held=chart.note, table=pd.DataFrame(rows, columns=heads), notes=notes)


def view(space: Workspace, fit: Fit) -> Child:
    inputs = inputs_of(fit)
    time = inputs[inputs.times[0]]
    names = [
        x
        for x in asking.variables(inputs)
        if len(asking.quantiles(inputs[x])) <= len(palette.TERM_COLOURS)
    ]
    factors = [name for name in names if inputs[name].kind == "levels"]
    by = asking.choice(space, "curves by", [*factors, None][0], [None, *names])
    how, controls = asking.holding(space, fit)
    groups = {} if by.now is None else {by.now: asking.quantiles(inputs[by.now])}
    asked = Survival(time.name, groups, how)
    found, words = showing.work_out(space, fit, asked, slow=how.averaged)

    def drag(x: float, _: float) -> None:
        asking.hold(space, fit, time.name, asking.rounded(time, x))

    choices = {widgets.NONE: None, **{name: name for name in names}}
    return showing.view_card(
        asked,
        words,
        el(
            ".toolbar",
            widgets.select(
                "Curves by", choices, by, "Draws a curve for each of its values.", style="inline"
            ),
        ),
        asking.held_boxes(space, fit, how, list(groups)),
        showing.results(
            found,
            words,
            f"Drag across the plot, or type a value of {time.name}.",
            partial(chart_node, drag=drag),
        ),
        el(".toolbar", controls[0]),
    )
