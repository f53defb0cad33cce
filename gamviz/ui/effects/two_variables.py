"""The prediction over two variables: a map, and slices through it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gamviz.plots import answers, marks, palette
from gamviz.plots.chart import Chart
from gamviz.results.answer import Answer
from gamviz.results.answers.inputs import Inputs
from gamviz.results.checks.orderings import are_coordinates
from gamviz.results.fit import Fit, inputs_of
from gamviz.ui.effects import asking, showing
from gamviz.ui.effects.asking import Call, Found, Holding
from gamviz.ui.kit import widgets
from gamviz.ui.kit.dom import Child, el
from gamviz.ui.workspace import Workspace

_MOST_PLACES = 1_000
_FIGURES = {"Estimate": "What the model predicts.", "Standard error": "How sure it is of that."}


@dataclass(frozen=True)
class TwoVariables:
    across: str
    up: str
    #: The values of `up` that the slices are taken at.
    slices: list[Any]
    how: Holding
    #: Whether both are continuous, and so make a map.
    mapped: bool
    errors: bool = False
    equal: bool = False
    title = "Two variables"

    @property
    def calls(self) -> list[Call]:
        options = self.how.options([self.across, self.up])
        slices = Call("conditional", ({self.across: None, self.up: self.slices},), options)
        return [Call("conditional", ([self.across, self.up],), options)] * self.mapped + [slices]

    def found(self, fit: Fit) -> Found:
        results = [call.on(fit) for call in self.calls]
        charts = [answers.profile(results[-1], "Slices")]
        if self.mapped:
            charts.insert(0, self._map(fit, results[0]))
        faded = "The map is blank, and the slices fade," if self.mapped else "Curves fade"
        notes = [*asking.distinct_notes(*results), f"{faded} where there are no data near."]
        return Found(charts, held=charts[0].note, notes=notes)

    def _map(self, fit: Fit, answer: Answer) -> Chart:
        inputs = inputs_of(fit)
        chart = answers.answer_map(answer, "Map", self.errors)
        chart.equal = self.equal
        rows = marks.thinned(len(inputs.table), _MOST_PLACES)
        x, y = (inputs[name].numbers[rows] for name in (self.across, self.up))
        chart.points("places", x, y, "#222222", size=2.5, alpha=0.35, bounds=False)
        ends = inputs[self.across].distinct[[0, -1]]
        lines = [(ends, np.full(2, at)) for at in np.asarray(inputs[self.up].read(self.slices))]
        colours = [palette.colour(i) for i in range(len(lines))]
        chart.lines("slices", lines, colours, width=1.4, dash="dashed")
        return chart


def _usual_pair(inputs: Inputs, names: list[str]) -> tuple[str, str]:
    """Two that share a term, if any do, and continuous ones first."""
    shared = [own for own in inputs.read_by.values() if len(set(own) & set(names)) > 1]
    pools = [[name for name in own if name in names] for own in shared] or [names]
    ranked = [sorted(pool, key=lambda name: inputs[name].discrete) for pool in pools]
    first, second, *_ = min(ranked, key=lambda pool: inputs[pool[1]].discrete)
    return first, second


def view(space: Workspace, fit: Fit) -> Child:
    inputs = inputs_of(fit)
    names = asking.variables(inputs)
    usual = _usual_pair(inputs, names)
    across = asking.choice(space, "across", usual[0], names)
    rest = [name for name in names if name != across.now]
    up = asking.choice(space, "up", usual[1] if usual[1] in rest else usual[0], rest)
    mapped = not (inputs[across.now].discrete or inputs[up.now].discrete)
    shown = asking.choice(space, "map of", "Estimate")
    pair = across.now, up.now
    equal = asking.choice(space, f"equal scales for {pair}", are_coordinates(*pair))
    how, controls = asking.holding(space, fit)
    asked = TwoVariables(
        across=across.now,
        up=up.now,
        slices=asking.quantiles(inputs[up.now])[: len(palette.TERM_COLOURS)],
        how=how,
        mapped=mapped,
        errors=shown.now != "Estimate",
        equal=equal.now,
    )
    found, words = showing.work_out(space, fit, asked, slow=how.averaged)
    hidden = inputs[up.now].discrete and len(inputs[up.now].distinct) > len(asked.slices)
    return showing.view_card(
        asked,
        words,
        el(
            ".toolbar",
            widgets.select("Across", names, across, "The variable along the foot.", style="inline"),
            widgets.select("Up", rest, up, "The variable that is sliced.", style="inline"),
            widgets.segmented("Map of", list(_FIGURES), shown, _FIGURES) if mapped else None,
            widgets.checkbox("Equal scales", equal, "For two distances, as on a map.")
            if mapped
            else None,
        ),
        asking.held_boxes(space, fit, how, pair),
        showing.results(found, words, f"Only the first levels of {up.now} are drawn." * hidden),
        el(".toolbar", controls),
    )
