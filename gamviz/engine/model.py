"""The inner problem: the coefficients that minimize D(β) + βᵀSβ at given penalties."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gamviz.base.arrays import Array, solve_normal
from gamviz.base.runtime import checkpoint, lazy
from gamviz.design.design import Design
from gamviz.engine.frame import Frame
from gamviz.engine.jet import Jet
from gamviz.engine.layout import Layout
from gamviz.engine.rows import RowSource
from gamviz.errors import ModelError
from gamviz.families.base import Family, Response
from gamviz.families.exponential import SaturatedLikelihood

_MAX_ITERATIONS = 200
_MAX_HALVINGS = 40


@dataclass(frozen=True, eq=False)
class Mode:
    """The minimum, in the frame's coordinates. RᵀR = H + S, with H half the Hessian of D."""

    frame: Frame
    theta: float
    beta: Array
    root: Array
    deviance: float
    converged: bool = True
    #: The rows at these coefficients, in the model's own form. Least squares has no need of it.
    state: Any = None

    @classmethod
    def missing(cls, frame: Frame, theta: float, beta: Array, state: Any = None) -> Mode:
        """Stands in where the deviance can't be evaluated."""
        return cls(frame, theta, beta, np.eye(len(beta)), np.inf, False, state)

    @lazy
    def coefficients(self) -> Array:
        return self.frame.to_layout(self.beta)

    @lazy
    def penalized_deviance(self) -> float:
        sizes = self.frame.total @ self.beta
        return self.deviance + float(sizes @ sizes)

    def under(self, frame: Frame, information: Array, root: Array) -> Array:
        """Newton's step from here under another penalty, given H and a root of H + that penalty.

        At the mode, ½∇D is minus the slope of its own penalty.
        """
        target = information @ self.coefficients + self.frame.to_layout(
            self.frame.penalty @ self.beta
        )
        return frame.to_layout(solve_normal(root, frame.from_layout(target)))


class Directions(NamedTuple):
    """dβ̂/dξⱼ and d²β̂/dξⱼdξₖ along the last axis, where ξ is ρ and then any θ."""

    first: Array
    second: Array | None = None


class Model(ABC):
    """A design and a likelihood. Arguments and results are in the layout's coordinates."""

    #: Whether H is the same at every β, which spares all of its derivatives.
    constant_information = False
    #: Whether H differs from its expectation, and so may be indefinite.
    observed_differs = False
    theta_start: float | None = None
    known_scale = True
    #: For an exponential family: all of the rows, in the design's coordinates.
    source: RowSource | None = None

    def __init__(
        self, design: Design, family: Family, response: Response, n: int, root: Array
    ) -> None:
        """`root` is one of XᵀωX, with a column of ones after X for an implicit intercept."""
        self.design, self.family, self.response, self.n = design, family, response, n
        self.layout = Layout(design, root, family.implicit_intercept)
        if not self.layout.size:
            raise ModelError("No term varies over the rows used, so there is nothing to estimate.")
        self.ridge = np.zeros(self.layout.size - self.layout.rank)

    @lazy
    def offsets(self) -> Array:
        return self.design.offsets(self.design.table)

    def saturated(self, log_scale: float, theta: float) -> SaturatedLikelihood:
        return SaturatedLikelihood.in_scale(0)

    def frame(self, rho: Array) -> Frame:
        return Frame(self.layout, rho, self.ridge)

    @abstractmethod
    def solve(self, frame: Frame, theta: float, start: Array | None) -> Mode: ...

    @abstractmethod
    def starting_information(self) -> Array:
        """The diagonal of a rough H, in the design's coordinates."""

    @abstractmethod
    def information_root(self, mode: Mode) -> Array:
        """A root of H, or of its expectation where that is known, in the design's coordinates."""

    @abstractmethod
    def objective_at(self, mode: Mode, beta: Array) -> float:
        """D(β) + βᵀSβ at other coefficients, given in the mode's frame."""

    def step_from(self, mode: Mode, frame: Frame) -> Array | None:
        """Newton's step from a mode under another penalty, if that needs no pass over the rows."""
        return None

    def rounding(self, mode: Mode) -> float:
        """The error in log|H + S|, where it is large enough to matter."""
        return 0.0

    def expected_root(self, mode: Mode) -> Array:
        """`mode.root`, with H replaced by its expectation where that is known."""
        return mode.root

    def information_change(self, mode: Mode, C: Array, first: Array, expected: bool) -> Array:
        """Cᵀ(dH/dξⱼ)C for each j."""
        raise NotImplementedError

    def trace_change(self, mode: Mode, C: Array, along: Directions, expected: bool) -> Jet:
        """The derivatives of tr(CᵀHC) with C held fixed."""
        raise NotImplementedError


class IterativeModel(Model):
    """Newton's method with step halving (Wood 2011, 3.2)."""

    @abstractmethod
    def _predict(self, coefficients: Array, theta: float) -> Any:
        """A mode's `state`."""

    @abstractmethod
    def _deviance(self, state: Any) -> float:
        """Not finite where η is outside the model's domain."""

    @abstractmethod
    def _barely_moves(self, mode: Mode, step: Array) -> bool:
        """Whether this step in the coefficients leaves eight digits of η as they are."""

    @abstractmethod
    def _linearize(self, frame: Frame, state: Any) -> tuple[Array, Array, bool]:
        """½∇D, a root of H + S, and whether that H is the true one and not a stand-in."""

    @abstractmethod
    def _cold_start(self, frame: Frame, theta: float) -> Array:
        """Valid coefficients, in the frame's coordinates."""

    @abstractmethod
    def _magnitude(self, penalized_deviance: float) -> float:
        """What a change in the penalized deviance is judged against."""

    def _guard_against_separation(self, mean_squares: Array) -> None:
        """A ridge on the unpenalized terms, as from a prior sd of 30,000 on their effects.

        Where a factor level has no events, its coefficient would run to infinity and the
        criterion would depend on where the iteration stopped. The ridge holds it near ±20,
        and moves any coefficient that the data do identify by about one part in 10⁹.
        """
        self.ridge = np.sqrt(1e-9 * mean_squares[self.layout.rank :])

    def _trial(self, frame: Frame, beta: Array, theta: float) -> tuple[Any, float, float]:
        state, penalized = self._predict(frame.to_layout(beta), theta), frame.total @ beta
        deviance = self._deviance(state)
        return state, deviance, deviance + float(penalized @ penalized)

    def objective_at(self, mode: Mode, beta: Array) -> float:
        return self._trial(mode.frame, beta, mode.theta)[2]

    def solve(self, frame: Frame, theta: float, start: Array | None) -> Mode:
        if start is not None:
            mode = self._iterate(frame, theta, frame.from_layout(start))
            if mode.converged:
                return mode
        return self._iterate(frame, theta, self._cold_start(frame, theta))

    def _iterate(self, frame: Frame, theta: float, beta: Array) -> Mode:
        state, deviance, objective = self._trial(frame, beta, theta)
        if not math.isfinite(objective):
            return Mode.missing(frame, theta, beta, state)
        previous = np.inf
        for _ in range(_MAX_ITERATIONS):
            checkpoint()
            slope, root, exact = self._linearize(frame, state)
            mode = Mode(frame, theta, beta, root, deviance, exact, state)
            slope = frame.from_layout(slope) + frame.total.T @ (frame.total @ beta)
            step = -solve_normal(root, slope)
            if not np.isfinite(step).all():  # the derivatives overflowed, though the value did not
                break
            gain = -(step @ slope) / self._magnitude(objective)
            # log|H + S| is linear in the error of β, so the outer iteration needs β itself,
            # not just the deviance, to many digits: go on until rounding stops the progress.
            if gain < 1e-10 and gain >= previous / 1.5:
                return mode
            if gain < 1e-17 and self._barely_moves(mode, frame.to_layout(step)):
                return mode
            for _ in range(_MAX_HALVINGS):
                trial = self._trial(frame, beta + step, theta)
                if trial[2] < objective or (gain < 1e-10 and np.isfinite(trial[2])):
                    break
                step = step / 2
            else:
                break
            beta, (state, deviance, objective), previous = beta + step, trial, gain
        return Mode(frame, theta, mode.beta, mode.root, mode.deviance, False, mode.state)
