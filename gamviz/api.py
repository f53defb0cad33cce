"""`gam()` and `Problem`: the wiring from a user's arguments to a fit."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gamviz import inputs
from gamviz.data.table import Data, Table
from gamviz.design.design import Design, build_design
from gamviz.engine.criteria import METHODS, method_name
from gamviz.engine.general import GeneralModel
from gamviz.engine.least_squares import LeastSquaresModel
from gamviz.engine.model import Model
from gamviz.engine.objective import Objective
from gamviz.engine.pirls import PirlsModel
from gamviz.errors import GamvizWarning, ModelError, blaming, counted, suggest
from gamviz.families import parse_family
from gamviz.families.base import Family, Response
from gamviz.families.exponential import ExponentialFamily
from gamviz.families.general import GeneralFamily
from gamviz.families.power_variance import Gaussian
from gamviz.optimizers import OPTIMIZERS
from gamviz.optimizers.step import Step
from gamviz.results.fit import Fit, Setting
from gamviz.results.posterior import Posterior
from gamviz.runtime import serial_blas


def gam(
    formula: str | Sequence[str],
    data: Data,
    family: str | Family = "gaussian",
    method: str = "REML",
    optimizer: str = "auto",
    weights: str | ArrayLike | None = None,
    select: bool = False,
    gamma: float = 1.0,
    knots: Mapping[str, ArrayLike] | None = None,
    sp: ArrayLike | None = None,
) -> Fit:
    """Fit a generalized additive model. Formulas, families and defaults read as mgcv's.

    Args:
        formula: Such as "y ~ g + s(x, k=20)"; a list, for several linear predictors.
        data: A DataFrame, or a mapping of columns whose values may be matrices.
        family: Such as "poisson" or "Gamma(link=log)", or a `Likelihood` of your own.
        method: "REML", "ML", "GCV" (UBRE where the scale is known), "P-REML" or "P-ML".
        optimizer: "newton", "bfgs", "efs" (Fellner–Schall), or "auto" for the family's choice.
        weights: Prior weights, as a column's name or an array. For cox.ph, 1 marks an event.
        select: Also penalize each smooth's null space, so that a term can vanish.
        gamma: Above 1, gives smoother fits, as if there were fewer rows.
        knots: Knots, or the two ends of a basis's range, by covariate.
        sp: Fixed smoothing parameters, in the order of `Fit.sp`. A negative one is estimated.
    """
    with serial_blas:
        problem = Problem(
            formula, data, family, method, optimizer, weights, select, gamma, knots, sp
        )
        fit = problem.fit(list(problem.steps()))
    for warning in fit.warnings:
        warnings.warn(warning, GamvizWarning, stacklevel=2)
    return fit


class Problem:
    """A model that is set up but not yet fitted, for watching its optimizer work.

    It takes `gam`'s arguments. It never changes, so several threads can share it.
    """

    def __init__(
        self,
        formula: str | Sequence[str],
        data: Data,
        family: str | Family = "gaussian",
        method: str = "REML",
        optimizer: str = "auto",
        weights: str | ArrayLike | None = None,
        select: bool = False,
        gamma: float = 1.0,
        knots: Mapping[str, ArrayLike] | None = None,
        sp: ArrayLike | None = None,
    ) -> None:
        with blaming("family"):
            likelihood = parse_family(family)
        optimizer = likelihood.default_optimizer if optimizer == "auto" else str(optimizer)
        if optimizer not in OPTIMIZERS:
            raise ModelError(
                f"There is no optimizer '{optimizer}'. {suggest(optimizer, OPTIMIZERS)}"
            )
        formulas, gamma = inputs.read_formulas(formula, likelihood), inputs.read_gamma(gamma)
        specs, whole, left = [part.expand() for part in formulas], Table(data), formulas[0].response
        assert left is not None
        table, response = inputs.read_response(left, specs, whole, weights, likelihood)
        with serial_blas:
            given = inputs.read_knots(knots)
            design = build_design(specs, table, given, bool(select), likelihood.implicit_intercept)
            model = _build_model(design, likelihood, response, gamma)
            fixed = inputs.read_sp(sp, design.fixed_sp, design.sp_labels)
            with blaming("method"):
                method = method_name(method)
                self._objective = Objective(METHODS[method].build(method, model, gamma), fixed)
        self._setting = Setting(formulas, optimizer, len(whole) - len(table))
        self.sp_labels = design.sp_labels

    def steps(self) -> Iterator[Step]:
        """Run the optimizer, a step at a time. The last step has an `outcome`."""
        steps = OPTIMIZERS[self._setting.optimizer].run(self._objective, None)
        while True:
            with serial_blas, np.errstate(all="ignore"):
                step = next(steps, None)
            if step is None:
                return
            yield step

    def fit(self, trace: Sequence[Step]) -> Fit:
        """The fit at the last of these steps, which need not be the optimizer's last."""
        with serial_blas:
            here = self._objective.evaluate(trace[-1].point, trace[-1].warm_start)
            return Fit(self._setting, Posterior(here, self._objective.free), trace)

    def score(self, rho: ArrayLike, near: Step | None = None) -> float:
        """The criterion at ρ; infinite if the inner fit fails. `near` gives θ and a warm start."""
        point: Any = (self._objective.start if near is None else near.point).copy()
        if np.shape(rho) != (len(self.sp_labels),) or not np.isfinite(rho).all():
            raise ModelError(f"rho must be {counted(len(self.sp_labels), 'finite number')}.")
        point[: len(self.sp_labels)] = rho
        with serial_blas:
            here = self._objective.evaluate(point, None if near is None else near.warm_start)
        return here.score if here.usable else np.inf


def _build_model(design: Design, family: Family, response: Response, gamma: float) -> Model:
    model: Model
    if isinstance(family, GeneralFamily):
        model = GeneralModel(design, family, response)
    elif isinstance(family, Gaussian) and family.link.exponent == 1:
        model = LeastSquaresModel(design, family, response)
    else:
        assert isinstance(family, ExponentialFamily)
        model = PirlsModel(design, family, response)
    unpenalized = model.layout.size - model.layout.rank
    if response.n <= max(gamma, 1) * unpenalized and not model.known_scale:
        raise ModelError(
            f"The model has {counted(unpenalized, 'unpenalized coefficient')} and only "
            f"{counted(response.n, 'row')}{' over gamma' if gamma > 1 else ''}, "
            "which leaves nothing to estimate the scale from. Use fewer terms."
        )
    return model
