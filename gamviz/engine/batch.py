"""The inner fits at many ρ at once, as stacks of small matrices.

A single small fit spends most of its time in Python, which a stack shares out. Stacks use the
plain normal equations, with no step control. So each result is checked, and a point that
fails is left to the careful route.
"""

from __future__ import annotations

from copy import copy
from typing import Protocol

import numpy as np

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint
from gamviz.design.matrix import HeldMatrix
from gamviz.engine.jet import Jet
from gamviz.engine.least_squares import LeastSquaresModel
from gamviz.engine.model import Mode, Model
from gamviz.engine.pirls import PirlsModel
from gamviz.engine.rows import Rows
from gamviz.families.exponential import SaturatedLikelihood

_MAX_ITERATIONS = 15
#: The share of a diagonal entry that must survive elimination, which leaves nine digits.
_LEAST_PIVOT = 1e-7
#: Products of pairs of columns. With more, the arithmetic outweighs Python's share anyway.
_MOST_PRODUCTS = 2**22


class _Deviance(Protocol):
    """D as a function of β, for a row of `betas` at a time."""

    #: About how many numbers each point holds at once.
    width: int

    def value(self, betas: Array) -> Array: ...

    def pearson(self, betas: Array) -> Array: ...

    def curvature(self, betas: Array, expected: bool = False) -> tuple[Array, Array]:
        """½∇D and H."""


class _Quadratic:
    def __init__(self, model: LeastSquaresModel) -> None:
        self._model, self._H, self.width = model, model.information, model.layout.size**2

    def _residuals(self, betas: Array) -> Array:
        return betas @ self._model.R.T - self._model.target

    def value(self, betas: Array) -> Array:
        return np.sum(self._residuals(betas) ** 2, axis=1) + self._model.floor

    pearson = value

    def curvature(self, betas: Array, expected: bool = False) -> tuple[Array, Array]:
        return self._residuals(betas) @ self._model.R, self._H


class _Exponential:
    """With the products of all pairs of columns in a table, every XᵀWX is one matrix product."""

    def __init__(self, model: PirlsModel, rows: Rows, theta: float) -> None:
        self._family, self._response, self._theta = rows.family, rows.response, theta
        self._X, self._offset, self._floor = rows.X.whole() @ model.R, rows.offset, model.floor
        count, size = self._X.shape
        i, j = np.triu_indices(size)
        self._products, self._places = self._X[:, i] * self._X[:, j], np.empty((size, size), int)
        self._places[i, j] = self._places[j, i] = np.arange(len(i))
        self.width = max(count, size**2)

    def _eta(self, betas: Array) -> Array:
        return betas @ self._X.T + self._offset

    def value(self, betas: Array) -> Array:
        deviances = self._family.total_deviance(self._response, self._eta(betas), self._theta)
        return np.maximum(deviances, np.zeros(len(betas))) + self._floor

    def pearson(self, betas: Array) -> Array:
        return self._family.pearson(self._response, self._eta(betas), self._theta)[0].sum(axis=1)

    def curvature(self, betas: Array, expected: bool = False) -> tuple[Array, Array]:
        slopes = self._family.slopes(self._response, self._eta(betas), self._theta)
        weights = (slopes.fisher if expected else slopes.newton)[0]
        return slopes.gradient @ self._X, (weights @ self._products).take(self._places, -1)


class Batcher:
    """Fits stacks of points of one model, at one θ."""

    def __init__(self, model: Model, deviance: _Deviance, reference: Mode) -> None:
        self.model, self.deviance, self.theta = model, deviance, reference.theta
        layout = model.layout
        self._penalties = np.zeros((layout.parameter_count, layout.size, layout.size))
        for group in layout.groups:
            for j, root in zip(group.parameters, group.roots, strict=True):
                self._penalties[j, group.columns, group.columns] += root.T @ root
        self._ridge = np.diag(np.concatenate([np.zeros(layout.rank), model.ridge**2]))
        scale = 1 if model.known_scale else reference.deviance / model.n
        #: On twice a Newton step's gain, where β is within 10⁻⁷ standard errors of the mode.
        self._tolerance = 1e-14 * scale

    @classmethod
    def of(cls, model: Model, reference: Mode) -> Batcher | None:
        """None for a model that stacking does not suit."""
        if isinstance(model, LeastSquaresModel):
            return cls(model, _Quadratic(model), reference)
        if isinstance(model, PirlsModel) and isinstance(rows := model.rows, Rows):
            products = rows.X.shape[0] * model.layout.size**2 / 2
            if isinstance(rows.X, HeldMatrix) and products <= _MOST_PRODUCTS:
                return cls(model, _Exponential(model, rows, reference.theta), reference)
        return None

    def fit(self, rhos: Array, starts: Array) -> Batch:
        S = np.tensordot(np.exp(rhos), self._penalties, 1) + self._ridge
        betas, hessians = starts.copy(), np.full_like(S, np.nan)
        active = np.arange(len(rhos))
        for _ in range(_MAX_ITERATIONS):
            checkpoint()
            own = S[active]
            slopes, H = self.deviance.curvature(betas[active])
            slopes, H = slopes + _times(own, betas[active]), H + own
            steps = np.linalg.solve(H, slopes[:, :, None])[:, :, 0]
            gains = np.abs(np.sum(steps * slopes, axis=1))
            betas[active] -= steps
            hessians[active[gains <= self._tolerance]] = H[gains <= self._tolerance]
            if not (active := active[gains > self._tolerance]).size:
                break
        return Batch(self, betas, S, hessians)


class Batch:
    """The parts of a criterion, with an entry for each of the `sound` points."""

    profile: tuple[float, SaturatedLikelihood] | None = None

    def __init__(self, batcher: Batcher, betas: Array, S: Array, hessians: Array) -> None:
        self._deviance, self.theta, rank = (
            batcher.deviance,
            batcher.theta,
            batcher.model.layout.rank,
        )
        self.sound: Array = np.asarray(np.isfinite(hessians).all(axis=(1, 2)))
        betas, S, hessians = betas[self.sound], S[self.sound], hessians[self.sound]
        penalty = S[:, :rank, :rank]
        diagonal = not batcher.model.layout.overlapping
        pivots = _pivots(hessians), penalty.diagonal(0, 1, 2) if diagonal else _pivots(penalty)
        self.sound[self.sound] = kept = np.isfinite(np.hstack(pivots)).all(axis=1)
        self.betas, self._S = betas[kept], S[kept]
        self._logs, self._penalty_logs = (np.log(each[kept]) for each in pivots)
        self._which: int | slice = slice(None)
        self._values = self._deviance.value(self.betas) if kept.any() else np.zeros(0)

    def __getitem__(self, number: int) -> Batch:
        """One of the sound points, whose parts are then plain numbers."""
        one, rows = copy(self), slice(number, number + 1)
        one.betas, one._S, one._values = self.betas[rows], self._S[rows], self._values[rows]
        one._logs, one._penalty_logs, one._which = self._logs[rows], self._penalty_logs[rows], 0
        return one

    def _jet(self, values: Array) -> Jet:
        return Jet(values[self._which])

    def deviance(self, order: int) -> Jet:
        return self._jet(self._values)

    def penalized_deviance(self, order: int) -> Jet:
        return self._jet(self._values + np.sum(self.betas * _times(self._S, self.betas), axis=1))

    def pearson(self, order: int) -> Jet:
        return self._jet(self._deviance.pearson(self.betas))

    def log_determinant(self, size: int, order: int) -> Jet:
        return self._jet(self._logs[:, :size].sum(axis=1))

    def log_penalty_determinant(self, order: int) -> Jet:
        return self._jet(self._penalty_logs.sum(axis=1))

    def edf(self, order: int) -> Jet:
        H = self._deviance.curvature(self.betas, expected=True)[1]
        return self._jet(np.sum(np.linalg.inv(H + self._S) * H, axis=(1, 2)))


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
