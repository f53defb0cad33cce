"""Which coefficients no value of λ can identify (Wood 2011, 3.3.1).

Such a direction lies in the null spaces of both X and every penalty. The penalties'
common null space is known, so the test needs only the unpenalized columns of X, and
can't be misled by the size of any λ.
"""

import numpy as np

from gamviz.arrays import Array, triangular_factor


def independent_columns(columns: Array, noise: Array) -> Array:
    """A mask of the columns that earlier ones don't span, beyond their `noise` in norm."""
    triangle = triangular_factor(columns)
    limits = np.maximum(1e-8 * np.linalg.norm(triangle, axis=0), noise)
    if len(triangle) == len(limits) and (np.abs(triangle.diagonal()) > limits).all():
        return np.ones(len(limits), bool)
    kept, span = np.zeros(len(limits), bool), np.zeros_like(triangle)
    for j, column in enumerate(triangle.T):
        for _ in range(2):  # once more restores the orthogonality that cancellation lost
            column = column - span @ (span.T @ column)
        length = np.linalg.norm(column)
        if length > limits[j]:
            kept[j], span[:, j] = True, column / length
    return kept
