"""Penalized iteratively reweighted least squares, for an exponential family."""

from typing import NamedTuple

import numpy as np

from gamviz.arrays import Array, row_norms_squared, solve_normal
from gamviz.design.design import Design
from gamviz.engine.frame import Frame
from gamviz.engine.jet import Jet
from gamviz.engine.model import Directions, IterativeModel, Mode
from gamviz.engine.weighted import WeightedFactorizer, weighted_gram
from gamviz.errors import ModelError
from gamviz.families.base import Response
from gamviz.families.exponential import ExponentialFamily
from gamviz.families.series import Series
from gamviz.runtime import checkpoint


class ThetaTerms(NamedTuple):
    """Partial derivatives in θ, at fixed β: of D, of ½∇D, and of the Newton weights."""

    deviance: tuple[float, float]
    slope: tuple[Array, Array]
    weights: Array


class PirlsModel(IterativeModel):
    family: ExponentialFamily

    def __init__(self, design: Design, family: ExponentialFamily, response: Response) -> None:
        super().__init__(design, family, response)
        self.theta_start, self.known_scale = family.theta_start, family.known_scale
        self.observed_differs = not family.canonical
        self.X = design.matrix @ self.layout.basis
        self.factorizer = WeightedFactorizer(self.X)
        self._start = family.link.forward(family.start(response))
        if not np.isfinite(self._start).all():
            raise ModelError(
                f"The {family.link.name} link is undefined at some values of {response.name}. "
                "Choose another link."
            )
        null = family.unit_deviance(response.y, np.full(len(self.X), response.mean), 0.0)
        self._least_magnitude = 0.1 if self.known_scale else 1e-12 * float(response.weights @ null)
        if family.can_separate(response):
            self._guard_against_separation(self.X)

    def starting_information(self) -> Array:
        slopes = self.family.slopes(self.response, self._start, self.theta_start or 0.0)
        return slopes.fisher[0] @ self.design.matrix**2

    def _predict(self, coefficients: Array) -> Array:
        return self.X @ coefficients + self.offsets[:, 0]

    def _deviance(self, eta: Array, theta: float) -> float:
        each = self.family.deviance_at(self.response.y, eta, theta)
        if each is None:
            return np.inf
        deviance = float(self.response.weights @ each)
        return max(deviance, 0) + 1e-8 * self._least_magnitude * (not self.known_scale)

    def _magnitude(self, penalized_deviance: float) -> float:
        return penalized_deviance + self._least_magnitude

    def _linearize(self, frame: Frame, eta: Array, theta: float) -> tuple[Array, Array, bool]:
        """Away from the optimum the Newton Hessian can be indefinite: then take a Fisher step."""
        slopes = self.family.slopes(self.response, eta, theta)
        root = self.factorizer.root(frame, slopes.newton[0])
        if root is None or not root.diagonal().all():
            return slopes.gradient @ self.X, self._root(frame, slopes.fisher[0]), False
        return slopes.gradient @ self.X, root, True

    def _root(self, frame: Frame, weights: Array) -> Array:
        root = self.factorizer.root(frame, weights)
        return np.full_like(frame.total, np.nan) if root is None else root

    def _cold_start(self, frame: Frame, theta: float) -> Array:
        """One Fisher step from the data, drawn towards a flat fit while that does better."""
        slopes = self.family.slopes(self.response, self._start, theta)
        weights, offset = slopes.fisher[0], self.offsets[:, 0]
        root = self._root(frame, weights)

        def regress(weighted_target: Array) -> Array:
            return solve_normal(root, frame.from_layout(weighted_target @ self.X))

        beta = regress(weights * (self._start - offset) - slopes.gradient)
        level = self.family.link.forward(np.array([self.response.mean]))[0]
        flat = regress(weights * (level - offset.mean()))
        bar = self._trial(frame, flat, theta)[2]
        for _ in range(8):
            objective = self._trial(frame, beta, theta)[2]
            if np.isfinite(objective) and not objective > bar:
                return beta
            beta = (beta + flat) / 2
        return flat

    def expected_root(self, mode: Mode) -> Array:
        if not self.observed_differs:
            return mode.root
        return self._root(mode.frame, self._weights(mode, 0, expected=True)[0])

    def _weights(self, mode: Mode, order: int, expected: bool) -> Series:
        slopes = self.family.slopes(self.response, mode.eta, mode.theta, order)
        return slopes.fisher if expected else slopes.newton

    def theta_terms(self, mode: Mode) -> ThetaTerms:
        response, mu = self.response, self.family.link.inverse(mode.eta)
        first, second = self.family.slopes_in_theta(response, mode.eta, mode.theta)
        deviances = self.family.deviance_in_theta(response.y, mu, mode.theta)
        return ThetaTerms(
            (float(response.weights @ deviances[0]), float(response.weights @ deviances[1])),
            (first[0] @ self.X, second[0] @ self.X),
            first[1],
        )

    def information_change(self, mode: Mode, C: Array, first: Array, expected: bool) -> Array:
        changes = self._weights(mode, 1, expected)[1] * (first @ self.X.T)
        if self.theta_start is not None:
            changes[-1] += self.family.slopes_in_theta(self.response, mode.eta, mode.theta)[0][1]
        K = self.X @ C
        result = np.empty((len(first), C.shape[1], C.shape[1]))
        for j, change in enumerate(changes):
            checkpoint()
            result[j] = weighted_gram(K, change)
        return result

    def trace_change(self, mode: Mode, C: Array, along: Directions, expected: bool) -> Jet:
        """tr(CᵀXᵀWXC) = Σ hᵢwᵢ, with hᵢ the squared length of row i of XC."""
        h = row_norms_squared(self.X @ C)
        weights = self._weights(mode, 1 if along.second is None else 2, expected)
        total = self._row_sum([h * term for term in weights], along)
        if self.theta_start is not None:
            first, second = self.family.slopes_in_theta(self.response, mode.eta, mode.theta)
            assert total.gradient is not None
            total.gradient[-1] += h @ first[1]
            if total.hessian is not None:
                mixed = along.first @ ((h * first[2]) @ self.X)
                total.hessian[-1] += mixed
                total.hessian[:, -1] += mixed
                total.hessian[-1, -1] += h @ second[1]
        return total

    def pearson(self, mode: Mode, along: Directions | None) -> Jet:
        order = 0 if along is None else 1 if along.second is None else 2
        series = self.family.pearson(self.response, mode.eta, mode.theta, order)
        return Jet(series[0].sum()) if along is None else self._row_sum(series, along)

    def _row_sum(self, series: Series, along: Directions) -> Jet:
        """Σᵢ fᵢ(ηᵢ) as a function of ξ, through β̂."""
        slope = series[1] @ self.X
        if along.second is None:
            return Jet(series[0].sum(), along.first @ slope)
        moves = along.first @ self.X.T
        hessian = (moves * series[2]) @ moves.T + along.second @ slope
        return Jet(series[0].sum(), along.first @ slope, hessian)
