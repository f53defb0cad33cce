"""log|Σ λⱼSⱼ| for penalties that share coefficients (Wood 2011, 3.1 and Appendix B).

A large λⱼSⱼ leaves rounding errors in its own null space that can swamp the smaller
penalties there. So rotate the dominant penalties' range into the leading columns, set
them to exactly zero beyond it, and repeat with the rest on the remaining columns.
"""

from collections.abc import Sequence

import numpy as np

from gamviz.arrays import Array

# Penalties within this ratio of the largest count as dominant along with it.
_DOMINANCE = np.log(np.finfo(float).eps) / 3
_NEGLIGIBLE = 1e-9


def separate(roots: Sequence[Array], rho: Array) -> tuple[Array | None, list[Array]]:
    """An orthogonal Q, None for the identity, and the roots EⱼQ with their false entries zeroed.

    Σ EⱼᵀEⱼ must have full rank.
    """
    size = roots[0].shape[1]
    norms = [np.linalg.norm(root) for root in roots]
    sizes = rho + 2 * np.log(norms)
    if sizes.min() >= sizes.max() + _DOMINANCE:
        return None, list(roots)
    rotation, rotated = np.eye(size), [root.copy() for root in roots]
    remaining, done = list(range(len(roots))), 0
    while remaining and done < size:
        left = {j: np.linalg.norm(rotated[j][:, done:]) for j in remaining}
        spent = [j for j in remaining if left[j] <= _NEGLIGIBLE * norms[j]]
        weight = {j: rho[j] + 2 * np.log(left[j]) for j in remaining if j not in spent}
        dominant = [j for j in weight if weight[j] >= max(weight.values()) + _DOMINANCE]
        rank = 0
        if len(dominant) < len(weight):
            balanced = np.vstack([rotated[j][:, done:] / norms[j] for j in dominant])
            _, values, rows = np.linalg.svd(balanced, full_matrices=len(balanced) < size - done)
            rank = max(int(np.sum(values > _NEGLIGIBLE)), 1)
            for matrix in (rotation, *(rotated[j] for j in weight)):
                matrix[:, done:] = matrix[:, done:] @ rows.T
            for j in dominant:
                rotated[j][:, done + rank :] = 0
        for j in spent:
            rotated[j][:, done:] = 0
        remaining, done = [j for j in weight if j not in dominant], done + rank
    return rotation, rotated
