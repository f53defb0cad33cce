"""The generalized Fellner–Schall update: Wood and Fasiolo's equations (3) and (5).

λⱼ ← λⱼ φ {tr(S⁻Sⱼ) − tr(VSⱼ)} / βᵀSⱼβ
"""

from collections.abc import Iterator

import numpy as np

from gamviz.base.arrays import Array
from gamviz.engine.objective import Objective
from gamviz.optimizers import search
from gamviz.optimizers.fixed_point import Balance, iterate, log_ratio
from gamviz.optimizers.step import Move, Step

_NAME = "Fellner–Schall"


def update(balance: Balance, free: Array) -> Array:
    return log_ratio(balance.prior - balance.posterior, balance.wiggliness)


def fellner_schall(objective: Objective, start: Array | None = None) -> Iterator[Step]:
    """With step control: halved where it overshoots, and lengthened where it creeps."""
    return iterate(objective, start, _NAME, update, _StepControl(objective).advance)


def plain_fellner_schall(objective: Objective, start: Array | None = None) -> Iterator[Step]:
    """Every step as the update gives it, as in the paper's examples."""

    def advance(balance: Balance, step: Array) -> Move:
        return Move(search.try_step(objective, balance.here, step), _NAME)

    return iterate(objective, start, _NAME, update, advance)


class _StepControl:
    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._previous, self._stretch = np.zeros(len(objective.free)), np.ones(len(objective.free))

    def advance(self, balance: Balance, step: Array) -> Move:
        """Doubles the pace of a parameter that keeps taking the same small step the same way."""
        steady = (step * self._previous > 0.7 * self._previous**2) & (np.abs(step) < 0.5)
        kept = np.where(step * self._previous > 0, self._stretch, 1)
        self._previous, self._stretch = step, np.where(steady, 2 * self._stretch, kept)
        rejected = []
        if self._stretch.max() > 1:
            limit = np.maximum(np.abs(step), 1)
            longer = np.clip(self._stretch * step, -limit, limit)
            trial = search.try_step(self._objective, balance.here, longer)
            if trial.usable and balance.gain(trial) > 0:
                return Move(trial, f"extended {_NAME}")
            rejected.append(trial)
        self._stretch = np.ones(len(step))
        move = search.halve_until_better(self._objective, balance.here, step, _NAME, balance.gain)
        return Move(move.to, move.kind, move.length, [*rejected, *move.rejected])
