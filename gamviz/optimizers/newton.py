"""Newton's method on the exact gradient and Hessian (Wood 2011, Section 3)."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from gamviz.arrays import Array, symmetric_eigen
from gamviz.engine.objective import Evaluation, Objective
from gamviz.optimizers import search
from gamviz.optimizers.step import Move, Step, record

_MAX_STEPS = 200


def newton(objective: Objective, start: Array | None = None) -> Iterator[Step]:
    move = search.begin(objective, start)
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
    if (leaving := active & _heading_for_a_limit(here, direction)).any():
        trial = search.try_step(objective, here, np.where(leaving, 4 * direction, direction))
        if trial.usable and trial.score < here.score:
            return Move(trial, f"extended {kind}")
        rejected.append(trial)
    move = search.halve_until_better(objective, here, direction, kind)
    if move.length == 0:
        rejected += move.rejected
        direction[active] = -gradient / np.abs(gradient).max()
        move = search.halve_until_better(objective, here, direction, "steepest descent")
    return replace(move, rejected=[*rejected, *move.rejected])


def _heading_for_a_limit(here: Evaluation, direction: Array) -> Array:
    """Near λ = ∞ the score is c + ae^(−ρ), on which Newton's method creeps by 1 a step.

    So it does down a steep wall, where λ is far too large.
    """
    slope, curvature = np.abs(here.gradient), here.hessian.diagonal()
    exponential = np.abs(curvature - slope) < 0.1 * slope
    extreme = (slope < 0.05 * here.unit) | (slope > 300 * here.unit)
    return exponential & extreme & (np.abs(np.abs(direction) - 1) < 0.25)
