"""One group against another: by how much, and where."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gamviz.base.arrays import Array
from gamviz.errors import listing
from gamviz.plots import answers, palette
from gamviz.plots.chart import Chart
from gamviz.results.answer import Answer
from gamviz.results.answers.inputs import Input, Inputs
from gamviz.results.answers.outcomes import find_outcome
from gamviz.results.answers.question import unestimated
from gamviz.results.fit import Fit, inputs_of, internals
from gamviz.ui.effects import asking, showing
from gamviz.ui.effects.asking import Call, Found, Holding
from gamviz.ui.kit import blocks, widgets
from gamviz.ui.kit.dom import Child, el
from gamviz.ui.kit.widgets import Value
from gamviz.ui.views.terms_card import BANDS
from gamviz.ui.workspace import Workspace

#: Levels whose pairs are all offered: as a table, and as a plot each.
_MOST_PAIRED, _MOST_DRAWN = 10, 5
_CURVE = palette.colour(6)
_MARK = "#d9a100"


@dataclass(frozen=True)
class Differences:
    column: str
    #: The two values; None for every pair of levels.
    pair: tuple[Any, Any] | None
    along: str | None
    type: str
    band: str
    how: Holding
    title = "Differences"

    @property
    def calls(self) -> list[Call]:
        """The groups' own predictions, and then the contrast."""
        over = {self.along: None} if self.along else {}
        without = [self.column, *over]
        groups = {**over, self.column: self.pair and list(self.pair)}
        scale = "link" if self.type == "link" else None
        sides = tuple({self.column: x} for x in self.pair) if self.pair else (self.column,)
        options = self.how.options(without, over=self.along, type=self.type, band=self.band)
        return [
            Call("conditional", (groups,), self.how.options(without, type=scale)),
            Call("contrast", sides, options),
        ]

    def found(self, fit: Fit) -> Found:
        inputs = inputs_of(fit)
        groups, gaps = (call.on(fit) for call in self.calls)
        levels = asking.quantiles(inputs[self.column])
        few = inputs[self.column].discrete and len(levels) <= len(palette.TERM_COLOURS)
        places = [levels.index(x) for x in self.pair] if self.pair and few else None
        charts = [answers.profile(groups, "Groups", places=places)]
        pairs = gaps.attrs["pairs"]
        notes = [x for x in asking.distinct_notes(groups, gaps) if x[:-1] not in pairs]
        held = gaps.attrs["where"]
        if verdict := unestimated(gaps["se"].to_numpy(), "this comparison"):
            others = [note for note in notes if note != verdict]
            return Found(charts, held=held, sentences=[verdict], notes=others)
        if self.along is None:
            charts.append(answers.forest(gaps, "Difference", list(pairs)))
            table = _table(gaps) if len(gaps) > 1 else None
            return Found(charts, held=held, sentences=[_overall(gaps)], table=table, notes=notes)
        axis, each = answers.heights(gaps, answers.near_data(gaps)), inputs[self.along]
        sentences, undecided = [], []
        for label, gap in zip(pairs, answers.by_pair(gaps), strict=True):
            charts.append(answers.profile(gap, "Difference" if self.pair else label, _CURVE, axis))
            charts[-1].title = label
            _mark(charts[-1], each, gap, legend=bool(self.pair))
            if _sides(gap).any():
                sentences.append(f"{label}: {_where(each, gap)}")
            else:
                undecided.append(label.removeprefix(f"{self.column}: "))
        if undecided:
            sentences.append(
                f"{self.column}: {listing(undecided, 10)}: the band includes "
                f"{answers.reference(gaps):g} throughout, so the data leave it open."
            )
        if self.band != "simultaneous":
            notes.append("A band that holds point by point can miss zero somewhere by chance.")
        return Found(charts, held=held, sentences=sentences, notes=notes)


def _mark(chart: Chart, each: Input, gap: Answer, legend: bool) -> None:
    """Shades, behind all else, where the band excludes no effect."""
    x = answers.place_along(gap, gap.attrs["over"][0])[1]
    runs = list(_runs(_sides(gap), each.discrete))
    room = 0.4 if each.discrete else 0.002 * np.ptp(x)
    left = [x[first] - room for first, _ in runs]
    right = [x[last] + room for _, last in runs]
    words = f"the band excludes {answers.reference(gap):g}" if legend and runs else ""
    chart.strips("band excludes no effect", left, right, _MARK, alpha=0.18, legend=words)
    chart.layers.insert(0, chart.layers.pop())


def _where(each: Input, gap: Answer) -> str:
    sides, values = _sides(gap), gap[gap.attrs["over"][0]]
    runs = list(_runs(sides, each.discrete))
    told = []
    for sign, word in ((1, "higher"), (-1, "lower")):
        places = [_place(each, values.iloc[a], values.iloc[b]) for a, b in runs if sides[a] == sign]
        if places:
            told.append(f"{word} for {each.name} {listing(places, 6)}")
    rest = "" if sides.all() else f"; elsewhere the band includes {answers.reference(gap):g}"
    thin = " Part of that has no data near it." if sides[~answers.near_data(gap)].any() else ""
    return f"{', and '.join(told)}{rest}.{thin}"


def _sides(gaps: Answer) -> Array:
    """1 where the band lies above no effect, −1 below it, and otherwise 0."""
    null = answers.reference(gaps)
    return (gaps["lower"] > null).to_numpy(int) - (gaps["upper"] < null).to_numpy(int)


def _runs(sides: Array, discrete: bool) -> Iterator[tuple[int, int]]:
    """The first and last row of each stretch on one side."""
    cuts = np.arange(1, len(sides)) if discrete else np.flatnonzero(np.diff(sides)) + 1
    for run in np.split(np.arange(len(sides)), cuts):
        if sides[run[0]]:
            yield int(run[0]), int(run[-1])


def _place(each: Input, first: Any, last: Any) -> str:
    if each.discrete:
        return f"= {each.words(first)}"
    low, high = (each.words(asking.rounded(each, x)) for x in np.asarray(each.read([first, last])))
    return f"near {low}" if low == high else f"from {low} to {high}".replace(" 00:00:00", "")


def _overall(gaps: Answer) -> str:
    null = f"{answers.reference(gaps):g}"
    if len(gaps) > 1:
        clear = list(gaps["contrast"][_sides(gaps) != 0])
        return f"The interval excludes {null} for {listing(clear, 6) or 'none of the pairs'}."
    middle, limits = asking.interval(gaps.iloc[0])
    verdict = "excludes" if _sides(gaps)[0] else "includes"
    return (
        f"{gaps.attrs['pairs'][0]}: the {gaps.attrs['label']} is {middle}. Its 95% interval, "
        f"{limits}, {verdict} {null} (p {blocks.p_value(gaps['p_value'].iloc[0], '= ')})."
    )


def _table(gaps: Answer) -> pd.DataFrame:
    rows = [
        (row["contrast"], *asking.interval(row), blocks.p_value(row["p_value"]))
        for _, row in gaps.iterrows()
    ]
    return pd.DataFrame(
        rows, columns=["Comparison", gaps.attrs["label"], "95% interval", "p-value"]
    )


def _usual_along(inputs: Inputs, column: str, names: list[str]) -> str | None:
    """A continuous variable that shares a term with the one compared."""
    sharing = [own for block, own in inputs.read_by.items() if column in own]
    return next((x for own in sharing for x in own if x in names and not inputs[x].discrete), None)


def view(space: Workspace, fit: Fit) -> Child:
    inputs, usual = inputs_of(fit), asking.variables(inputs_of(fit))
    names = asking.comparable(inputs)
    groups = [name for name in usual if inputs[name].kind == "levels"]
    column = asking.choice(space, "compare", [*groups, *usual, *names][0], names)
    each = inputs[column.now]
    how, controls = asking.holding(space, fit)
    outcome = find_outcome(internals(fit)[0], inputs, how.parameter, on_link_scale=True)
    types = {"Difference": "response"}
    if each.name not in inputs.strata:
        types |= {outcome.ratio_label.capitalize(): "ratio"} if outcome.ratio_label else {}
        types |= {"Link scale": "link"} if outcome.link_label != outcome.label else {}
    scale = asking.choice(space, "difference as", "response", types.values())
    others = [x for x in usual if x != each.name] + inputs.times * (scale.now == "response")
    along = asking.choice(
        space, f"{each.name} along", _usual_along(inputs, each.name, others), [None, *others]
    )
    starts = asking.quantiles(each, (0.25, 0.75))
    first, second = (
        _side(space, each, name, x)
        for name, x in (("first", starts[min(1, len(starts) - 1)]), ("second", starts[0]))
    )
    pairable = each.discrete and 2 < len(each.distinct) <= (
        _MOST_DRAWN if along.now else _MOST_PAIRED
    )
    every = asking.choice(space, f"all pairs of {each.name}", False)
    band = asking.choice(space, "band of a difference", "simultaneous")
    asked = Differences(
        column=each.name,
        pair=None if pairable and every.now else (first.now, second.now),
        along=along.now,
        type=scale.now,
        band=band.now if along.now else "pointwise",
        how=how,
    )
    found, words = None, f"Choose two different values of {each.name}."
    if asked.pair is None or first.now != second.now:
        found, words = showing.work_out(space, fit, asked, slow=how.averaged)
    unused = inputs.times if scale.now == "link" else []
    return showing.view_card(
        asked,
        words,
        el(
            ".toolbar.held",
            widgets.select(
                "Compare", names, column, "The variable whose values are compared.", style="inline"
            ),
            asking.value_box("First", each, first) if asked.pair else None,
            asking.value_box("Against", each, second) if asked.pair else None,
            widgets.checkbox("All pairs", every, "The intervals then allow for their number.")
            if pairable
            else None,
            widgets.select(
                "Along",
                {widgets.NONE: None, **{x: x for x in others}},
                along,
                "Shows how the difference changes with this.",
                style="inline",
            ),
            widgets.segmented("As", types, scale, "The scale of the comparison.")
            if len(types) > 1
            else None,
        ),
        asking.held_boxes(space, fit, how, [each.name, along.now, *unused]),
        showing.results(found, words),
        el(
            ".toolbar",
            controls,
            widgets.select("95% band", BANDS, band, "What the band covers.", style="inline")
            if along.now
            else None,
        ),
    )


def _side(space: Workspace, each: Input, name: str, default: Any) -> Value:
    chosen = asking.choice(space, f"{name} value of {each.name}", default)
    return chosen if asking.suits(each, chosen.now) else Value(default, chosen.set)
