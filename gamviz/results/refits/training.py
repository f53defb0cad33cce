"""A model fitted to most of its rows, and kept as like the whole model as they allow."""

from dataclasses import replace

import numpy as np

from gamviz.base.arrays import Array
from gamviz.data.table import Table
from gamviz.design.anova import DOMAIN_MARGIN
from gamviz.design.calendar import natural_period
from gamviz.design.design import Design
from gamviz.design.variable import Variable
from gamviz.errors import FormulaError
from gamviz.formula.model import Formula, is_smooth
from gamviz.formula.smooth_spec import Margin, read_smooth, write_smooth
from gamviz.formula.syntax import Call, Expression, plain
from gamviz.results.base import FitBase
from gamviz.results.refits.refitter import Refitter

_CYCLIC = ("cc", "cp")


class Trainer:
    def __init__(self, refitter: Refitter) -> None:
        self._refitter = refitter
        self._held = refitter.sp_by_key(refitter.invocation.options.get("sp"))
        self.notes: list[str] = []
        design = refitter.posterior.design
        ranges = _domains(design) if refitter.exact else self._periods(design)
        option = refitter.knots_option
        self._knots = {option: ranges | refitter.invocation.options[option]}

    def fit(self, rows: Array) -> FitBase:
        refitter = self._refitter
        formulas = refitter.invocation.formulas
        try:
            return refitter.on_rows(rows, formulas, self._held, **self._knots)
        except FormulaError:
            table = refitter.posterior.design.table.take(rows)
            smaller = [self._with_feasible_k(formula, table) for formula in formulas]
            return refitter.on_rows(rows, smaller, self._held, **self._knots)

    def _periods(self, design: Design) -> dict[str, list[float]]:
        """A cycle's period is by default its covariate's range, which a fold would shorten."""
        bases: dict[Expression, set[str]] = {}
        for _, term in design.smooths:
            numeric = [variable.expression for variable in term.variables if not variable.levels]
            for margin in term.spec.margins:
                for node in set(margin.variables) & set(numeric):
                    bases.setdefault(node, set()).add(margin.curve)
        periods = {}
        for node, used in bases.items():
            settled = (
                natural_period(node) or plain(node) in self._refitter.invocation.options["knots"]
            )
            if settled or used.isdisjoint(_CYCLIC):
                continue
            values = Variable(node).read(design.table)
            periods[plain(node)] = [values.min(), values.max()]
        return periods

    def _with_feasible_k(self, formula: Formula, table: Table) -> Formula:
        intercept, terms = formula.interactions()
        for position, (node, *_) in enumerate(terms):
            if isinstance(node, Call) and is_smooth(node):
                spec = read_smooth(node)
                margins = tuple(_feasible(margin, table) for margin in spec.margins)
                if margins != spec.margins:
                    terms[position] = (write_smooth(replace(spec, margins=margins)),)
                    self.notes.append(
                        f"{spec.label}: k was lowered in the fits that had too few distinct values."
                        + " Its `sp` was estimated in those." * bool(self._held)
                    )
        return Formula.of_terms(formula.response, intercept, terms)


def _feasible(margin: Margin, table: Table) -> Margin:
    variables = [Variable.learn(node, table) for node in margin.variables]
    values = [variable.read(table).ravel() for variable in variables if not variable.levels]
    if len(margin.k) != 1 or not values:
        return margin
    distinct = len(np.unique(np.column_stack(values), axis=0))
    return replace(margin, k=(min(margin.k[0], distinct),))


def _domains(design: Design) -> dict[str, list[float]]:
    """An exact spline predicts only inside its domain, so every fit gets the whole model's."""
    domains = {}
    for _, term in design.smooths:
        for variable in term.variables:
            if not variable.levels:
                values = variable.read(design.table)
                room = DOMAIN_MARGIN * np.ptp(values)
                domains[variable.name] = [values.min() - room, values.max() + room]
    return domains
