"""Thin plate and Duchon regression splines (Wood 2003).

The full spline is Σ δᵢ η(‖x − xᵢ‖) plus a polynomial, with Tᵀδ = 0 and penalty δᵀEδ.
Confining δ to the k leading eigenvectors of E gives the best rank-k version of it.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from gamviz.base import limits
from gamviz.base.arrays import Array, symmetric_eigen
from gamviz.errors import ModelError
from gamviz.smooths.basis import Basis, Request
from gamviz.smooths.knot_sample import distinct_rows, sample_knots
from gamviz.smooths.radial_kernel import Kernel, radial_kernel

#: Up to this many rows, a binned term of several covariates has the exact fit's knots.
_MOST_BINNED_ROWS = 200_000


class RadialSpline(Basis):
    max_covariates = None

    @classmethod
    def plan(cls, request: Request) -> tuple[int, int]:
        return request.planned_dimension({1: 10, 2: 30}.get(len(request.covariates), 110)), 1

    def _build(self, request: Request, order: int, power: int, extra_k: int) -> None:
        dimension = len(request.covariates)
        points = self._points(request)
        free = math.comb(order + dimension - 1, dimension)
        request.check_size(free)
        self._centre = self._mean(points)
        self._unit = self._unit_of_length(points, power)
        self._exponents = _monomials(dimension, order)
        candidates = self._candidates(request, distinct_rows(points))
        self.size = k = request.dimension(free + extra_k, free + 1, len(candidates))
        most = min(max(request.option("max.knots", 2000), k), limits.COEFFICIENTS.value)
        knots = self._sample(candidates, most, request.option("seed", 1)) / self._unit
        if dimension > 1 or 5 * k >= len(knots):
            needed, what = 8 * 3 * len(knots) ** 2 / limits.MEGABYTE, f"{request.label} needs"
            limits.MEMORY.check(needed, what, ModelError, "Lower k, or max.knots in xt.")
        kernel, polynomials = radial_kernel(knots, power), self._polynomials(knots)
        lengths = np.linalg.norm(polynomials, axis=0)
        if (dimension > 1 or order > 2) and (
            not lengths.all() or np.linalg.matrix_rank(polynomials / lengths, 1e-9) < free
        ):
            raise request.error("its covariates are constant or collinear. Leave one out.")
        weights, penalty = self._wiggly_part(kernel, polynomials, k)
        self._wiggly = kernel.combination(weights)
        self._free = free
        self.roots = [np.zeros((k - free, k))]
        self.roots[0][:, :-free] = _root(penalty) / self._unit ** (power / 2)

    def _points(self, request: Request) -> Array:
        """What the knots are drawn from: the rows, unless they are binned and very many.

        Sorting a million points of several coordinates would take longer than a binned fit.
        Bins then stand in for the rows, each as often as its count says.
        """
        values = [covariate.values for covariate in request.covariates]
        sample = request.sample
        is_binned = len(sample.counts) < len(values[0])
        is_many = len(values) > 1 and len(values[0]) > _MOST_BINNED_ROWS
        if not (is_binned and is_many):
            return np.column_stack(values)
        request.notes.append(
            f"{request.label}: its knots were drawn from the bins, so they are not those of an "
            "exact fit. Where k is too small for the data, the two can differ by several "
            "standard errors."
        )
        return sample.thinned(_MOST_BINNED_ROWS // 4)

    def _mean(self, points: Array) -> Array:
        """On a grid, the last digit of the centre decides which knots are drawn.

        Sorting makes that digit the same for every order of the rows. A line has no such ties.
        """
        return (points if points.shape[1] == 1 else np.sort(points, axis=0)).mean(axis=0)

    def _unit_of_length(self, points: Array, power: int) -> float:
        return 1.0

    def _wiggly_part(self, kernel: Kernel, polynomials: Array, k: int) -> tuple[Array, Array]:
        """δ for each wiggly function, as a column; and the penalty on those functions."""
        eigenvalues, vectors = kernel.settled_eigenpairs(k)
        sizes = np.abs(eigenvalues)
        # With nothing to leave out, mgcv uses no eigenvectors, and that sets the scale of `sp`.
        # Where knots almost coincide, only the eigenvectors keep enough digits.
        if k == len(polynomials) and sizes.min() > 1e-14 * sizes.max():
            allowed = self._null_space(polynomials)
            return allowed, allowed.T @ kernel.between_knots() @ allowed
        allowed = self._null_space(vectors.T @ polynomials)
        return vectors @ allowed, (allowed.T * eigenvalues) @ allowed

    def _candidates(self, request: Request, distinct: Array) -> Array:
        given = [covariate.knots for covariate in request.covariates]
        knots = [values for values in given if values is not None]
        if not knots:
            return distinct
        if len(knots) < len(given) or len(set(map(len, knots))) > 1:
            raise request.error("knots must give the same number of values for each covariate.")
        return distinct_rows(np.column_stack(knots))

    def _sample(self, candidates: Array, count: int, seed: int) -> Array:
        return sample_knots(candidates, count, seed) - self._centre

    def _null_space(self, constraints: Array) -> Array:
        return _complement(constraints)

    def _polynomials(self, points: Array) -> Array:
        columns = np.ones((len(points), len(self._exponents)))
        for column, exponents in zip(columns.T, self._exponents, strict=True):
            for x, exponent in zip(points.T, exponents, strict=True):
                if exponent:
                    column *= x**exponent
        return columns

    def evaluate(self, values: Sequence[Array]) -> Array:
        points = (np.column_stack(values) - self._centre) / self._unit
        return np.hstack([self._wiggly(points), self._polynomials(points)])


class ThinPlateSpline(RadialSpline):
    """m is the order of the penalized derivative; m = c(2, 0) leaves out the polynomial."""

    title = "thin plate spline"

    def __init__(self, request: Request) -> None:
        dimension = len(request.covariates)
        smooth_enough = (dimension + 1) // 2 + 1
        order = request.order(0, default=0) or smooth_enough
        if 2 * order <= dimension:
            request.notes.append(
                f"{request.label}: m was raised to {smooth_enough}, as 2m must exceed {dimension}."
            )
            order = smooth_enough
        self._build(request, order, 2 * order - dimension, {1: 8, 2: 27}.get(dimension, 100))
        (means, squares), blocks = np.zeros((2, self.size)), []
        for shares, block in request.sample.blocks(super().evaluate, self.size):
            means, squares = means + shares @ block, squares + shares @ block**2
            if request.evaluated is not None:
                blocks.append(block)
        self._scale = 1 / np.sqrt(squares)
        self._shift = np.zeros(self.size)
        root = self.roots[0] * self._scale / math.sqrt(_kernel_constant(order, dimension))
        if request.m[1:] == (0,):
            self.size, self._shift = self.size - self._free, means
            self.needs_centring = False
        elif request.evaluated is not None:
            request.evaluated[self] = [np.multiply(b, self._scale, out=b) for b in blocks]
        self.roots = [root[:, : self.size]]

    def _sample(self, candidates: Array, count: int, seed: int) -> Array:
        """Centred before the draw, not after, which gives mgcv's subset."""
        return sample_knots(candidates - self._centre, count, seed)

    def _null_space(self, constraints: Array) -> Array:
        """Reflections from the last coordinate backwards, which give mgcv's coefficients."""
        return super()._null_space(constraints[::-1])[::-1, ::-1]

    def evaluate(self, values: Sequence[Array]) -> Array:
        return ((super().evaluate(values) - self._shift) * self._scale)[:, : self.size]


class DuchonSpline(RadialSpline):
    """m = c(m, s): the mth derivative is penalized, its frequencies weighted to the power 2s."""

    title = "Duchon spline"

    def __init__(self, request: Request) -> None:
        dimension = len(request.covariates)
        order = request.order(0, default=2, least=1)
        s = (request.m[1] or 0) if len(request.m) > 1 else 0
        if 2 * s != int(2 * s) or abs(2 * s) >= dimension or 2 * (order + s) <= dimension:
            raise request.error(
                f"m = c(m, s) needs s to be a multiple of 0.5, |s| < {dimension / 2:g} "
                f"and m + s > {dimension / 2:g}."
            )
        power = int(2 * (order + s)) - dimension
        self._build(request, order, power, {1: 10, 2: 30}.get(dimension, 100))

    def _unit_of_length(self, points: Array, power: int) -> float:
        """The covariates' own unit, as in mgcv, unless the kernel would be far from 1 in it.

        These columns are not scaled, so a huge kernel would drown the polynomial in rounding.
        """
        extent = float(np.ptp(points, axis=0).max())
        safe_extent = min(max(extent, 1e-6 ** (1 / power)), 1e8 ** (1 / power))
        return extent / safe_extent


def _complement(columns: Array) -> Array:
    """An orthonormal basis of the vectors orthogonal to these, by Householder's reflections.

    A reflection takes its sign from a leading entry, which is zero for evenly spaced knots.
    LAPACK would let rounding error choose that sign, and so the basis.
    """
    basis = np.eye(len(columns))
    for column in columns.T:
        normal = column @ basis
        length = np.linalg.norm(normal)
        normal[0] += length if normal[0] >= -1e-6 * length else -length
        normal /= np.linalg.norm(normal) or 1
        basis = (basis - 2 * np.outer(basis @ normal, normal))[:, 1:]
    return basis


def _monomials(dimension: int, order: int) -> list[tuple[int, ...]]:
    """Exponents of total degree below `order`, the first covariate's varying fastest."""
    if dimension == 0:
        return [()]
    lower = _monomials(dimension - 1, order)
    return [(*head, e) for e, head in product(range(order), lower) if sum(head) + e < order]


def _kernel_constant(order: int, dimension: int) -> float:
    """The factor on the kernel that makes δᵀEδ the integrated squared derivative itself."""
    half = dimension / 2
    common = 2 ** (2 * order) * math.pi**half * math.factorial(order - 1)
    if dimension % 2:
        return abs(math.gamma(half - order)) / common
    return 2 / (common * math.factorial(order - dimension // 2))


def _root(penalty: Array) -> Array:
    """Scaled first, so that small eigenvalues keep their relative accuracy."""
    scale = np.sqrt(np.abs(penalty.diagonal()))
    values, vectors = symmetric_eigen(penalty / scale / scale[:, None])
    return np.sqrt(np.maximum(values, 1e-16))[:, None] * vectors.T * scale
