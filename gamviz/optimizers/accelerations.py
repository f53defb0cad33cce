"""Our additions to the published methods. They change the path and its length, not the aim.

The optimizers "newton" and "efs" use them, and "newton-plain" and "efs-plain" do not.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gamviz.base.arrays import Array
from gamviz.engine.criteria.marginal import Laplace
from gamviz.engine.objective import BREAKDOWNS, Evaluation, Objective
from gamviz.errors import ModelError
from gamviz.optimizers import fellner_schall, search
from gamviz.optimizers.fixed_point import Balance, iterate
from gamviz.optimizers.newton import Newton
from gamviz.optimizers.step import Move, Step

_MANY_ROWS = 5_000
_MOST_WORKING_MODELS = 6
_MANY_COEFFICIENTS = 1_000
_UPDATES = 3
_LITTLE = 0.4  # degrees of freedom
_SHORT = 0.1  # a step in ρ that is not worth extending
_LONGEST_LEAP = 10.0


def accelerated_newton(objective: Objective, start: Array | None = None) -> Iterator[Step]:
    return _AcceleratedNewton(objective).steps(start)


def accelerated_fellner_schall(objective: Objective, start: Array | None = None) -> Iterator[Step]:
    """Halved where it overshoots, and lengthened where it creeps."""
    advance = _Pace(objective).advance
    return iterate(objective, start, fellner_schall.NAME, fellner_schall.update, advance)


class _AcceleratedNewton(Newton):
    def begin(self, start: Array | None) -> Move:
        """A large model gets a head start, unless the user has chosen where to begin."""
        model = self.objective.model
        if start is not None or not self.objective.free.any():
            return super().begin(start)
        if model.coordinates.size >= _MANY_COEFFICIENTS:
            return Move(_after_updates(self.objective, super().begin(None).to))
        has_weights = model.is_glm and not model.constant_information
        if has_weights and model.n >= max(_MANY_ROWS, 20 * model.coordinates.size):
            here = _working_start(self.objective)
            if here is not None and here.usable:
                return Move(here)
        return super().begin(None)

    def unsettled(self, here: Evaluation, tolerance: float) -> Array:
        return super().unsettled(here, tolerance) | _on_a_ledge(here, tolerance)

    def worth_moving(self, here: Evaluation, tolerance: float) -> Array:
        """A parameter that has gone to infinity has no curvature, and would only add noise."""
        return self.unsettled(here, tolerance) | (here.hessian.diagonal() > 2 * tolerance)

    def advance(self, here: Evaluation, direction: Array, kind: str) -> Move:
        longer = _extended(here, direction)
        if longer is None:
            return super().advance(here, direction, kind)
        trial = search.try_step(self.objective, here, longer)
        if trial.usable and trial.score < here.score:
            return Move(trial, f"extended {kind}")
        move = super().advance(here, direction, kind)
        return replace(move, rejected=[trial, *move.rejected])


def working_optimum(objective: Objective, state: Any, start: Array) -> Step | None:
    """Where Newton's method ends for the working linear model of these fitted rows.

    None where η has run so far that the working model has no weight left, or overflows.
    """
    try:
        working = objective.with_model(objective.model.working_model(state))
        return deque(accelerated_newton(working, start), maxlen=1)[0]
    except (ModelError, *BREAKDOWNS):
        return None


def _working_start(objective: Objective) -> Evaluation | None:
    """With many rows the weights hardly depend on ρ, so single iteration comes close.

    Each of its steps sums one XᵀWX, where each of Newton's sums several for every parameter.
    """
    model = objective.model
    state = model.state_at(None)
    deviance = np.inf
    last = None
    for _ in range(_MOST_WORKING_MODELS):
        best = working_optimum(objective, state, objective.start if last is None else last.point)
        if best is None:
            break
        state = model.state_at(best.warm_start)
        before = deviance
        deviance = model.deviance(state)
        if not (np.isfinite(deviance) and deviance < 1.01 * before):  # it is diverging
            break
        settled = last is not None and np.abs(best.edf - last.edf).max() < _LITTLE
        last = best
        if settled:
            break
    return None if last is None else objective.evaluate(last.point, last.warm_start)


def _after_updates(objective: Objective, here: Evaluation) -> Evaluation:
    """With many coefficients a Hessian is dear, and Fellner–Schall's first steps do as well."""
    criterion = objective.criterion
    if not (isinstance(criterion, Laplace) and not criterion.pearson and here.usable):
        return here
    for _ in range(_UPDATES):
        balance = Balance(criterion, here)
        step = balance.completed(fellner_schall.update(balance, objective.free))
        there = search.try_step(objective, here, np.where(objective.free, step, 0))
        if not (there.usable and there.score < here.score):
            break
        here = there
    return here


def _on_a_ledge(here: Evaluation, tolerance: float) -> Array:
    """A slope that is tiny only because ρ is far out on a plateau that lies above the minimum."""
    slope = np.abs(here.gradient)
    return (here.hessian.diagonal() < -slope / 2) & (slope > tolerance / 50)


def _extended(here: Evaluation, direction: Array) -> Array | None:
    """The direction with longer steps for the parameters that would creep; None if none would."""
    longer = direction.copy()
    for j, step in enumerate(direction.tolist()):
        if abs(step) <= _SHORT:
            continue
        slope = float(here.gradient[j])
        curvature = float(here.hessian[j, j])
        length = _along_an_exponential(abs(slope) / here.unit, curvature / here.unit, abs(step))
        if curvature > 0 > slope * step and _is_fading(here, j, rising=step > 0):
            enough = math.log(4 * abs(slope) / search.tolerance(here))  # for the slope to settle
            share = min(abs(step), abs(slope) / curvature)
            if share > _SHORT:
                length = min(_towards_a_limit(share), max(enough, length), _LONGEST_LEAP)
        longer[j] = math.copysign(length, step)
    return None if (longer == direction).all() else longer


def _along_an_exponential(slope: float, curvature: float, length: float) -> float:
    """Near λ = ∞ the score is c + ae^(−ρ), on which Newton's method creeps by 1 a step.

    So it does down a steep wall, where λ is far too large.
    """
    exponential = abs(curvature - slope) < 0.1 * slope and abs(length - 1) < 0.25
    return 4 * length if exponential and not 0.05 <= slope <= 300 else length


def _is_fading(here: Evaluation, j: int, rising: bool) -> bool:
    """Whether λⱼ is on its way to a limit, with little left to change before it gets there.

    Either its term has almost no freedom left, or other penalties have taken its place.
    """
    penalties = here.criterion.model.penalties
    if j >= penalties.count:
        return False
    ranks = here.mode.penalty.log_determinant(1).gradient
    assert ranks is not None
    if ranks[j] < _LITTLE:
        return not rising and ranks[j] > 0
    return rising and ranks[j] - here.mode.factor.traces(penalties.size)[j] < _LITTLE


def _towards_a_limit(length: float) -> float:
    """A fading λ's score is nearly quadratic in t = e^(∓ρ), so this is Newton's step in t."""
    return math.log((1 - length) / (1 - 2 * length)) if length < 0.5 else math.inf


class _Pace:
    """Doubles the Fellner–Schall step of a parameter that keeps taking the same small one."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._previous = np.zeros(len(objective.free))
        self._stretch = np.ones(len(objective.free))

    def advance(self, balance: Balance, step: Array) -> Move:
        steady = (step * self._previous > 0.7 * self._previous**2) & (np.abs(step) < 0.5)
        kept = np.where(step * self._previous > 0, self._stretch, 1)
        self._stretch = np.where(steady, 2 * self._stretch, kept)
        self._previous = step
        rejected = []
        if self._stretch.max() > 1:
            limit = np.maximum(np.abs(step), 1)
            longer = np.clip(self._stretch * step, -limit, limit)
            trial = search.try_step(self._objective, balance.here, longer)
            if trial.usable and balance.gain(trial) > 0:
                return Move(trial, f"extended {fellner_schall.NAME}")
            rejected.append(trial)
        self._stretch = np.ones(len(step))
        move = balance.halve_until_better(self._objective, step, fellner_schall.NAME)
        return replace(move, rejected=[*rejected, *move.rejected])
