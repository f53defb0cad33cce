"""Newton's method on the exact gradient and Hessian (Wood 2011, Section 3)."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from gamviz.base.arrays import Array, symmetric_eigen
from gamviz.engine.least_squares import WorkingModel
from gamviz.engine.objective import Evaluation, Objective
from gamviz.engine.pirls import PirlsModel
from gamviz.engine.rows import Fitted
from gamviz.errors import ModelError
from gamviz.optimizers import search
from gamviz.optimizers.step import Move, Step, record

_MAX_STEPS = 200
_MANY_ROWS = 5_000
_LARGE_GAIN = 10  # in log likelihood, beyond which the weights have moved enough to try again
_LITTLE = 0.4  # degrees of freedom
_SHORT = 0.1  # a step in ρ that is not worth extending
_LONGEST_LEAP = 10.0


def newton(objective: Objective, start: Array | None = None) -> Iterator[Step]:
    move = search.begin(objective, start)
    if start is None:
        move = Move(_head_start(objective, move.to))
    for number in count():
        here = move.to
        hessian, gradient = here.hessian, here.gradient
        free, tolerance = search.movable(objective, here, gradient), search.tolerance(here)
        unsettled = (np.abs(gradient) > tolerance) | _on_a_ledge(here, tolerance)
        settled = not (free & unsettled).any()
        outcome = search.judge(number, move, settled, _MAX_STEPS)
        yield record(number, move, gradient, hessian, outcome)
        if outcome:
            return
        # A parameter that has gone to infinity has no curvature, and would only add noise.
        move = _advance(objective, here, free & (unsettled | (hessian.diagonal() > 2 * tolerance)))


def working_optimum(objective: Objective, state: Fitted, start: Array) -> Step | None:
    """Where Newton's method ends for the working linear model of these fitted rows.

    None where η has run so far that the working model has no weight left, or overflows.
    """
    assert isinstance(objective.model, PirlsModel)
    try:
        working = objective.with_model(WorkingModel(objective.model, state))
        return deque(newton(working, start), maxlen=1)[0]
    except (ModelError, ZeroDivisionError, np.linalg.LinAlgError):
        return None


def _head_start(objective: Objective, here: Evaluation) -> Evaluation:
    """With many rows the weights hardly depend on ρ, so a working model's optimum is close.

    Finding that takes one pass over the rows, where each of Newton's steps takes a dozen.
    """
    model = objective.model
    large = model.n >= max(_MANY_ROWS, 20 * model.layout.size)
    if not (large and isinstance(model, PirlsModel) and model.theta_start is None):
        return here
    for _ in range(2 if here.usable and objective.free.any() else 0):
        if (best := working_optimum(objective, here.mode.state, here.point)) is None:
            break
        there = objective.evaluate(best.point, here)
        if not (there.usable and there.score < here.score):
            break
        gain, here = here.score - there.score, there
        if gain < _LARGE_GAIN * here.unit:
            break
    return here


def _on_a_ledge(here: Evaluation, tolerance: float) -> Array:
    """A slope that is tiny only because ρ is far out on a plateau that lies above the minimum."""
    slope = np.abs(here.gradient)
    return (here.hessian.diagonal() < -slope / 2) & (slope > tolerance / 50)


def _advance(objective: Objective, here: Evaluation, active: Array) -> Move:
    gradient = here.gradient[active]
    values, vectors = symmetric_eigen(here.hessian[active][:, active])
    positive = np.maximum(np.abs(values), max(1e-11 * np.abs(values).max(), 1e-12 * here.unit))
    direction = np.zeros(len(active))
    direction[active] = -vectors @ (gradient @ vectors / positive)
    kind = "Newton" if (values == positive).all() else "perturbed Newton"
    direction = search.capped(direction)
    rejected: list[Evaluation] = []
    if (longer := _extended(here, direction)) is not None:
        trial = search.try_step(objective, here, longer)
        if trial.usable and trial.score < here.score:
            return Move(trial, f"extended {kind}")
        rejected.append(trial)
    move = search.halve_until_better(objective, here, direction, kind)
    if move.length == 0:
        rejected += move.rejected
        direction[active] = -gradient / np.abs(gradient).max()
        move = search.halve_until_better(objective, here, direction, "steepest descent")
    return replace(move, rejected=[*rejected, *move.rejected])


def _extended(here: Evaluation, direction: Array) -> Array | None:
    """The direction with longer steps for the parameters that would creep; None if none would."""
    longer, steps = direction.copy(), direction.tolist()
    for j in (j for j, step in enumerate(steps) if abs(step) > _SHORT):
        slope, curvature = float(here.gradient[j]), float(here.hessian[j, j])
        length = _along_an_exponential(abs(slope) / here.unit, curvature / here.unit, abs(steps[j]))
        if curvature > 0 > slope * steps[j] and _is_fading(here, j, rising=steps[j] > 0):
            enough = math.log(4 * abs(slope) / search.tolerance(here))  # for the slope to settle
            if (share := min(abs(steps[j]), abs(slope) / curvature)) > _SHORT:
                length = min(_towards_a_limit(share), max(enough, length), _LONGEST_LEAP)
        longer[j] = math.copysign(length, steps[j])
    return None if longer.tolist() == steps else longer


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
    ranks = here.parts.log_penalty_determinant(1).gradient
    assert ranks is not None
    if ranks[j] < _LITTLE:
        return not rising and ranks[j] > 0
    return rising and ranks[j] - here.parts.observed.traces()[j] < _LITTLE


def _towards_a_limit(length: float) -> float:
    """A fading λ's score is nearly quadratic in t = e^(∓ρ), so this is Newton's step in t."""
    return math.log((1 - length) / (1 - 2 * length)) if length < 0.5 else math.inf
