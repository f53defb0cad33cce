"""An edit to a term's card, carried through to a term that its columns can give."""

from collections.abc import Sequence
from dataclasses import replace

from gamviz.data.table import Factor, Table
from gamviz.design.calendar import natural_period
from gamviz.design.evaluate import evaluate
from gamviz.errors import GamvizError
from gamviz.formula.syntax import Call, Expression, Name, Text
from gamviz.ui.building.offers import offers_for, usual_terms
from gamviz.ui.building.traits import traits_of
from gamviz.ui.controls.term_form import RANDOM, TermForm
from gamviz.ui.settings import CYCLIC


def suits(table: Table, form: TermForm, kind: str) -> bool:
    """Whether a term of this kind can be made of the form's covariates."""
    groups = sum(_is_factor(table, node) for node in form.transformed)
    numbers = len(form.covariates) - groups
    groupable = groups > 0 or any(_holds_codes(table, node) for node in form.transformed)
    if kind == "re":
        return groupable
    if kind == "fs":
        return groupable and groups < 2 and len(form.covariates) > 1
    if kind == "offset":
        return (numbers, groups) == (1, 0)
    return kind in (":", "*") or not groups


def with_kind(table: Table, form: TermForm, kind: str) -> TermForm:
    """For a random kind, whole numbers become groups if nothing else is."""
    nodes = list(form.transformed)
    if kind in RANDOM and not any(_is_factor(table, node) for node in nodes):
        last = max(i for i, node in enumerate(nodes) if _holds_codes(table, node))
        nodes[last] = Call("factor", (nodes[last],))
        form = replace(form, covariates=tuple(nodes), transform=None)
    return form.with_kind(kind)


def with_covariates(table: Table, form: TermForm, nodes: Sequence[Expression]) -> TermForm:
    """If they don't suit its kind, the term becomes the usual one for them."""
    changed = replace(form, covariates=tuple(nodes))
    if len(nodes) == 1 and isinstance(nodes[0], Call) and natural_period(nodes[0]):
        return changed.with_option("bs", Text("cc")) if changed.shown_kind == "s" else changed
    if suits(table, changed, changed.shown_kind):
        return (
            with_kind(table, changed, changed.basis) if _lacks_groups(table, changed) else changed
        )
    groups = [node for node in nodes if _is_factor(table, node)]
    numbers = [node for node in nodes if node not in groups]
    if (
        len(nodes) == 1
        and isinstance(nodes[0], Name)
        and (terms := usual_terms(table, nodes[0].name))
    ):
        return TermForm.read(terms[0]) or changed
    if len(groups) == 1 and numbers:
        return TermForm("s", (*numbers, *groups)).with_kind("fs")
    return TermForm(":" if groups else "s", tuple(nodes))


def with_basis(table: Table, form: TermForm, name: str) -> TermForm:
    """A cycle in a date is its time of year, or else of day. The dates' whole span is not one."""
    changed = form.with_option("bs", Text(name))
    match form.transformed:
        case (Name(column),) if name in CYCLIC and column in table and table.holds_dates(column):
            for offer in offers_for(table, [column]):
                cycle = TermForm.read(offer.terms[0])
                if cycle is not None and cycle.basis in CYCLIC and not offer.obstacle:
                    return replace(changed, covariates=cycle.covariates)
    return changed


def _lacks_groups(table: Table, form: TermForm) -> bool:
    return form.shown_kind in RANDOM and not any(_is_factor(table, x) for x in form.transformed)


def _is_factor(table: Table, node: Expression) -> bool:
    try:
        if isinstance(node, Name):
            return table.kind_of(node.name) == "labels"
        return isinstance(evaluate(node, table.take(slice(0, 1))), Factor)
    except GamvizError:  # the fit will say what is wrong with it
        return False


def _holds_codes(table: Table, node: Expression) -> bool:
    if not (isinstance(node, Name) and node.name in table):
        return False
    column = traits_of(table, node.name)
    return column.kind == "number" and column.whole and column.repeats
