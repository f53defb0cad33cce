"""Gaussian data with the identity link: after one QR decomposition, nothing touches n."""

from dataclasses import replace

import numpy as np

from gamviz.arrays import Array, solve_normal, triangular_factor
from gamviz.design.design import Design
from gamviz.engine.frame import Frame
from gamviz.engine.model import Mode, Model
from gamviz.families.base import Response
from gamviz.families.exponential import ExponentialFamily
from gamviz.families.links import LINKS
from gamviz.families.power_variance import Gaussian


class LeastSquaresModel(Model):
    constant_information = True
    known_scale = False

    def __init__(self, design: Design, family: ExponentialFamily, response: Response) -> None:
        super().__init__(design, family, response)
        self._reduce()

    def _reduce(self) -> None:
        response, target = self.response, self.response.y - self.offsets[:, 0]
        augmented = np.column_stack([self.design.matrix @ self.layout.basis, target])
        reduced = triangular_factor(np.sqrt(response.weights)[:, None] * augmented)
        self._R, self._target = reduced[:, :-1], reduced[:, -1]
        # With no noise at all, the criteria would chase the rounding error towards zero.
        self._floor = 1e-20 * response.n * float(np.cov(target, aweights=response.weights, ddof=0))
        self._floor *= float(np.mean(response.weights))

    def starting_information(self) -> Array:
        return self.response.weights @ self.design.matrix**2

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

    def __init__(self, model: Model, family: ExponentialFamily, eta: Array) -> None:
        self.design, self.layout, self.offsets = model.design, model.layout, model.offsets
        self.ridge, self.known_scale = model.ridge, model.known_scale
        mu, slope = family.link.series(eta, 1)
        weights = family.slopes(model.response, eta, 0.0).fisher[0]
        pseudodata = eta + (model.response.y - mu) / slope
        self.family = Gaussian(LINKS["identity"])
        self.response = replace(model.response, y=pseudodata, weights=weights)
        self._reduce()
