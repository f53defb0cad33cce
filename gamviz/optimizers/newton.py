"""Newton's method on the exact gradient and Hessian (Wood 2011, Section 3)."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from gamviz.arrays import Array, symmetric_eigen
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
    """Near λ = ∞ the score is c + ae^(−ρ), on which Newton's method creeps by 1 a step.

    So it does down a steep wall, where λ is far too large. None if no parameter is creeping.
    """
    slope, curvature, length = np.abs(here.gradient), here.hessian.diagonal(), np.abs(direction)
    exponential = (np.abs(curvature - slope) < 0.1 * slope) & (np.abs(length - 1) < 0.25)
    creeping = exponential & ((slope < 0.05 * here.unit) | (slope > 300 * here.unit))
    longer = np.where(creeping, 4 * length, length)
    for j in np.flatnonzero(_fading(here, direction) & (curvature > 0) & (length > 0.1)):
        # The score is then nearly quadratic in t = e^(∓ρ), so take Newton's step in t. Where
        # that passes 0, go just far enough for the slope to settle.
        enough = min(max(np.log(4 * slope[j] / search.tolerance(here)), longer[j]), _LONGEST_LEAP)
        share = min(length[j], slope[j] / curvature[j])
        if share > 0.1:
            leap = np.log((1 - share) / (1 - 2 * share)) if share < 0.5 else np.inf
            longer[j] = min(leap, enough)
    return np.copysign(longer, direction) if (longer != length).any() else None


def _fading(here: Evaluation, direction: Array) -> Array:
    """The parameters that are moving downhill to a limit, with little left to change on the way.

    Either the term has almost no freedom left, or other penalties have taken this one's place.
    """
    ranks = here.parts.log_penalty_determinant(1).gradient
    assert ranks is not None
    left = np.where(direction > 0, ranks - here.parts.observed.traces(), ranks)
    replaced = ranks < _LITTLE
    downhill = direction * here.gradient < 0
    return downhill & (ranks > 0) & (left < _LITTLE) & (replaced == (direction < 0))
