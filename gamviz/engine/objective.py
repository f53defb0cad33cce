"""The outer problem as an optimizer sees it: a point goes in, a score and derivatives come out."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass

import numpy as np

from gamviz.base.arrays import Array, row_norms_squared
from gamviz.base.runtime import lazy
from gamviz.engine.criteria import Criterion, Score
from gamviz.engine.derivatives import Derivatives
from gamviz.engine.frame import Frame
from gamviz.engine.model import Mode, Model

# How far ρ may move from its start. Terms stop changing long before a factor of e³⁰.
_REACH = 30.0
_THETA_LIMIT = 25.0
_LEAST_SP = 1e-100
#: What arithmetic raises when it breaks down. LAPACK's errors and `math`'s are `ValueError`s.
BREAKDOWNS = (ArithmeticError, ValueError)


@dataclass
class Tally:
    """What one optimizer's run has evaluated."""

    evaluations: int = 0
    latest: Evaluation | None = None


class Objective:
    """A point is ρ = log λ, followed by θ if the family has one."""

    def __init__(self, criterion: Criterion, fixed_sp: Array) -> None:
        self.criterion, self.model = criterion, criterion.model
        self._tally: Tally | None = None
        self.free = np.isnan(fixed_sp)
        given = np.log(np.maximum(fixed_sp, _LEAST_SP))
        self.start = np.where(self.free, _balanced_start(self.model), given)
        reach = np.where(self.free, _REACH, 0)
        self.lower, self.upper = self.start - reach, self.start + reach
        if self.model.theta_start is not None:
            self.free = np.append(self.free, True)
            self.start = np.append(self.start, self.model.theta_start)
            self.lower = np.append(self.lower, -_THETA_LIMIT)
            self.upper = np.append(self.upper, _THETA_LIMIT)

    def reporting_to(self, tally: Tally) -> Objective:
        """A copy for one optimizer's run. The copies that `with_model` makes report too."""
        other = copy(self)
        other._tally = tally
        return other

    def with_model(self, model: Model) -> Objective:
        """The same criterion, start and bounds, for a model with the same penalties."""
        other, old = copy(self), self.criterion
        other.criterion, other.model = type(old)(old.name, model, old.gamma), model
        return other

    def evaluate(self, point: Array, near: Evaluation | Array | None = None) -> Evaluation:
        """`near` warm-starts the inner fit: an earlier evaluation, or the engine's coefficients.

        A point at which the arithmetic breaks down scores infinity.
        """
        count = self.model.layout.parameter_count
        theta = float(point[count]) if len(point) > count else 0.0
        with np.errstate(all="ignore"):
            frame = self.model.frame(point[:count])
            here = self._attempt(point, frame, theta, near)
            if here.breakdown is not None and near is not None:  # the start may be to blame
                here = self._attempt(point, frame, theta, None)
        if self._tally is not None:
            self._tally.evaluations += 1
            self._tally.latest = here
        return here

    def _attempt(
        self, point: Array, frame: Frame, theta: float, near: Evaluation | Array | None
    ) -> Evaluation:
        log_scale = None
        try:
            if isinstance(near, Evaluation):
                log_scale = near.log_scale_near(point)
                near = near.coefficients_near(point, frame)
            parts = Derivatives(self.model, self.model.solve(frame, theta, near))
            return Evaluation(self.criterion, point, parts, log_scale)
        except BREAKDOWNS as error:
            mode = Mode.missing(frame, theta, np.zeros(self.model.layout.size))
            failed = Evaluation(self.criterion, point, Derivatives(self.model, mode), None)
            failed.breakdown = error
            return failed


class Evaluation:
    """The inner fit and score at one point. Derivatives are computed when first asked for."""

    #: What was raised, if that is why the score is infinite.
    breakdown: Exception | None = None

    def __init__(
        self, criterion: Criterion, point: Array, parts: Derivatives, log_scale: float | None
    ) -> None:
        self.criterion, self.point, self.parts, self.mode = criterion, point, parts, parts.mode
        self._order, self._score = 0, Score(parts.penalized_deviance(0))
        if np.isfinite(self.mode.deviance):
            self._score = criterion.score(parts, 0, log_scale)
        value = self._score.jet.value
        self.score = float(value) if np.isfinite(value) else np.inf
        self.usable = self.mode.converged and self.score < np.inf

    def at(self, order: int) -> Score:
        if order > self._order:
            with np.errstate(all="ignore"):
                self._score = self.criterion.score(self.parts, order, self._score.log_scale)
            self._order = order
        return self._score

    @property
    def gradient(self) -> Array:
        gradient = self.at(1).jet.gradient
        assert gradient is not None
        return gradient

    @lazy
    def hessian(self) -> Array:
        hessian = self.at(2).jet.hessian
        assert hessian is not None
        return (hessian + hessian.T) / 2

    @lazy
    def unit(self) -> float:
        return self.criterion.unit(self.score)

    def coefficients_near(self, point: Array, frame: Frame) -> Array | None:
        """A start for the inner fit at another point, which has this frame."""
        model = self.criterion.model
        if not self.usable or model.constant_information:
            return None
        # β̂ + (dβ̂/dξ)Δξ, levelled off for long steps, as shrinkage is logistic in ρ.
        moves, start = 2 * np.tanh((point - self.point) / 2), model.step_from(self.mode, frame)
        if start is None:
            return self.mode.coefficients + moves @ self.parts.first
        return start if model.theta_start is None else start + moves[-1] * self.parts.first[-1]

    def log_scale_near(self, point: Array) -> float:
        score = self._score
        if score.scale_slope is None:
            return score.log_scale
        return score.log_scale + 2 * np.tanh((point - self.point) / 2) @ score.scale_slope


def _balanced_start(model: Model) -> Array:
    """Each penalty as large as the information in its columns, so that no term starts flat.

    All are then scaled together, by powers of ten, until a penalized coefficient keeps
    about 0.4 degrees of freedom.
    """
    penalties = model.design.penalties
    if not penalties:
        return np.zeros(0)
    information = np.maximum(model.starting_information(), 1e-300)
    total, logs = np.zeros_like(information), []
    for penalty in penalties:
        diagonal = row_norms_squared(penalty.root.T)
        acts = diagonal >= 1e-13 * diagonal.max()
        weight = information[penalty.block.columns] @ acts / (diagonal @ acts or len(acts))
        total[penalty.block.columns] += weight * diagonal * acts
        logs.append(np.log(weight))
    ratio, decades = (total / information)[total > 0], np.arange(-20, 21)
    kept = np.mean(1 / (1 + 10.0 ** decades[:, None] * ratio), axis=1)
    shift = np.log(10) * decades[max(np.sum(kept >= 0.4) - 1, 0)]
    parameters = [penalty.parameter for penalty in penalties]
    return np.bincount(parameters, logs) / np.bincount(parameters) + shift
