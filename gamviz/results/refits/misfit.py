"""How badly linear predictors fit some rows, measured in one way for a model and its refits."""

from abc import ABC, abstractmethod

import numpy as np

from gamviz.base.arrays import Array
from gamviz.families.base import Response
from gamviz.families.exponential import ExponentialFamily
from gamviz.families.general import GeneralFamily
from gamviz.formula.model import Formula, is_offset
from gamviz.results.goodness import Goodness
from gamviz.results.refits.refitter import Refitter, posterior_of


class Misfit(ABC):
    #: What a reader must be told about the measure.
    note = ""
    #: Each fitted row's linear predictors under the model with only constants and the offsets.
    null_eta: Array

    @abstractmethod
    def of(self, response: Response, eta: Array) -> float: ...

    @abstractmethod
    def explained(self, misfit: float, null: float, response: Response) -> float: ...


def misfit_for(refitter: Refitter) -> Misfit:
    family = refitter.posterior.family
    if isinstance(family, ExponentialFamily):
        return _Deviance(refitter, family)
    assert isinstance(family, GeneralFamily)
    return _LogLikelihood(refitter, family)


class _Deviance(Misfit):
    """At the whole fit's θ, as deviances at different θ are on different scales."""

    def __init__(self, refitter: Refitter, family: ExponentialFamily) -> None:
        posterior = refitter.posterior
        self._family = family
        self._theta = posterior.theta
        self.null_eta = posterior.offsets + Goodness(posterior, family).null_intercept()

    def of(self, response: Response, eta: Array) -> float:
        return float(self._family.total_deviance(response, eta[:, 0], self._theta))

    def explained(self, misfit: float, null: float, response: Response) -> float:
        return 1 - misfit / null if null > 0 else np.nan


class _LogLikelihood(Misfit):
    """Where these families have a deviance, it is blind to a better spread or a better ranking."""

    note = (
        "This family has no deviance that scores the whole model. In its place stands −2 × the "
        "log likelihood l, and the share explained is Cox and Snell's 1 − exp(−2(l − l₀)/n)."
    )

    def __init__(self, refitter: Refitter, family: GeneralFamily) -> None:
        posterior = refitter.posterior
        self._family = family
        self.null_eta = posterior.offsets
        if not family.implicit_intercept:
            formulas = [_null(formula) for formula in refitter.invocation.formulas]
            rows = np.arange(len(posterior.offsets))
            self.null_eta = posterior_of(refitter.on_rows(rows, formulas, {})).eta

    def of(self, response: Response, eta: Array) -> float:
        return -2 * self._family.total(response, eta)

    def explained(self, misfit: float, null: float, response: Response) -> float:
        return float(-np.expm1((misfit - null) / self._family.observations(response)))


def _null(formula: Formula) -> Formula:
    offsets = [term for term in formula.interactions()[1] if is_offset(term[0])]
    return Formula.of_terms(formula.response, True, offsets)
