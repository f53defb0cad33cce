"""Penalized iteratively reweighted least squares, for an exponential family."""

from functools import partial

import numpy as np

from gamviz.base.arrays import Array, solve_normal
from gamviz.base.runtime import Remembered
from gamviz.design.design import Design
from gamviz.engine.frame import Frame
from gamviz.engine.jet import Jet
from gamviz.engine.model import Directions, IterativeModel, Mode
from gamviz.engine.rows import (
    Fitted,
    FittedRows,
    RowSource,
    RowSum,
    ThetaTerms,
    greatest,
    stacked,
    total,
)
from gamviz.engine.weighted import WeightedFactor, orthonormalizer
from gamviz.families.base import Response
from gamviz.families.exponential import ExponentialFamily, SaturatedLikelihood


class PirlsModel(IterativeModel):
    """X = QR, and the rows are read through Q alone. A mode's `state` is those rows, fitted."""

    family: ExponentialFamily

    def __init__(
        self, design: Design, family: ExponentialFamily, response: Response, rows: RowSource
    ) -> None:
        self.theta_start, self.known_scale = family.theta_start, family.known_scale
        self.observed_differs, self.source = not family.canonical, rows
        unfitted = rows.at(None, self.theta_start or 0.0)
        self._census = census = total(unfitted, FittedRows.census)
        root = stacked(unfitted, FittedRows.prior_root, False)
        super().__init__(design, family, response, census.n, root)
        X = root @ self.layout.basis
        transform, self.R = orthonormalizer(X)
        self._design_R = (X @ transform).T @ root
        self.rows = rows.rebased(self.layout.basis @ transform)
        self._least_magnitude = 0.1
        if not self.known_scale:
            self._least_magnitude = 1e-12 * total(unfitted, FittedRows.deviance_about, census.mean)
        #: Added to D, so that a perfect fit leaves a scale to estimate.
        self.floor = 1e-8 * self._least_magnitude * (not self.known_scale)
        if census.separable:
            self._guard_against_separation(np.sum(X**2, axis=0) / census.weight)
        self._saturated = Remembered(partial(_saturated, self.rows), 8)
        self._first_step = Remembered(partial(_first_step, self.rows, self.R), 1)
        self._first_step(self.theta_start or 0.0)  # which checks the link against the response

    def saturated(self, log_scale: float, theta: float) -> SaturatedLikelihood:
        return self._saturated(log_scale, theta)

    def starting_information(self) -> Array:
        gram = self._first_step(self.theta_start or 0.0)[0].gram
        return np.einsum("ij,ij->j", gram @ self._design_R, self._design_R)

    def information_root(self, mode: Mode) -> Array:
        return self.factor(mode.state, expected=True).absolute_root() @ self._design_R

    def factor(self, state: Fitted, expected: bool) -> WeightedFactor:
        return _factor(state, self.R, expected and self.observed_differs)

    def fitted(self, coefficients: Array | None, theta: float = 0.0) -> Fitted:
        """With None, the rows at the family's start."""
        return self.rows.at(None if coefficients is None else self.R @ coefficients, theta)

    def _predict(self, coefficients: Array, theta: float) -> Fitted:
        return self.fitted(coefficients, theta)

    def _deviance(self, state: Fitted) -> float:
        deviance = total(state, FittedRows.deviance)
        return max(float(deviance), 0) + self.floor

    def _magnitude(self, penalized_deviance: float) -> float:
        return penalized_deviance + self._least_magnitude

    def _slope(self, state: Fitted) -> Array:
        return total(state, FittedRows.slope) @ self.R

    def _linearize(self, frame: Frame, state: Fitted) -> tuple[Array, Array, bool]:
        """Away from the optimum the Newton Hessian can be indefinite: then take a Fisher step."""
        slope, root = self._slope(state), self.factor(state, expected=False).root(frame)
        if root is None or not root.diagonal().all():
            return slope, _root(self.factor(state, expected=True), frame), False
        return slope, root, True

    def step_from(self, mode: Mode, frame: Frame) -> Array | None:
        factor = self.factor(mode.state, expected=False)
        root = factor.by_normal_equations(frame)
        if root is None and (root := factor.by_gram_matrix(frame)) is None:
            return None
        return mode.under(frame, factor.information, root)

    def _barely_moves(self, mode: Mode, step: Array) -> bool:
        moved, fitted = self.R @ step, self.R @ mode.coefficients
        if moved @ moved <= 1e-19 * (fitted @ fitted):  # so small a mean square needs no pass
            return True
        move, low, high = self.largest_move(mode.state, step)
        return move <= 1e-8 * max(-low, high)

    def largest_move(self, state: Fitted, step: Array) -> tuple[float, float, float]:
        """The most that a step in the coefficients changes any η; and the least and greatest η."""
        move, below, above = greatest(state, FittedRows.extremes, self.R @ step)
        return move, -below, above

    def _cold_start(self, frame: Frame, theta: float) -> Array:
        """One Fisher step from the data, drawn towards a flat fit while that does better."""
        factor, target, constant = self._first_step(theta)
        root, census = _root(factor, frame), self._census
        level = self.family.link.forward(np.array([census.mean]))[0] - census.offset / census.rows
        beta = solve_normal(root, frame.from_layout(target))
        flat = solve_normal(root, frame.from_layout(level * constant))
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
        return _root(self.factor(mode.state, expected=True), mode.frame)

    def theta_terms(self, mode: Mode) -> ThetaTerms:
        terms = total(mode.state, FittedRows.theta_terms)
        return terms._replace(slope=terms.slope @ self.R)

    def slope_change_in_theta(self, mode: Mode, first: Array) -> Array:
        return total(mode.state, FittedRows.slope_change_in_theta, first @ self.R.T) @ self.R

    def information_change(self, mode: Mode, C: Array, first: Array, expected: bool) -> Array:
        """Whitening before the sum costs a product with Q, which only wild weights call for."""
        C, first = self.R @ C, first @ self.R.T
        if self.factor(mode.state, expected).data_root is None:
            return total(mode.state, FittedRows.information_change, C, first, expected)
        return C.T @ total(mode.state, FittedRows.information_change, None, first, expected) @ C

    def trace_change(self, mode: Mode, C: Array, along: Directions, expected: bool) -> Jet:
        first, order = along.first @ self.R.T, 1 if along.second is None else 2
        row_sum, in_theta = total(
            mode.state, FittedRows.trace_change, self.R @ C, first, order, expected
        )
        jet = self._through_beta(row_sum, along)
        if in_theta is not None and jet.gradient is not None:
            once, mixed, twice = in_theta
            jet.gradient[-1] += once
            if jet.hessian is not None:
                jet.hessian[-1] += first @ mixed
                jet.hessian[:, -1] += first @ mixed
                jet.hessian[-1, -1] += twice
        return jet

    def pearson(self, mode: Mode, along: Directions | None) -> Jet:
        if along is None:
            return Jet(total(mode.state, FittedRows.pearson, None, 0).value)
        first, order = along.first @ self.R.T, 1 if along.second is None else 2
        return self._through_beta(total(mode.state, FittedRows.pearson, first, order), along)

    def _through_beta(self, row_sum: RowSum, along: Directions) -> Jet:
        """Σᵢ fᵢ(ηᵢ) as a function of ξ, through β̂."""
        assert row_sum.slope is not None
        slope = row_sum.slope @ self.R
        hessian = None if along.second is None else row_sum.hessian + along.second @ slope
        return Jet(row_sum.value, along.first @ slope, hessian)


def _saturated(rows: RowSource, log_scale: float, theta: float) -> SaturatedLikelihood:
    return total(rows.at(None, theta), FittedRows.saturated, log_scale)


def _first_step(rows: RowSource, R: Array, theta: float) -> tuple[WeightedFactor, Array, Array]:
    """What Fisher scoring from the family's start needs, whatever the penalty."""
    state = rows.at(None, theta)
    target, constant = total(state, FittedRows.working_sums)
    return _factor(state, R, expected=True), target @ R, constant @ R


def _factor(state: Fitted, R: Array, expected: bool) -> WeightedFactor:
    def triangle(negative_only: bool) -> Array:
        return stacked(state, FittedRows.triangle, expected, negative_only)

    if expected not in state.grams:
        state.grams[expected] = total(state, FittedRows.gram, expected)
    return WeightedFactor(R, state.grams[expected], triangle)


def _root(factor: WeightedFactor, frame: Frame) -> Array:
    root = factor.root(frame)
    return np.full_like(frame.total, np.nan) if root is None else root
