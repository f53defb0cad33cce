"""A quasi-Newton method, which learns the curvature from the exact gradients."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from gamviz.base.arrays import Array
from gamviz.engine.objective import Evaluation, Objective
from gamviz.optimizers import search
from gamviz.optimizers.step import Move, Step, record

_MAX_STEPS = 400


def bfgs(objective: Objective, start: Array | None = None) -> Iterator[Step]:
    move = search.begin(objective, start)
    hessian = _first_guess(move.to)
    for number in count():
        here = move.to
        free = search.movable(objective, here, here.gradient)
        settled = not (np.abs(here.gradient[free]) > search.tolerance(here)).any()
        outcome = search.judge(number, move, settled, _MAX_STEPS)
        yield record(number, move, here.gradient, None, outcome)
        if outcome:
            return
        move = _advance(objective, here, hessian, free)
        if move.length == 0:  # what it had learned misled it: start afresh
            hessian = _first_guess(here)
            move = _advance(objective, here, hessian, free)
        hessian = _update(hessian, move.to.point - here.point, move.to.gradient - here.gradient)


def _first_guess(here: Evaluation) -> Array:
    """No less than the slope, so that no parameter's first step is longer than 1."""
    return np.diag(np.maximum(np.abs(here.gradient), 0.5 * here.unit))


def _advance(objective: Objective, here: Evaluation, hessian: Array, free: Array) -> Move:
    direction = np.zeros(len(free))
    direction[free] = -np.linalg.solve(hessian[np.ix_(free, free)], here.gradient[free])
    direction = search.capped(direction)
    move = search.halve_until_better(objective, here, direction, "BFGS")
    # Wolfe's curvature condition: go further while the slope is nearly as steep as it was.
    while (
        move.length >= 1
        and move.to.gradient @ direction < 0.7 * here.gradient @ direction
        and 2 * move.length * np.abs(direction).max() <= search.MAX_STEP
    ):
        trial = search.try_step(objective, here, 2 * move.length * direction)
        if not (trial.usable and trial.score < move.to.score):
            return Move(move.to, move.kind, move.length, [trial])
        move = Move(trial, move.kind, 2 * move.length)
    return move


def _update(hessian: Array, step: Array, change: Array) -> Array:
    """Powell's damping keeps the estimate positive definite where the score is not convex."""
    predicted = hessian @ step
    expected = step @ predicted
    found = step @ change
    if not expected > 0:
        return hessian
    if found < 0.2 * expected:
        share = 0.8 * expected / (expected - found)
        change = share * change + (1 - share) * predicted
    return (
        hessian
        + np.outer(change, change) / (step @ change)
        - np.outer(predicted, predicted) / expected
    )
