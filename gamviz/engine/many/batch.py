"""The inner fits at many ρ at once, as stacks of small matrices.

A single small fit spends most of its time in Python, which a stack shares out. Stacks use the
plain normal equations, with no step control. So each result is checked, and a point that
fails is left to the careful route.
"""

from __future__ import annotations

from copy import copy

import numpy as np

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint
from gamviz.engine.inner.model import Mode, Model
from gamviz.engine.jet import Jet
from gamviz.engine.many.deviances import StackedDeviance
from gamviz.engine.penalties.total import Penalties
from gamviz.families.exponential import SaturatedLikelihood

_MAX_ITERATIONS = 15
#: The share of a diagonal entry that must survive elimination, which leaves nine digits.
_LEAST_PIVOT = 1e-7


class Batcher:
    """Fits stacks of points of one model, at the θ of a `reference` fit."""

    def __init__(self, model: Model, deviance: StackedDeviance, reference: Mode) -> None:
        self.model = model
        self.deviance = deviance
        self.theta = reference.theta
        self._each_S = _matrices(model.penalties)
        self._ridge = np.diag(np.append(np.zeros(model.penalties.rank), model.penalties.ridge))
        scale = 1 if model.known_scale else reference.deviance / model.n
        #: On twice a Newton step's gain, where β is within 10⁻⁷ standard errors of the mode.
        self._tolerance = 1e-14 * scale

    def fit(self, rhos: Array, starts: Array) -> Batch:
        S = np.tensordot(np.exp(rhos), self._each_S, 1) + self._ridge
        coefficients = starts.copy()
        hessians = np.full_like(S, np.nan)
        active = np.arange(len(rhos))
        for _ in range(_MAX_ITERATIONS):
            checkpoint()
            own = S[active]
            slopes, H = self.deviance.curvature(coefficients[active])
            slopes = slopes + _times(own, coefficients[active])
            H = H + own
            steps = np.linalg.solve(H, slopes[:, :, None])[:, :, 0]
            gains = np.abs(np.sum(steps * slopes, axis=1))
            coefficients[active] -= steps
            hessians[active[gains <= self._tolerance]] = H[gains <= self._tolerance]
            active = active[gains > self._tolerance]
            if not active.size:
                break
        return Batch(self, coefficients, S, hessians)


class Batch:
    """The `Parts` of a criterion, with an entry for each of the `sound` points."""

    profile: tuple[float, SaturatedLikelihood] | None = None

    def __init__(self, batcher: Batcher, coefficients: Array, S: Array, hessians: Array) -> None:
        self.theta = batcher.theta
        self._deviance = batcher.deviance
        penalties = batcher.model.penalties
        self.sound: Array = np.asarray(np.isfinite(hessians).all(axis=(1, 2)))
        penalized = S[self.sound, : penalties.rank, : penalties.rank]
        pivots = _pivots(hessians[self.sound])
        penalty_pivots = _pivots(penalized) if penalties.groups else penalized.diagonal(0, 1, 2)
        kept = np.isfinite(np.hstack([pivots, penalty_pivots])).all(axis=1)
        self.sound[self.sound] = kept
        self.coefficients = coefficients[self.sound]
        self._S = S[self.sound]
        self._logs = np.log(pivots[kept])
        self._penalty_logs = np.log(penalty_pivots[kept])
        self._values = self._deviance.value(self.coefficients) if kept.any() else np.zeros(0)
        self._which: int | slice = slice(None)

    def __getitem__(self, number: int) -> Batch:
        """One of the sound points, whose parts are then plain numbers."""
        rows = slice(number, number + 1)
        one = copy(self)
        one.coefficients = self.coefficients[rows]
        one._S = self._S[rows]
        one._logs = self._logs[rows]
        one._penalty_logs = self._penalty_logs[rows]
        one._values = self._values[rows]
        one._which = 0
        return one

    def _jet(self, values: Array) -> Jet:
        return Jet(values[self._which])

    def deviance(self, order: int) -> Jet:
        return self._jet(self._values)

    def penalized_deviance(self, order: int) -> Jet:
        penalties = np.sum(self.coefficients * _times(self._S, self.coefficients), axis=1)
        return self._jet(self._values + penalties)

    def pearson(self, order: int) -> Jet:
        return self._jet(self._deviance.pearson(self.coefficients))

    def log_determinant(self, size: int, order: int) -> Jet:
        return self._jet(self._logs[:, :size].sum(axis=1))

    def log_penalty_determinant(self, order: int) -> Jet:
        return self._jet(self._penalty_logs.sum(axis=1))

    def edf(self, order: int) -> Jet:
        H = self._deviance.curvature(self.coefficients, expected=True)[1]
        return self._jet(np.sum(np.linalg.inv(H + self._S) * H, axis=(1, 2)))


def _matrices(penalties: Penalties) -> Array:
    """Each Sⱼ in full."""
    matrices = penalties.lone_membership[:, :, None] * np.eye(penalties.size)
    for group in penalties.groups:
        for j, root in zip(group.parameters, group.overlap.roots, strict=True):
            matrices[j, group.columns, group.columns] += root.T @ root
    return matrices


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _pivots(matrices: Array) -> Array:
    """The squared diagonals of the Cholesky factors; NaN where too many digits are lost."""
    try:
        pivots = np.linalg.cholesky(matrices).diagonal(0, 1, 2) ** 2
    except np.linalg.LinAlgError:  # numpy does not say which matrix is indefinite
        if len(matrices) == 1:
            return np.full(matrices.shape[:2], np.nan)
        return np.concatenate([_pivots(half) for half in np.array_split(matrices, 2)])
    return np.where(pivots >= _LEAST_PIVOT * matrices.diagonal(0, 1, 2), pivots, np.nan)
