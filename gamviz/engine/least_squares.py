"""Gaussian data with the identity link: after one QR decomposition, nothing touches n."""

import numpy as np

from gamviz.base.arrays import Array, safe_cholesky, solve_normal, triangular_factor
from gamviz.design.design import Design
from gamviz.engine.frame import Frame
from gamviz.engine.model import Mode, Model
from gamviz.engine.pirls import PirlsModel
from gamviz.engine.rows import Fitted, FittedRows, RowSource, stacked, total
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
        self.source, unfitted = rows, rows.at(None, 0.0)
        census = total(unfitted, FittedRows.census)
        reduced = stacked(unfitted, FittedRows.prior_root, True)
        self._design_R = reduced[:, :-1]
        super().__init__(design, family, response, census.n, self._design_R)
        self._reduce(self._design_R @ self.layout.basis, reduced[:, -1])
        self.floor = _LEAST_UNEXPLAINED * total(unfitted, FittedRows.deviance_about, census.mean)
        self._top = total(unfitted, FittedRows.saturated, 0.0).value

    def _reduce(self, X: Array, target: Array) -> None:
        reduced = triangular_factor(np.column_stack([X, target]))
        self.R, self.target = reduced[:, :-1], reduced[:, -1]
        self.information = self.R.T @ self.R

    def saturated(self, log_scale: float, theta: float) -> SaturatedLikelihood:
        return SaturatedLikelihood.in_scale(self._top - self.n * log_scale / 2, -self.n / 2)

    def starting_information(self) -> Array:
        return np.sum(self._design_R**2, axis=0)

    def information_root(self, mode: Mode) -> Array:
        return self._design_R

    def objective_at(self, mode: Mode, beta: Array) -> float:
        residual = self.target - self.R @ mode.frame.to_layout(beta)
        return float(residual @ residual + np.sum((mode.frame.total @ beta) ** 2)) + self.floor

    def solve(self, frame: Frame, theta: float, start: Array | None) -> Mode:
        root = None if frame.rotates else safe_cholesky(self.information + frame.penalty)
        root = frame.stack(self.R) if root is None else root
        beta, residual = np.zeros(self.layout.size), self.target
        for _ in range(2):  # the second pass refines the solution to the accuracy of a QR solve
            slope = frame.from_layout(residual @ self.R) - frame.total.T @ (frame.total @ beta)
            beta = beta + solve_normal(root, slope)
            residual = self.target - self.R @ frame.to_layout(beta)
        return Mode(frame, theta, beta, root, float(residual @ residual) + self.floor)


class WorkingModel(LeastSquaresModel):
    """The weighted linear model that one Fisher scoring step from η solves."""

    def __init__(self, model: PirlsModel, state: Fitted) -> None:
        self.design, self.layout, self.n = model.design, model.layout, model.n
        self.ridge, self.known_scale = model.ridge, model.known_scale
        self.family = Gaussian(LINKS["identity"])
        reduced = stacked(state, FittedRows.working_root)
        self._reduce(reduced[:, :-1] @ model.R, reduced[:, -1])
        self.floor, self._top = _LEAST_UNEXPLAINED * float(self.target @ self.target), 0.0
