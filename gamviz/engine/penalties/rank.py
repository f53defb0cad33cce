"""Which coefficients no value of λ can identify (Wood 2011, 3.3.1).

Such a direction lies in the null spaces of both X and every penalty. The penalties'
common null space is known, so the test needs only the unpenalized columns of X, and
can't be misled by the size of any λ.
"""

import numpy as np

from gamviz.base.arrays import Array, invert_triangular, triangular_factor


def identify(
    directions: Array, root: Array, noise: Array, implicit_intercept: bool
) -> tuple[Array, Array]:
    """Unpenalized directions, made orthogonal over the data, and a mask of those to keep.

    `root` is one of XᵀωX, and `noise` is the rounding error in each column of X.
    """
    columns = root[:, : len(directions)] @ directions
    if implicit_intercept:
        constant = root[:, -1] / np.linalg.norm(root[:, -1])
        columns -= np.outer(constant, constant @ columns)
    kept, transform = orthogonalize(columns, noise @ np.abs(directions))
    directions[:, kept] = directions[:, kept] @ transform
    return directions, kept


def orthogonalize(columns: Array, noise: Array) -> tuple[Array, Array]:
    """A mask of the columns that earlier ones don't span beyond their `noise`, and a transform.

    The transform makes the kept columns orthogonal, so that a covariate near 10⁹ does no
    harm. It is triangular with a unit diagonal, and so leaves REML's determinant as it is.
    """
    triangle = triangular_factor(columns)
    limits = np.maximum(1e-11 * np.linalg.norm(triangle, axis=0), noise)
    kept = np.ones(len(limits), bool)
    if len(triangle) < len(limits) or (np.abs(triangle.diagonal()) <= limits).any():
        kept = _independent(triangle, limits)
        triangle = triangular_factor(triangle[:, kept])
    if not kept.any():
        return kept, np.zeros((0, 0))
    return kept, invert_triangular(triangle) * triangle.diagonal()


def _independent(triangle: Array, limits: Array) -> Array:
    kept = np.zeros(len(limits), bool)
    span = np.zeros_like(triangle)
    for j, column in enumerate(triangle.T):
        for _ in range(2):  # once more restores the orthogonality that cancellation lost
            column = column - span @ (span.T @ column)
        length = np.linalg.norm(column)
        if length > limits[j]:
            kept[j] = True
            span[:, j] = column / length
    return kept
