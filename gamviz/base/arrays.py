"""The array type, and dense factorizations without the wrappers' overhead.

Most matrices here are a few dozen columns wide, where argument checking in
`scipy.linalg` costs more than the arithmetic.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

Array = NDArray[Any]

# A cross-product squares the condition number, and log|XᵀWX + S| is wanted to 10 digits.
_LEAST_RECIPROCAL_CONDITION = 1e-3


def as_array(matrix: Any) -> Array:
    """A sparse matrix written out in full; an array as it is."""
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def triangular_factor(matrix: Array) -> Array:
    """R of the unpivoted QR decomposition: RᵀR = MᵀM."""
    if not matrix.size:
        return np.zeros((0, matrix.shape[1]))
    packed = lapack.dgeqrf(matrix, lwork=32 * matrix.shape[1])[0]
    packed = packed[: matrix.shape[1]]
    return np.where(_upper(*packed.shape), packed, 0.0)


@lru_cache(maxsize=16)
def _upper(rows: int, columns: int) -> Array:
    return np.arange(rows)[:, None] <= np.arange(columns)


def updated_factor(triangle: Array, rows: Array) -> Array:
    """`triangular_factor` of a square upper triangle with more rows beneath it."""
    if not rows.size:
        return triangle
    return lapack.dtpqrt(0, min(8 if len(triangle) < 128 else 16, len(triangle)), triangle, rows)[0]


def stacked_factor(blocks: Iterable[Array]) -> Array:
    """`triangular_factor` of blocks of rows, of which only one need exist at a time."""
    remaining = iter(blocks)
    triangle = triangular_factor(next(remaining))
    for block in remaining:
        if missing := triangle.shape[1] - len(triangle):
            triangle = np.pad(triangle, ((0, missing), (0, 0)))
        triangle = updated_factor(triangle, block)
    return triangle


def weighted_gram(X: Array, weights: Array) -> Array:
    """XᵀWX."""
    if weights.min() < 0:
        return (X.T * weights) @ X
    scaled = X.T * np.sqrt(weights)
    return scaled @ scaled.T  # numpy sees the symmetry, and does half the work


def safe_cholesky(gram: Array, lengths: Array | float | None = None) -> Array | None:
    """None where the cross-product has lost too many digits.

    `lengths` are the sizes that its columns' rounding errors go by: by default, their own.
    """
    factor = cholesky(gram)
    if factor is None:
        return None
    judged = factor / (np.sqrt(gram.diagonal()) if lengths is None else lengths)
    return factor if lapack.dtrcon(judged)[0] >= _LEAST_RECIPROCAL_CONDITION else None


def semidefinite_root(gram: Array) -> Array:
    """R with RᵀR = M, and a row for each direction in which M is more than rounding error."""
    lengths = np.sqrt(np.maximum(gram.diagonal(), 1e-300))
    factor, pivots, rank, _ = lapack.dpstrf(gram / lengths / lengths[:, None], tol=1e-12)
    return np.triu(factor[:rank])[:, np.argsort(pivots)] * lengths


def cholesky(matrix: Array) -> Array | None:
    """Upper triangular R with RᵀR = M, or None where M is not positive definite."""
    factor, info = lapack.dpotrf(matrix)
    return factor if info == 0 and math.isfinite(sum(factor.diagonal().tolist())) else None


def symmetric_eigen(matrix: Array) -> tuple[Array, Array]:
    """`numpy.linalg.eigh`."""
    values, vectors, info = lapack.dsyevd(matrix, lower=1)
    if info:
        raise np.linalg.LinAlgError
    return values, vectors


def complement(columns: Array) -> Array:
    """An orthonormal basis of the vectors orthogonal to these, by Householder's reflections."""
    (size, count), (packed, factors, *_) = columns.shape, lapack.dgeqrf(columns)
    return lapack.dormqr("L", "N", packed, factors, np.eye(size)[:, count:], 32 * size)[0]


def traces_of_products(first: Array, second: Array) -> Array:
    """tr(MⱼNₖ) for a stack of symmetric matrices, and another stack or a single matrix."""
    size = first.shape[1] * first.shape[2]
    return first.reshape(len(first), size) @ second.reshape(*second.shape[:-2], size).T


def invert_triangular(factor: Array) -> Array:
    """The inverse of an upper triangular matrix; NaN where it is singular."""
    if not factor.size:
        return factor
    inverse, info = lapack.dtrtri(factor)
    return inverse if info == 0 else np.full_like(factor, np.nan)


def solve_normal(factor: Array, vector: Array) -> Array:
    """Solve RᵀR x = b for upper triangular R."""
    return lapack.dpotrs(factor, vector)[0] if factor.size else vector


def log_determinant(factor: Array) -> float:
    """log|RᵀR| for triangular R."""
    return 2 * float(np.log(np.abs(factor.diagonal())).sum())


def clipped(values: Array, low: float, high: float) -> Array:
    """`numpy.clip`, in a third of the time on a short array."""
    return np.minimum(np.maximum(values, low), high)


def row_norms_squared(matrix: Array) -> Array:
    if matrix.flags.c_contiguous:
        return np.vecdot(matrix, matrix)
    return np.einsum("ij,ij->i", matrix, matrix)


def column_lengths(matrix: Array) -> Array:
    """Safe to divide by: a column of zeros then stays so."""
    return np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)


def row_kronecker(matrices: list[Array]) -> Array:
    """Each row is the Kronecker product of the matrices' rows; the last varies fastest."""
    product = matrices[0]
    for matrix in matrices[1:]:
        width = product.shape[1] * matrix.shape[1]
        product = (product[:, :, None] * matrix[:, None, :]).reshape(len(matrix), width)
    return product


def split_space(root: Array, tolerance: float = 1e-11) -> tuple[Array, Array, Array]:
    """The positive singular values of E, and orthonormal bases for EᵀE's range and null space.

    A rank read from the root's singular values resolves twice as many orders of
    magnitude as one read from the eigenvalues of EᵀE.
    """
    used = root != 0
    if used.sum(axis=1).max(initial=0) <= 1:  # EᵀE is diagonal, as for a random effect
        norms, identity = np.linalg.norm(root, axis=0), np.eye(root.shape[1])
        kept = norms > tolerance * norms.max(initial=0)
        return norms[kept], identity[:, kept], identity[:, ~kept]
    _, values, rows = np.linalg.svd(root, full_matrices=root.shape[0] < root.shape[1])
    rank = int((values > tolerance * values[0]).sum())
    return values[:rank], rows[:rank].T, rows[rank:].T
