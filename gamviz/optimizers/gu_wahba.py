"""Gu and Wahba's (1988) Algorithms 1 and 2: a search over λ, alternating with Newton on log θ."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from gamviz.base.arrays import Array, solve_normal
from gamviz.engine.splines.kernel_fit import KernelFit
from gamviz.engine.splines.kernel_model import KernelModel
from gamviz.engine.splines.tridiagonal import Tridiagonal
from gamviz.optimizers.step import Outcome, Step, Trial, frozen

_PRECISION = 1e-8  # the paper's ε_A
_DROP = 0.7  # its γ
_MAX_STEPS = 100
_MAX_HALVINGS = 30
# Where the Hessian is nearly singular the step is vast, and e^step would overflow.
_LONGEST = 20.0
# A dropped component keeps this share of nλ, so that its ρ is finite and its effect nil.
_NOTHING = 1e-13


def starting_values(model: KernelModel) -> Array:
    """Algorithm 2: θᵢ is component i's squared norm in a pilot fit that weighs all alike."""
    pilot = Tridiagonal(model, -np.log(model.traces))
    c = pilot.representer_weights(pilot.best[0])
    norms = np.array([c @ Q @ c for Q in model.Q]) / model.traces**2
    return np.log(np.maximum(norms / norms.max(), 1e-14)) if norms.max() > 0 else pilot.log_theta


def gu_wahba(model: KernelModel) -> Iterator[Step]:
    """An evaluation is one tridiagonalization with its search over λ."""
    evaluations = 1  # the pilot fit
    for step in _algorithm_1(model):
        evaluations += len(step.rejected) + (step.length > 0)
        yield replace(step, evaluations=evaluations)


class _Move(NamedTuple):
    """As `step.Move`, between tridiagonalizations."""

    to: Tridiagonal
    kind: str = "start"
    length: float = 1.0
    rejected: Sequence[Tridiagonal] = ()


def _algorithm_1(model: KernelModel) -> Iterator[Step]:
    """Its stopping rule sees scores over the first one, to be free of units."""
    move = _Move(Tridiagonal(model, starting_values(model)))
    unit = max(move.to.best[1], 1e-300)
    previous = np.inf
    for number in count():
        here = move.to
        gradient, hessian = _derivatives(here)
        score = here.best[1] / unit
        slope = np.abs(gradient).max() / unit
        small_gain = previous - score < _PRECISION * (1 + score)
        settled = slope < _PRECISION or (small_gain and slope < _PRECISION**0.5 * (1 + score))
        previous = score

        factor, added = modified_cholesky(hessian / unit)
        direction = -solve_normal(factor, gradient / unit)
        reduced = _without_vanishing(here, direction) if settled else None
        outcome = None
        if settled and reduced is None:
            outcome = Outcome.success(number)
        elif not settled and (move.length == 0 or number >= _MAX_STEPS):
            outcome = Outcome.failure(number, "the score's slope is not yet zero.")
        yield _record(number, move, (gradient, hessian), outcome)
        if outcome:
            return
        if reduced is not None:
            move = _Move(reduced, "component-dropping")
            yield _record(number + 1, move, _derivatives(reduced), Outcome.success(number + 1))
            return
        move = _halve(here, direction, "perturbed Gu–Wahba" if added.any() else "Gu–Wahba")


def _derivatives(here: Tridiagonal) -> tuple[Array, Array]:
    """The score's gradient and Hessian in log θ, at the best λ."""
    jet = here.derivatives(here.best[0])[0]
    assert jet.gradient is not None and jet.hessian is not None
    return jet.gradient, jet.hessian


def _halve(here: Tridiagonal, direction: Array, kind: str) -> _Move:
    direction = direction * min(1, _LONGEST / np.abs(direction).max())
    rejected: list[Tridiagonal] = []
    for halvings in range(_MAX_HALVINGS):
        trial = Tridiagonal(here.model, here.log_theta + direction / 2**halvings)
        if trial.best[1] <= here.best[1]:
            return _Move(trial, kind, 0.5**halvings, rejected)
        rejected.append(trial)
    return _Move(here, kind, 0.0, rejected)


def _without_vanishing(here: Tridiagonal, direction: Array) -> Tridiagonal | None:
    """Step 3: a θ that Newton still wants to cut by a large factor belongs at zero.

    The largest component stays, as with none the search over λ would mean nothing.
    """
    model = here.model
    vanishing = direction < -_DROP
    vanishing[np.argmax(here.log_theta + np.log(model.traces))] = False
    if not vanishing.any():
        return None
    nothing = np.minimum(here.best[0] + np.log(_NOTHING / model.traces), here.log_theta)
    reduced = Tridiagonal(model, np.where(vanishing, nothing, here.log_theta))
    return reduced if reduced.best[1] <= here.best[1] * (1 + _PRECISION) else None


def modified_cholesky(matrix: Array) -> tuple[Array, Array]:
    """Gill and Murray's R and e ≥ 0 with RᵀR = H + diag(e); e = 0 if H is safely definite."""
    size = len(matrix)
    tiny = np.finfo(float).eps
    diagonal = np.abs(matrix.diagonal()).max()
    off = np.abs(np.triu(matrix, 1)).max()
    bound = max(diagonal, off / max(np.sqrt(size**2 - 1), 1), tiny)
    factor = np.zeros((size, size))
    added = np.zeros(size)
    for j in range(size):
        row = matrix[j, j:] - factor[:j, j] @ factor[:j, j:]
        largest = np.abs(row[1:]).max(initial=0)
        pivot = max(abs(row[0]), largest**2 / bound, tiny * max(diagonal + off, 1))
        added[j] = pivot - row[0]
        row[0] = pivot
        factor[j, j:] = row / np.sqrt(pivot)
    return factor, added


def step_at(model: KernelModel, rho: Array) -> Step:
    """A step at a given ρ, without the search over λ."""
    here = Tridiagonal(model, -rho)
    fit = KernelFit(model, rho)
    gradient = here.derivatives(0.0)[0].gradient
    assert gradient is not None
    return Step(
        number=0,
        rho=frozen(rho),
        score=here.score(0.0),
        gradient=frozen(-gradient),
        hessian=None,
        coefficients=frozen(fit.coefficients),
        edf=frozen(fit.edf_by_block),
        kind="start",
    )


def _rho(point: Tridiagonal) -> Array:
    return frozen(point.best[0] - point.log_theta)


def _record(
    number: int, move: _Move, derivatives: tuple[Array, Array], outcome: Outcome | None
) -> Step:
    here = move.to
    gradient, hessian = derivatives
    fit = KernelFit(here.model, _rho(here))
    return Step(
        number=number,
        rho=_rho(here),
        score=here.best[1],
        gradient=frozen(-gradient),
        hessian=frozen(hessian),
        coefficients=frozen(fit.coefficients),
        edf=frozen(fit.edf_by_block),
        kind=move.kind,
        length=move.length,
        rejected=tuple(Trial(_rho(trial), trial.best[1]) for trial in move.rejected),
        outcome=outcome,
    )
