"""What Fellner–Schall and EM share: each moves λ to balance the terms of REML's slope.

    2 ∂score/∂ρⱼ = λⱼβᵀSⱼβ/φ + λⱼ tr(VSⱼ) − λⱼ tr(S⁻Sⱼ),    V = (H + S)⁻¹

That treats H as fixed while λ moves, which is exact for Gaussian data. Otherwise these
methods settle near the optimum, not on it, and the score may rise a little on the way. So
step control watches the score with H held fixed, which their steps are sure to lower.
"""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from gamviz.base.arrays import Array, cholesky, log_determinant, symmetric_eigen, traces_of_products
from gamviz.base.runtime import lazy
from gamviz.engine.criteria import Laplace
from gamviz.engine.objective import Evaluation, Objective
from gamviz.engine.scale import reported_scale
from gamviz.errors import ModelError, blaming
from gamviz.optimizers import search
from gamviz.optimizers.step import Move, Step, record

_MAX_STEPS = 1_000
# These converge linearly at best, so the last digits that Newton gets for free cost dearly.
_SLACK = 10


class Balance:
    """The three terms at one point: `wiggliness` + `posterior` − `prior`."""

    def __init__(self, criterion: Laplace, here: Evaluation) -> None:
        self.criterion, self.here = criterion, here
        model, parts = criterion.model, here.parts
        self._hold_scale = not (
            model.known_scale or model.constant_information or model.theta_start is not None
        )
        self._log_scale = here.at(0).log_scale
        if self._hold_scale:
            self._log_scale = float(np.log(reported_scale(here)))
        order = 1 if model.theta_start is None else 2
        self._data = criterion.data_part(parts, order, self._log_scale, self._hold_scale).jet
        prior = parts.log_penalty_determinant(1).gradient
        assert self._data.gradient is not None and prior is not None
        self._total = self._positive_total()
        self.wiggliness, self.prior = 2 * self._data.gradient, prior
        self.posterior = parts.observed.traces(criterion.size)
        if self._total is not None:
            self.posterior = self.posterior_after(np.zeros(len(prior)))
        self.gradient = (self.wiggliness + self.posterior - self.prior) / 2

    @lazy
    def _B(self) -> Array:
        size = self.criterion.size
        return np.ascontiguousarray(self.here.parts.observed.B[:, :size, :size])

    def _positive_total(self) -> Array | None:
        """H₊ + S, whitened, if H is indefinite; H₊ is the nearest semi-definite matrix to it.

        Wood and Fasiolo's Theorem 1, which keeps the new λ positive, needs that.
        """
        if not self.criterion.model.observed_differs:
            return None
        penalty, identity = self._B.sum(axis=0), np.eye(self.criterion.size)
        if not identity.size or cholesky((1 + 1e-9) * identity - penalty) is not None:
            return None
        values, vectors = symmetric_eigen(penalty)
        return (vectors * np.maximum(values, 1)) @ vectors.T

    def _total_after(self, step: Array) -> Array:
        before = np.eye(self.criterion.size) if self._total is None else self._total
        return before + (np.expm1(step) @ self._B.reshape(len(step), before.size)).reshape(
            before.shape
        )

    def posterior_after(self, step: Array) -> Array:
        """The `posterior` term at ρ + step, with H as it is here."""
        return np.exp(step) * traces_of_products(self._B, np.linalg.inv(self._total_after(step)))

    def prior_after(self, step: Array) -> Array:
        model = self.criterion.model
        count, prior = model.layout.parameter_count, self.prior.copy()
        if model.layout.overlapping:  # else it is the rank
            frame = model.frame((self.here.point + step)[:count])
            prior[:count] = frame.log_determinant_jet(1).gradient
        return prior

    def completed(self, step: Array) -> Array:
        """A step in ρ, with a Newton step for θ, which has no such update."""
        if self._data.hessian is not None:
            step[-1] = -self.gradient[-1] / max(abs(self._data.hessian[-1, -1]), 1e-12)
        return np.clip(step, -search.MAX_STEP, search.MAX_STEP)

    def gain(self, trial: Evaluation) -> float:
        """How much lower the score is at `trial`, with H held at its value here."""
        here = self.here
        if self.criterion.model.constant_information:
            return here.score - trial.score
        move = trial.point - here.point
        after = cholesky(self._total_after(move))
        before = np.ones((1, 1)) if self._total is None else cholesky(self._total)
        if before is None or after is None:
            return -np.inf
        log_scale = self._log_scale if self._hold_scale else trial.at(0).log_scale
        data = self.criterion.data_part(trial.parts, 0, log_scale, hold_scale=True).jet.value
        prior = trial.mode.frame.log_determinant - here.mode.frame.log_determinant
        posterior = log_determinant(after) - log_determinant(before)
        return self._data.value - data + (prior - posterior) / 2


def log_ratio(top: Array, bottom: Array) -> Array:
    """Of two terms that are positive but for rounding."""
    return np.log(np.maximum(top, 1e-15) / np.maximum(bottom, 1e-300))


def iterate(
    objective: Objective,
    start: Array | None,
    name: str,
    propose: Callable[[Balance, Array], Array],
    advance: Callable[[Balance, Array], Move],
) -> Iterator[Step]:
    """`propose` gives a step in the parameters that are free to move, and `advance` takes it."""
    criterion = objective.criterion
    if not isinstance(criterion, Laplace) or criterion.pearson:
        with blaming("optimizer"):
            raise ModelError(f"{name} optimizes REML or ML, not {criterion.name}.")
    move = search.begin(objective, start)
    for number in count():
        balance, tolerance = Balance(criterion, move.to), search.tolerance(move.to)
        free, slope = search.movable(objective, move.to, balance.gradient), np.abs(balance.gradient)
        settled = not (slope[free] > _SLACK * tolerance).any()
        outcome = search.judge(number, move, settled, _MAX_STEPS)
        yield record(number, move, balance.gradient, None, outcome)
        if outcome:
            return
        step = balance.completed(propose(balance, free))
        # A parameter whose slope is spent, and which the update would fling about, stays put.
        spent = (slope < tolerance / 10) & (np.abs(step) > 0.1)
        move = advance(balance, np.where(free & ~spent, step, 0))
