"""Thin plate and Duchon regression splines (Wood 2003).

The full spline is Σ δᵢ η(‖x − xᵢ‖) plus a polynomial, with Tᵀδ = 0 and penalty δᵀEδ.
Confining δ to the k leading eigenvectors of E gives the best rank-k version of it.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.sparse.linalg import ArpackError, eigsh
from scipy.spatial.distance import cdist

from gamviz import limits
from gamviz.arrays import Array
from gamviz.runtime import checkpoint
from gamviz.smooths.basis import Basis, Request
from gamviz.smooths.knot_sample import distinct_rows, sample_knots

_BLOCK_ENTRIES = 250_000


class RadialSpline(Basis):
    """The kernel is ±rᵖ, times log r where the power p is even."""

    max_covariates = None

    def _build(self, request: Request, order: int, power: int, extra_k: int) -> None:
        points = np.column_stack([covariate.values for covariate in request.covariates])
        dimension = points.shape[1]
        free = math.comb(order + dimension - 1, dimension)
        request.check_size(free)
        self._centre, self._power = points.mean(axis=0), power
        self._exponents = np.array(_monomials(dimension, order))
        candidates = self._candidates(request, distinct_rows(points))
        self.size = k = request.dimension(free + extra_k, free + 1, len(candidates))
        most = min(max(request.option("max.knots", 2000), k), limits.COEFFICIENTS.value)
        self._knots = self._sample(candidates, most, request.option("seed", 1))
        polynomials = self._polynomials(self._knots)
        lengths = np.linalg.norm(polynomials, axis=0)
        if not lengths.all() or np.linalg.matrix_rank(polynomials / lengths, 1e-9) < free:
            raise request.error("its covariates are constant or collinear. Leave one out.")
        values, vectors = _leading_eigenpairs(self._kernel(self._knots), k)
        allowed = self._null_space(vectors.T @ polynomials)
        self._weights = vectors @ allowed
        self.roots = [np.pad(_root((allowed.T * values) @ allowed), ((0, 0), (0, free)))]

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
        return np.linalg.qr(constraints, mode="complete")[0][:, constraints.shape[1] :]

    def _kernel(self, points: Array) -> Array:
        distance = cdist(points, self._knots)
        kernel = distance.copy() if self._power % 2 else np.log(np.maximum(distance, 1e-300))
        for _ in range(self._power - self._power % 2):
            kernel *= distance
        if self._power // 2 % 2 == 0:
            kernel *= -1
        return kernel

    def _polynomials(self, points: Array) -> Array:
        return np.prod(points[:, None, :] ** self._exponents, axis=2)

    def evaluate(self, values: Sequence[Array]) -> Array:
        points = np.column_stack(values) - self._centre
        matrix = np.empty((len(points), self._weights.shape[1] + len(self._exponents)))
        wiggly, block = self._weights.shape[1], max(_BLOCK_ENTRIES // len(self._knots), 1)
        for start in range(0, len(points), block):
            checkpoint()
            rows = slice(start, start + block)
            matrix[rows, :wiggly] = self._kernel(points[rows]) @ self._weights
        matrix[:, wiggly:] = self._polynomials(points)
        return matrix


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
        matrix = super().evaluate([covariate.values for covariate in request.covariates])
        self._scale = 1 / np.sqrt(np.mean(matrix**2, axis=0))
        self._shift = np.zeros(self.size)
        root = self.roots[0] * self._scale / math.sqrt(_kernel_constant(order, dimension))
        if request.m[1:] == (0,):
            self.size = self._weights.shape[1]
            self._shift = matrix.mean(axis=0)
            self.needs_centring = False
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


def _leading_eigenpairs(matrix: Array, k: int) -> tuple[Array, Array]:
    """The k eigenvalues of largest magnitude, from the most positive down, and their vectors."""
    size = np.abs(matrix[0]).max()  # ARPACK's stopping rule is absolute for tiny eigenvalues
    values = None
    if 5 * k < len(matrix):
        start = np.random.default_rng(0).standard_normal(len(matrix))
        try:
            values, vectors = eigsh(matrix / size, k, v0=start)
        except ArpackError:
            values = None
    if values is None:
        values, vectors = np.linalg.eigh(matrix / size)
    leading = np.argsort(-np.abs(values))[:k]
    leading = leading[np.argsort(-values[leading])]
    return size * values[leading], vectors[:, leading]


def _root(penalty: Array) -> Array:
    """Scaled first, so that small eigenvalues keep their relative accuracy."""
    scale = np.sqrt(np.abs(penalty.diagonal()))
    values, vectors = np.linalg.eigh(penalty / scale / scale[:, None])
    return np.sqrt(np.maximum(values, 1e-16))[:, None] * vectors.T * scale
