"""The Summary tab's answers: effect sizes, importance, and accuracy out of sample."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any
from weakref import ref

import pandas as pd

from gamviz.families.exponential import ExponentialFamily
from gamviz.plots import answers
from gamviz.plots import refits as charts
from gamviz.results.fit import Fit, inputs_of, internals
from gamviz.results.refits.validation import FIGURES
from gamviz.ui.effects import asking, showing
from gamviz.ui.effects.asking import Asked, Call, Found
from gamviz.ui.kit import blocks, widgets
from gamviz.ui.kit.blocks import card, figure
from gamviz.ui.kit.chart import chart_node
from gamviz.ui.kit.dom import Child, Node, el
from gamviz.ui.kit.widgets import Value
from gamviz.ui.workspace import Workspace

#: Rows times coefficients squared times refits, for work that takes about ten seconds.
_QUICK = 2e9
#: What a row costs on top of that, where many levels are eliminated.
_ROW_OF_LEVELS = 5_000
_MOST_ROWS_DRAWN = 24
#: For a family with no deviance. They are not on the scale of the fit's own deviance explained.
_STAND_INS = {"deviance": "−2 log likelihood", "deviance_explained": "Cox and Snell's R²"}


@dataclass(frozen=True)
class Sizes:
    reference: Mapping[str, Any]
    title = "Effect sizes"

    @property
    def calls(self) -> list[Call]:
        return [Call("effect_sizes", (dict(self.reference),) * bool(self.reference))]

    def found(self, fit: Fit) -> Found:
        sizes = self.calls[0].on(fit)
        if sizes.empty:
            return Found(notes=["The model has no variable that one figure can sum up."])
        rows = [
            (label, *asking.interval(row), blocks.p_value(row["p_value"]), row["at"])
            for label, row in sizes.iterrows()
        ]
        heads = ["Comparison", sizes.attrs["label"], "95% interval", "p-value", "Held at"]
        table = pd.DataFrame(rows, columns=heads).iloc[:, : 4 + bool(sizes["at"].any())]
        drawn = [answers.answer_chart(sizes)] if len(sizes) <= _MOST_ROWS_DRAWN else []
        quartiles = "A curve is summed up by its upper quartile against its lower."
        curved = any(
            not inputs_of(fit)[x].discrete and "against" in k for k, x in sizes["variable"].items()
        )
        return Found(drawn, table=table, notes=[*sizes.notes, quartiles * curved])


@dataclass(frozen=True)
class Importance:
    title = "Importance"

    @property
    def calls(self) -> list[Call]:
        return [Call("importance")]

    def found(self, fit: Fit) -> Found:
        table = self.calls[0].on(fit)
        drawn = [] if table.empty else [charts.importance_chart(table.head(_MOST_ROWS_DRAWN))]
        if not _has_deviance(fit):
            drawn = [
                x.relabelled(x="Cox and Snell's R² that is lost without it (points of %)")
                for x in drawn
            ]
        return Found(drawn, notes=table.notes, ranking=list(table.index))


@dataclass(frozen=True)
class Validation:
    by: str | None = None
    title = "Out of sample"

    @property
    def calls(self) -> list[Call]:
        return [Call("cross_validate", (), {"by": self.by} if self.by else {})]

    def found(self, fit: Fit) -> Found:
        result = self.calls[0].on(fit)
        names = FIGURES if _has_deviance(fit) else FIGURES | _STAND_INS
        tiles = {
            names[name]: f"{x:.1%}" if name == "deviance_explained" else figure(x, 3)
            for name, x in result.items()
        }
        how = f"Each of {len(result.folds)} folds is predicted by a fit to the others."
        return Found([charts.validation_chart(result)], tiles=tiles, notes=[how, *result.notes])


def _has_deviance(fit: Fit) -> bool:
    return isinstance(internals(fit)[0].family, ExponentialFamily)


def refits_are_quick(fit: Fit) -> bool:
    levels = internals(fit)[0].design.level_of_column
    border = int((levels < 0).sum())
    work = max(fit.n, 20 * border) * border**2 + _ROW_OF_LEVELS * fit.n * (border < len(levels))
    return work * max(len(inputs_of(fit)), 10) <= _QUICK


def refits_wanted(space: Workspace, fit: Fit) -> Value:
    """Refits of a large model wait to be asked for."""
    asked = space.choice("refits of", None)
    return Value(refits_are_quick(fit) or asked.now == ref(fit), lambda _: asked.set(ref(fit)))


def finding_card(asked: Asked, found: Found | None, words: str, tools: Child = None) -> Node:
    """Effect sizes have the page's width, with their table beside their chart."""
    body: Child = el("p.hint", words)
    wide = isinstance(asked, Sizes)
    if found is not None:
        figures = [chart_node(chart) for chart in found.charts]
        body = (
            blocks.tiles(found.tiles) if found.tiles else None,
            el(".beside", showing.table_of(found), figures) if wide else figures,
            el("p.hint", " ".join(filter(None, found.notes))),
        )
    return card(asked.title, "", body, tools=tools, style="text.short" if wide else "w6.text.tall")


def cards(space: Workspace, fit: Fit) -> tuple[Node, list[Node]]:
    """That of the effect sizes, and those that take refits."""
    inputs = inputs_of(fit)
    factors = [x for x in asking.variables(inputs) if inputs[x].discrete and x not in inputs.strata]
    chosen = asking.choice(space, "reference levels", {})
    reference = {k: x for k, x in chosen.now.items() if k in factors and asking.suits(inputs[k], x)}

    def refer(name: str, level: Any) -> None:
        chosen.set({**reference, name: level})

    pickers = [
        asking.value_box(
            x, inputs[x], Value(reference.get(x, asking.quantiles(inputs[x])[0]), partial(refer, x))
        )
        for x in factors
    ]
    menu = widgets.menu("Reference levels", "The level that the others are set against.", pickers)
    sizes = Sizes(reference)
    first = finding_card(
        sizes, *showing.work_out(space, fit, sizes, slow=False), menu if pickers else None
    )
    groups = [
        name for name in inputs if inputs[name].kind == "levels" and name not in inputs.strata
    ]
    by = asking.choice(space, "folds by", None, groups)
    help = "Keeps each group's rows in one fold, to see how well a new group is predicted."
    picker = widgets.select(
        "Hold out whole", {"rows": None, **{x: x for x in groups}}, by, help, style="inline"
    )
    wanted, others = refits_wanted(space, fit), []
    for asked, tools in ((Importance(), None), (Validation(by.now), picker if groups else None)):
        if wanted.now:
            others.append(
                finding_card(asked, *showing.work_out(space, fit, asked, slow=True), tools)
            )
        else:
            run = widgets.button(
                "Work it out", partial(wanted.set, True), "It runs in the background."
            )
            others.append(finding_card(asked, None, "This fits the model several more times.", run))
    return first, others
