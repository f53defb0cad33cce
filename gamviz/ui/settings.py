"""The model that a tab's controls describe."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gamviz import datasets
from gamviz.anova import SplineProblem
from gamviz.api import Problem, Steppable
from gamviz.arrays import Array
from gamviz.data.table import Factor, Table
from gamviz.errors import GamvizError, ModelError, blaming
from gamviz.families import FAMILIES, parse_family
from gamviz.families.base import Family
from gamviz.formula.model import Formula
from gamviz.formula.syntax import Call, Expression, Name, Number, Text, names_in, plain
from gamviz.inputs import read_formulas

# With fewer distinct values than this, a new term starts as a straight line.
_ENOUGH_TO_SMOOTH = 6
CYCLIC = ("cc", "cp")
#: Choices of optimizer that fit exact splines of this order, in place of regression splines.
EXACT = {"gu-wahba-2": 2, "gu-wahba-1": 1}


@dataclass(frozen=True, eq=False)
class Source:
    """A table, and what to tell the user about it."""

    name: str
    data: pd.DataFrame
    about: str = ""

    @cached_property
    def table(self) -> Table:
        return Table(self.data)

    @cached_property
    def names(self) -> list[str]:
        """What the widgets offer. A wide matrix stands in for its many columns."""
        wide = {name for parts in self.table.matrices.values() if len(parts) > 20 for name in parts}
        return [name for name in self.table.names if name not in wide]

    def numbers(self, name: str) -> Array:
        """A plain numeric column's values; none, for any other name."""
        column = self.table[name] if name in self.table else np.zeros(0)
        if isinstance(column, Factor) or column.ndim > 1:
            return np.zeros(0)
        return column[np.isfinite(column)]

    def next_term(self, formula: Formula, weights: str | None = None) -> Expression:
        """A sensible term to add: a smooth of the first column that is not yet in use."""
        nodes = [node for node in (formula.response, *formula.summands) if node is not None]
        used = {weights, *(name for node in nodes for name in names_in(node))}
        flat = [name for name in self.names if name in self.data]
        covariates = [name for name in self.names if Name(name) != formula.response]
        unused = [name for name in flat if name not in used] or covariates[:1] or self.names
        for name in unused:
            if len(np.unique(self.numbers(name))) >= _ENOUGH_TO_SMOOTH:
                return Call("s", (Name(name),))
        return Name(min(unused, key=lambda name: self.data[name].nunique() if name in flat else 0))


@dataclass(frozen=True)
class Settings:
    source: Source
    #: As typed, so possibly not valid. Formulas beyond the family's predictors are kept unused.
    formulas: tuple[str, ...]
    family: str = "gaussian"
    #: The family's arguments, such as its link, where they differ from its defaults.
    family_options: dict[str, str | float] = field(default_factory=dict)
    method: str = "REML"
    optimizer: str = "newton"
    weights: str | None = None
    select: bool = False
    gamma: float = 1.0
    knots: dict[str, tuple[float, ...]] = field(default_factory=dict)

    @classmethod
    def for_bundled(cls, name: str) -> Settings:
        model = datasets.example(name)
        family = parse_family(model.get("family", "gaussian"))
        link = getattr(family, "link", None)
        return cls(
            Source(name, datasets.load(name), datasets.describe(name)),
            tuple(map(str, read_formulas(model["formula"], family))),
            family.name,
            {} if link is None else {"link": link.name},
            optimizer=family.default_optimizer,
            weights=model.get("weights"),
        )

    @classmethod
    def for_upload(cls, source: Source) -> Settings:
        """A first guess: y, or else the first measurement that isn't a row number, on the next."""
        numeric = [name for name in source.data if len(source.numbers(name))]
        counters = [name for name in numeric if (np.diff(source.numbers(name)) == 1).all()]
        candidates = [name for name in numeric if name not in counters] or source.names
        usual = [name for name in candidates if name.lower() in ("y", "response", "outcome")]
        response = Name((usual or candidates)[0])
        taken = tuple(map(Name, counters)) if len(candidates) > 1 else ()
        term = source.next_term(Formula(response, taken)) if len(source.names) > 1 else Number(1)
        return cls(source, (str(Formula(response, (term,))),))

    @property
    def default_family(self) -> Family:
        return parse_family(self.family)

    @property
    def used_formulas(self) -> tuple[str, ...]:
        count = len(self.default_family.predictors)
        return (*self.formulas, *["~ 1"] * count)[:count]

    def with_formula(self, predictor: int, text: str) -> Settings:
        formulas = [*self.used_formulas, *self.formulas[len(self.used_formulas) :]]
        formulas[predictor] = text
        return replace(self, formulas=tuple(formulas))

    def with_family(self, name: str) -> Settings:
        """An event column and a weights column mean different things, so neither carries over."""
        weights = None if "cox.ph" in (name, self.family) else self.weights
        automatic = self.optimizer == self.default_family.default_optimizer
        optimizer = (
            parse_family(name).default_optimizer
            if automatic and self.method == "REML"
            else self.optimizer
        )
        return replace(self, family=name, family_options={}, weights=weights, optimizer=optimizer)

    def problem(self) -> Steppable:
        if self.optimizer not in EXACT:
            return Problem(**self.arguments())
        gaussian = (
            self.family == "gaussian" and self.family_options.get("link", "identity") == "identity"
        )
        if not gaussian or self.weights or self.select or self.gamma != 1:
            with blaming("optimizer"):
                raise ModelError(
                    "Gu and Wahba's method is for the gaussian family with the identity link, "
                    "and takes no weights, gamma or term selection."
                )
        return SplineProblem(self.formulas[0], self.source.data, EXACT[self.optimizer], self.method)

    def arguments(self) -> dict[str, Any]:
        """As `gamviz.gam` takes them."""
        options = [
            (key, Text(value) if isinstance(value, str) else Number(value))
            for key, value in self.family_options.items()
            if key in FAMILIES[self.family].defaults
        ]
        cyclic = _cyclic_covariates(self.used_formulas)
        return {
            "formula": list(self.used_formulas),
            "data": self.source.data,
            "family": str(Call(self.family, (), tuple(options))),
            "method": self.method,
            "optimizer": self.optimizer,
            "weights": self.weights,
            "select": self.select,
            "gamma": self.gamma,
            "knots": {name: ends for name, ends in self.knots.items() if name in cyclic},
        }


def _cyclic_covariates(texts: tuple[str, ...]) -> set[str]:
    """A period that was set for a term is ignored once the term is gone, or no longer cyclic."""
    try:
        smooths = [smooth for text in texts for smooth in Formula.parse(text).expand().smooths]
    except GamvizError:
        return set()
    margins = [margin for smooth in smooths for margin in smooth.margins]
    return {plain(node) for m in margins if m.basis in CYCLIC for node in m.variables}
