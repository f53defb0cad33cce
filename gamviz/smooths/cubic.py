"""Cubic regression splines, whose coefficients are the function's values at the knots.

With h the gaps between knots, the second derivatives δ at the knots solve Bδ = Dβ,
and the integrated squared second derivative is βᵀDᵀB⁻¹Dβ (Wood 2017, 5.3.1 and 5.3.2).
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_triangular

from gamviz.arrays import Array
from gamviz.smooths.basis import Basis, Request, span, wrap


class CubicSpline(Basis):
    title = "cubic regression spline"
    tensor_ready = True

    @classmethod
    def plan(cls, request: Request) -> tuple[int, int]:
        given = request.covariates[0].knots
        return max(request.planned_dimension(10), 0 if given is None else len(given)), 1

    def __init__(self, request: Request) -> None:
        self.knots = _place_knots(request, least=3)
        self.size = len(self.knots)
        B, D = _continuity(self.knots)
        curvature, root = _solve(B[1:-1, 1:-1], D[1:-1])
        self.roots = [root]
        self._values = np.eye(self.size)
        self._curvature = np.pad(curvature, ((1, 1), (0, 0)))

    def evaluate(self, values: Sequence[Array]) -> Array:
        """Beyond the end knots the spline is a straight line."""
        x = values[0]
        inside = np.clip(x, self.knots[0], self.knots[-1])
        left = (
            np.minimum(np.searchsorted(self.knots, inside, side="right"), len(self.knots) - 1) - 1
        )
        gap = np.diff(self.knots)[left]
        t = (inside - self.knots[left]) / gap
        beyond = (x - inside) / gap
        rows, count = np.arange(len(x)), len(self.knots)
        weights = np.zeros((len(x), 2 * count))
        for knot, share, shift in ((left, 1 - t, -beyond), (left + 1, t, beyond)):
            weights[rows, knot] = share + shift
            bend = share**3 - share + (3 * share**2 - 1) * shift
            weights[rows, count + knot] = bend * gap**2 / 6
        return weights @ np.vstack([self._values, self._curvature])


class CyclicCubicSpline(CubicSpline):
    title = "cyclic cubic spline"

    def __init__(self, request: Request) -> None:
        self.knots = _place_knots(request, least=4, ends_allowed=True)
        self.size = len(self.knots) - 1
        B, D = _continuity(self.knots)
        self._values = fold = np.eye(self.size)[
            [*range(self.size), 0]
        ]  # the last knot is the first
        curvature, root = _solve(fold.T @ B @ fold, fold.T @ D @ fold)
        self.roots = [root]
        self._curvature = fold @ curvature

    def evaluate(self, values: Sequence[Array]) -> Array:
        return super().evaluate([wrap(values[0], self.knots[0], self.knots[-1])])


def _place_knots(request: Request, least: int, ends_allowed: bool = False) -> Array:
    """The user's knots, or ones spread evenly through the distinct values."""
    covariate = request.covariates[0]
    distinct, given = np.unique(covariate.values), covariate.knots
    if given is not None and ends_allowed and len(given) == 2:
        distinct = np.unique([*distinct, *span(request, covariate)])
    elif given is not None:
        knots = np.unique(given)
        request.check_size(len(knots))
        k = request.k[0] if request.k else len(given)
        if len(knots) != k or k < least:
            raise request.error(
                f"it needs {max(k, least)} distinct knots for {covariate.name}, not {len(knots)}."
            )
        return knots
    k = request.dimension(default=10, least=least, distinct=len(distinct))
    return np.interp(np.linspace(0, len(distinct) - 1, k), np.arange(len(distinct)), distinct)


def _continuity(knots: Array) -> tuple[Array, Array]:
    gaps = np.diff(knots)
    difference = np.diff(np.eye(len(knots)), axis=0)
    B = np.diag(np.pad(gaps, (0, 1)) + np.pad(gaps, (1, 0))) / 3
    B += (np.diag(gaps, 1) + np.diag(gaps, -1)) / 6
    return B, -(difference.T / gaps) @ difference


def _solve(B: Array, D: Array) -> tuple[Array, Array]:
    lower = np.linalg.cholesky(B)
    root = solve_triangular(lower, D, lower=True, check_finite=False)
    return solve_triangular(lower.T, root, check_finite=False), root
