"""The generalized Fellner–Schall update: Wood and Fasiolo's equations (3) and (5).

    λⱼ ← λⱼ φ {tr(S⁻Sⱼ) − tr(VSⱼ)} / βᵀSⱼβ,    V = (H + S)⁻¹

It treats H as fixed while λ moves. That is exact for Gaussian data. Otherwise the update
settles near the optimum, not on it, and the score itself may rise a little on the way.
So step control watches the score with H held fixed, which the update is sure to lower.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from gamviz.arrays import Array, cholesky, log_determinant
from gamviz.engine.criteria import Laplace
from gamviz.engine.objective import Evaluation, Objective
from gamviz.engine.scale import reported_scale
from gamviz.errors import ModelError, blaming
from gamviz.optimizers import search
from gamviz.optimizers.step import Move, Step, record

_MAX_STEPS = 500
# The update converges linearly, so the last digits that Newton gets for free cost it dearly.
_SLACK = 10
_NAME = "Fellner–Schall"


def fellner_schall(objective: Objective, start: Array | None = None) -> Iterator[Step]:
    criterion = objective.criterion
    if not isinstance(criterion, Laplace) or criterion.pearson:
        with blaming("optimizer"):
            raise ModelError(f"{_NAME} optimizes REML or ML, not {criterion.name}.")
    move = search.begin(objective, start)
    previous, stretch = np.zeros(len(objective.free)), np.ones(len(objective.free))
    for number in count():
        here = move.to
        update = Update(criterion, here)
        free = search.movable(objective, here, update.gradient)
        settled = not (np.abs(update.gradient[free]) > _SLACK * search.tolerance(here)).any()
        outcome = search.judge(number, move, settled, _MAX_STEPS)
        yield record(number, move, update.gradient, None, outcome)
        if outcome:
            return
        # A parameter whose slope is spent, and which the update would fling about, stays put.
        spent = (np.abs(update.gradient) < search.tolerance(here) / 10) & (
            np.abs(update.step) > 0.1
        )
        step = np.where(free & ~spent, update.step, 0)
        stretch = _stretch(stretch, previous, step)
        move, previous = _advance(objective, update, step, stretch), step
        if move.kind == _NAME:
            stretch = np.ones_like(stretch)


def _stretch(stretch: Array, previous: Array, step: Array) -> Array:
    """Doubles the pace of a parameter that keeps taking the same small step the same way."""
    steady = (step * previous > 0.7 * previous**2) & (np.abs(step) < 0.5)
    slowing = (step * previous > 0) & ~steady
    return np.where(steady, 2 * stretch, np.where(slowing, stretch, 1))


def _advance(objective: Objective, update: "Update", step: Array, stretch: Array) -> Move:
    here, rejected = update.here, []
    if stretch.max() > 1:
        limit = np.maximum(np.abs(step), 1)
        trial = search.try_step(objective, here, np.clip(stretch * step, -limit, limit))
        if trial.usable and update.gain(trial) > 0:
            return Move(trial, f"extended {_NAME}")
        rejected.append(trial)
    move = search.halve_until_better(objective, here, step, _NAME, update.gain)
    return Move(move.to, move.kind, move.length, [*rejected, *move.rejected])


class Update:
    """The update from one point, as a `step` in ρ, and the score that it descends."""

    def __init__(self, criterion: Laplace, here: Evaluation) -> None:
        self.criterion, self.here = criterion, here
        model, parts = criterion.model, here.parts
        self._hold_scale = not (
            model.known_scale or model.constant_information or model.theta_start is not None
        )
        self._log_scale = here.at(0).log_scale
        if self._hold_scale:
            self._log_scale = float(np.log(reported_scale(here)))
        self._data = criterion.data_part(parts, 2, self._log_scale, self._hold_scale).jet
        assert self._data.gradient is not None and self._data.hessian is not None
        self._B = parts.observed.B[:, : criterion.size, : criterion.size]
        self._total = self._positive_total()
        traces = parts.observed.traces(criterion.size)
        if self._total is not None:
            traces = np.tensordot(self._B, np.linalg.inv(self._total))
        prior = parts.log_penalty_determinant(1).gradient
        assert prior is not None
        freedom = (prior - traces) / 2
        self.gradient = self._data.gradient - freedom
        ratio = np.maximum(freedom, 1e-15) / np.maximum(self._data.gradient, 1e-300)
        self.step = np.log(ratio)
        if model.theta_start is not None:  # θ has no such update, and takes a Newton step
            self.step[-1] = -self.gradient[-1] / max(abs(self._data.hessian[-1, -1]), 1e-12)
        self.step = np.clip(self.step, -search.MAX_STEP, search.MAX_STEP)

    def _positive_total(self) -> Array | None:
        """H₊ + S, whitened, if H is indefinite; H₊ is the nearest semi-definite matrix to it.

        Theorem 1, which keeps the new λ positive, needs that.
        """
        if not self.criterion.model.observed_differs:
            return None
        penalty, identity = self._B.sum(axis=0), np.eye(self.criterion.size)
        if not identity.size or cholesky((1 + 1e-9) * identity - penalty) is not None:
            return None
        values, vectors = np.linalg.eigh(penalty)
        return (vectors * np.maximum(values, 1)) @ vectors.T

    def gain(self, trial: Evaluation) -> float:
        """How much lower the score is at `trial`, with H held at its value here."""
        here = self.here
        if self.criterion.model.constant_information:
            return here.score - trial.score
        before = np.eye(self.criterion.size) if self._total is None else self._total
        after = before + np.tensordot(np.expm1(trial.point - here.point), self._B, 1)
        roots = cholesky(before), cholesky(after)
        if roots[0] is None or roots[1] is None:
            return -np.inf
        log_scale = self._log_scale if self._hold_scale else trial.at(0).log_scale
        data = self.criterion.data_part(trial.parts, 0, log_scale, hold_scale=True).jet.value
        prior = trial.mode.frame.log_determinant - here.mode.frame.log_determinant
        posterior = log_determinant(roots[1]) - log_determinant(roots[0])
        return self._data.value - data + (prior - posterior) / 2
