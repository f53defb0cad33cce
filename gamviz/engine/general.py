"""Any regular likelihood, with one or more linear predictors (Wood and Fasiolo, Section 3).

Its "deviance" is −2l. The likelihood gives two derivatives only, so changes in H are
central differences along the exact derivatives of β̂.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gamviz.base.arrays import (
    Array,
    cholesky,
    invert_triangular,
    symmetric_eigen,
    triangular_factor,
)
from gamviz.base.runtime import Remembered, checkpoint
from gamviz.design.design import Design
from gamviz.engine.frame import Frame
from gamviz.engine.jet import Jet
from gamviz.engine.model import Directions, IterativeModel, Mode
from gamviz.errors import ModelError
from gamviz.families.base import Response
from gamviz.families.general import Curvature, GeneralFamily

# Difference steps, in posterior standard deviations.
_FIRST_STEP = 1e-3
_SECOND_STEP = 1e-2


@dataclass
class _State:
    eta: Array
    log_likelihood: float
    in_eta: Curvature
    #: ½∇D and H, once they have been worked out.
    curvature: tuple[Array, Array] | None = None


def _deviance_of(log_likelihood: float) -> float:
    return -2 * log_likelihood if np.isfinite(log_likelihood) else np.inf


class GeneralModel(IterativeModel):
    family: GeneralFamily
    observed_differs = True

    def __init__(self, design: Design, family: GeneralFamily, response: Response) -> None:
        constant = np.ones(len(response.y)) if family.implicit_intercept else None
        root = design.matrix.factor(response.weights, constant)
        super().__init__(design, family, response, response.n, root)
        X, predictors = design.matrix.rebased(self.layout.basis).whole(), range(len(design.specs))
        if family.can_separate(response):
            self._guard_against_separation(
                X.var(axis=0) if family.implicit_intercept else np.mean(X**2, axis=0)
            )
        self._columns = [np.flatnonzero(self.layout.predictor == k) for k in predictors]
        self._X = [np.asfortranarray(X[:, columns]) for columns in self._columns]
        self._order = np.argsort(np.concatenate(self._columns))
        levels = np.asarray(family.start(response.y), float)
        if levels.shape != (len(predictors),) or not np.isfinite(levels).all():
            raise ModelError(
                f"The {family.name} family can't start from these values of {response.name}: "
                "it needs one finite starting value for each linear predictor."
            )
        self._start = np.zeros(self.layout.size)
        for k, columns in enumerate(self._columns):
            free = columns[columns >= self.layout.rank]
            target = np.full(len(X), levels[k] - self.offsets[:, k].mean())
            self._start[free] = np.linalg.lstsq(X[:, free], target)[0]
        self._changes = Remembered(self._differences, 1)

    def starting_information(self) -> Array:
        return np.abs(self._design_information(self._eta(self._start)).diagonal())

    def information_root(self, mode: Mode) -> Array:
        values, vectors = np.linalg.eigh(self._design_information(mode.state.eta))
        return np.sqrt(np.maximum(values, 0))[:, None] * vectors.T

    def _design_information(self, eta: Array) -> Array:
        """H in the design's coordinates."""
        owner = self.design.predictor_of_column
        X = [self.design.matrix.whole()[:, owner == k] for k in range(len(self._X))]
        return self.family.curvature(self.response, eta, X)[1]

    def _predict(self, coefficients: Array, theta: float) -> _State:
        eta = self._eta(coefficients)
        return _State(eta, *self.family.total_and_curvature(self.response, eta))

    def _eta(self, coefficients: Array) -> Array:
        parts = zip(self._X, self._columns, strict=True)
        return np.array([X @ coefficients[columns] for X, columns in parts]).T + self.offsets

    def _barely_moves(self, mode: Mode, step: Array) -> bool:
        moves = self._eta(step) - self.offsets
        return bool(np.abs(moves).max() <= 1e-8 * np.abs(mode.state.eta).max())

    def _deviance(self, state: _State) -> float:
        return _deviance_of(state.log_likelihood)

    def objective_at(self, mode: Mode, beta: Array) -> float:
        total = self.family.total(self.response, self._eta(mode.frame.to_layout(beta)))
        return _deviance_of(total) + float(np.sum((mode.frame.total @ beta) ** 2))

    def _magnitude(self, penalized_deviance: float) -> float:
        return abs(penalized_deviance) + self.response.n

    def _cold_start(self, frame: Frame, theta: float) -> Array:
        return frame.from_layout(self._start)

    def _curvature(self, in_eta: Curvature) -> tuple[Array, Array]:
        checkpoint()
        score, information = in_eta(self._X)
        slope = -np.concatenate([score[:, k] @ X for k, X in enumerate(self._X)])
        return slope[self._order], information.take(self._order, 0).take(self._order, 1)

    def step_from(self, mode: Mode, frame: Frame) -> Array | None:
        information = mode.state.curvature[1]
        root = cholesky(frame.rotated(information) + frame.penalty)
        return None if root is None else mode.under(frame, information, root)

    def _linearize(self, frame: Frame, state: _State) -> tuple[Array, Array, bool]:
        """An indefinite H + S has its eigenvalues made positive, so that the step is downhill."""
        state.curvature = slope, information = self._curvature(state.in_eta)
        hessian = frame.rotated(information) + frame.penalty
        root = cholesky(hessian)
        if root is not None:
            return slope, root, True
        if not np.isfinite(hessian).all():
            return slope, np.full_like(hessian, np.nan), False
        scale = np.sqrt(np.maximum(np.abs(hessian.diagonal()), 1e-300))
        values, vectors = symmetric_eigen(hessian / scale / scale[:, None])
        values = np.maximum(np.abs(values), 1e-6 * np.abs(values).max())
        return slope, triangular_factor(np.sqrt(values)[:, None] * vectors.T * scale), False

    def _information(self, mode: Mode, shift: Array) -> Array:
        eta = self._eta(mode.coefficients + shift)
        return self._curvature(partial(self.family.curvature, self.response, eta))[1]

    def rounding(self, mode: Mode) -> float:
        """H is formed explicitly, so a direction that only the ridge holds is lost in rounding."""
        if not self.ridge.any():
            return 0.0
        free = invert_triangular(mode.root[self.layout.rank :, self.layout.rank :])
        return 1e-6 * self.response.n * float(np.sum((self.ridge[:, None] * free) ** 2))

    def _length(self, mode: Mode, direction: Array) -> float:
        """In posterior standard deviations; under separation those are huge, so also in η."""
        length = np.linalg.norm(mode.root @ mode.frame.from_layout(direction))
        if self.ridge.any():
            length = max(length, np.abs(self._eta(direction) - self.offsets).max() / 2)
        return max(float(length), 1e-100)

    def _differences(self, mode: Mode, first: bytes) -> Array:
        changes = []
        for direction in np.frombuffer(first).reshape(-1, self.layout.size):
            h = _FIRST_STEP / self._length(mode, direction)
            ahead, behind = (self._information(mode, s * direction) for s in (h, -h))
            changes.append((ahead - behind) / (2 * h))
        return np.array(changes).reshape(-1, self.layout.size, self.layout.size)

    def information_change(self, mode: Mode, C: Array, first: Array, expected: bool) -> Array:
        return C.T @ self._changes(mode, first.tobytes()) @ C

    def trace_change(self, mode: Mode, C: Array, along: Directions, expected: bool) -> Jet:
        V, (first, second) = C @ C.T, along
        gradient = np.tensordot(self._changes(mode, first.tobytes()), V)
        if second is None:
            return Jet(0.0, gradient)
        centre = np.vdot(V, mode.state.curvature[1])

        def bend(weights: Array) -> float:
            """The second derivative along the path that β̂ takes as ρ moves by t·weights."""
            velocity, turn = weights @ first, weights @ np.tensordot(weights, second, 1)
            h = _SECOND_STEP / max(self._length(mode, velocity), self._length(mode, turn) ** 0.5)
            ends = (self._information(mode, t * velocity + t * t / 2 * turn) for t in (h, -h))
            return float((sum(np.vdot(V, end) for end in ends) - 2 * centre) / h**2)

        axes = np.eye(len(first))
        hessian = np.diag([bend(axis) for axis in axes])
        for j, k in zip(*np.triu_indices(len(first), 1), strict=True):
            hessian[j, k] = hessian[k, j] = (
                bend(axes[j] + axes[k]) - hessian[j, j] - hessian[k, k]
            ) / 2
        return Jet(0.0, gradient, hessian)
