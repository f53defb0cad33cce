"""Gaussian data with the identity link: after one QR decomposition, nothing touches n."""

import numpy as np

from gamviz.arrays import Array, solve_normal, stacked_factor, triangular_factor
from gamviz.design.design import Design
from gamviz.engine.frame import Frame
from gamviz.engine.model import Mode, Model
from gamviz.engine.pirls import PirlsModel
from gamviz.engine.rows import Fitted, FittedRows, RowSource, total
from gamviz.families.base import Response
from gamviz.families.exponential import ExponentialFamily, SaturatedLikelihood
from gamviz.families.links import LINKS
from gamviz.families.power_variance import Gaussian

# With no noise at all, the criteria would chase the rounding error towards zero.
_LEAST_UNEXPLAINED = 1e-20


class LeastSquaresModel(Model):
    constant_information = True
    known_scale = False

    def __init__(
        self, design: Design, family: ExponentialFamily, response: Response, rows: RowSource
    ) -> None:
        unfitted = rows.at(None, 0.0)
        census = total(unfitted, FittedRows.census)
        reduced = stacked_factor(unfitted.each(FittedRows.prior_root, True))
        self._design_R = reduced[:, :-1]
        super().__init__(design, family, response, census.n, self._design_R)
        self._reduce(self._design_R @ self.layout.basis, reduced[:, -1])
        self._floor = _LEAST_UNEXPLAINED * total(unfitted, FittedRows.deviance_about, census.mean)
        self._top = total(unfitted, FittedRows.saturated, 0.0).value

    def _reduce(self, X: Array, target: Array) -> None:
        reduced = triangular_factor(np.column_stack([X, target]))
        self._R, self._target = reduced[:, :-1], reduced[:, -1]

    def saturated(self, log_scale: float, theta: float) -> SaturatedLikelihood:
        return SaturatedLikelihood.in_scale(self._top - self.n * log_scale / 2, -self.n / 2)

    def starting_information(self) -> Array:
        return np.sum(self._design_R**2, axis=0)

    def information_root(self, mode: Mode) -> Array:
        return self._design_R

    def objective_at(self, mode: Mode, beta: Array) -> float:
        residual = self._target - self._R @ mode.frame.to_layout(beta)
        return float(residual @ residual + np.sum((mode.frame.total @ beta) ** 2)) + self._floor

    def solve(self, frame: Frame, theta: float, start: Array | None) -> Mode:
        root, beta, residual = frame.stack(self._R), np.zeros(self.layout.size), self._target
        for _ in range(2):  # the second pass refines the solution to the accuracy of a QR solve
            slope = frame.from_layout(residual @ self._R) - frame.total.T @ (frame.total @ beta)
            beta = beta + solve_normal(root, slope)
            residual = self._target - self._R @ frame.to_layout(beta)
        return Mode(frame, theta, beta, root, float(residual @ residual) + self._floor)


class WorkingModel(LeastSquaresModel):
    """The weighted linear model that one Fisher scoring step from η solves."""

    def __init__(self, model: PirlsModel, state: Fitted) -> None:
        self.design, self.layout, self.n = model.design, model.layout, model.n
        self.ridge, self.known_scale = model.ridge, model.known_scale
        self.family = Gaussian(LINKS["identity"])
        reduced = stacked_factor(state.each(FittedRows.working_root))
        self._reduce(reduced[:, :-1] @ model.R, reduced[:, -1])
        self._floor, self._top = _LEAST_UNEXPLAINED * float(self._target @ self._target), 0.0
