"""Single iteration, as in PQL and performance iteration (Wood 2011, 1.1).

Each Fisher scoring step chooses λ afresh for its own working linear model. No fixed
function is being minimized, so it can cycle or diverge. A step's score and fit are those
of the real criterion at its ρ, so that its path can be set beside the other methods'.
"""

from collections import deque
from collections.abc import Iterator
from itertools import count

import numpy as np

from gamviz.base.arrays import Array
from gamviz.engine.model import Model
from gamviz.engine.objective import Objective
from gamviz.engine.pirls import PirlsModel
from gamviz.engine.rows import FittedRows, total
from gamviz.errors import ModelError, blaming
from gamviz.families.exponential import ExponentialFamily
from gamviz.optimizers import search
from gamviz.optimizers.newton import newton, working_optimum
from gamviz.optimizers.step import Move, Outcome, Step, record

_MAX_STEPS = 60
_TOLERANCE = 1e-4  # on the change in η, relative to its spread
_KIND = "single-iteration"
_DIVERGED = "the working model's fit has diverged."


def single_iteration(objective: Objective, start: Array | None = None) -> Iterator[Step]:
    model, family = objective.model, objective.model.family
    if not isinstance(family, ExponentialFamily) or model.theta_start is not None:
        with blaming("optimizer"):
            raise ModelError(f"Single iteration has no working model for the {family.name} family.")
    move, outcome = search.begin(objective, start), None
    coefficients: Array | None = None
    for number in count():
        yield record(number, move, move.to.gradient, None, outcome)
        if outcome:
            return
        best = _working_optimum(objective, coefficients, move.to.point)
        if best is None or best.outcome is None:
            move, outcome = Move(move.to, _KIND, 0), Outcome.failure(number + 1, _DIVERGED)
            continue
        before, coefficients = coefficients, best.warm_start
        there = objective.evaluate(best.point, move.to)
        move = Move(there, _KIND) if there.score < np.inf else Move(move.to, _KIND, 0, [there])
        valid, settled = _judge(model, before, coefficients)
        if not (valid and there.usable):
            outcome = Outcome.failure(number + 1, _DIVERGED)
        elif best.outcome.converged and settled:
            outcome = Outcome.success(number + 1)
        elif number + 1 >= _MAX_STEPS:
            outcome = Outcome.failure(number + 1, "the working models are not settling down.")


def _judge(model: Model, before: Array | None, after: Array | None) -> tuple[bool, bool]:
    """Whether the new η is within the family's range, and whether it has stopped moving."""
    if not isinstance(model, PirlsModel) or after is None:
        return True, True
    state, step = model.fitted(after), after if before is None else after - before
    change, low, high = model.largest_move(state, step)
    settled = before is not None and change <= _TOLERANCE * max(high - low, 1e-6 * abs(low))
    return bool(np.isfinite(total(state, FittedRows.deviance))), settled


def _working_optimum(objective: Objective, coefficients: Array | None, start: Array) -> Step | None:
    if isinstance(model := objective.model, PirlsModel):
        return working_optimum(objective, model.fitted(coefficients), start)
    return deque(newton(objective, start), maxlen=1)[0]
