"""log|Σ λⱼSⱼ| for penalties that share coefficients (Wood 2011, 3.1 and Appendix B).

A large λⱼSⱼ leaves rounding errors in its own null space that can swamp the smaller
penalties there. So rotate the dominant penalties' range into the leading columns, set
them to exactly zero beyond it, and repeat with the rest on the remaining columns.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gamviz.base.arrays import Array

# Penalties within this ratio of the largest count as dominant along with it.
_DOMINANCE = np.log(np.finfo(float).eps) / 3
_NEGLIGIBLE = 1e-9


class _Stage(NamedTuple):
    """The first `done` columns are settled."""

    rotation: Array | None
    roots: list[Array]
    done: int
    #: log ‖Eⱼ‖² over the other columns, for each penalty that still acts there.
    sizes: dict[int, float]


class Overlap:
    """Roots Eⱼ, for which Σ EⱼᵀEⱼ has full rank.

    The transform depends on ρ only through which penalties dominate at each stage. That
    seldom changes from one step to the next, so the last ρ's stages are remembered.
    """

    def __init__(self, roots: Sequence[Array]) -> None:
        self.roots = roots
        self._norms = [float(np.linalg.norm(root)) for root in roots]
        sizes = {j: 2 * math.log(norm) for j, norm in enumerate(self._norms)}
        self._first = _Stage(None, list(roots), 0, sizes)
        self._recent: dict[tuple[tuple[int, ...], ...], _Stage] = {}

    def separate(self, rho: Array) -> tuple[Array | None, list[Array]]:
        """An orthogonal Q, None for the identity, and the EⱼQ with their false entries zeroed."""
        stage = self._first
        logs = rho.tolist()
        path: tuple[tuple[int, ...], ...] = ()
        visited = {}
        while stage.sizes:
            weights = {j: logs[j] + size for j, size in stage.sizes.items()}
            least = max(weights.values()) + _DOMINANCE
            dominant = tuple(j for j, weight in weights.items() if not weight < least)
            if len(dominant) == len(weights):
                break
            path += (dominant,)
            stage = self._recent.get(path) or self._after(stage, dominant)
            visited[path] = stage
        self._recent = visited
        return stage.rotation, stage.roots

    def _after(self, stage: _Stage, dominant: tuple[int, ...]) -> _Stage:
        done = stage.done
        size = stage.roots[0].shape[1]
        balanced = np.vstack([stage.roots[j][:, done:] / self._norms[j] for j in dominant])
        _, values, rows = np.linalg.svd(balanced, full_matrices=len(balanced) < size - done)
        after = done + max(int(np.sum(values > _NEGLIGIBLE)), 1)

        def rotated(matrix: Array) -> Array:
            return np.hstack([matrix[:, :done], matrix[:, done:] @ rows.T])

        roots = list(stage.roots)
        sizes = {}
        for j in stage.sizes:
            roots[j] = rotated(roots[j])
            left = np.linalg.norm(roots[j][:, after:])
            if j in dominant or left <= _NEGLIGIBLE * self._norms[j]:
                roots[j][:, after:] = 0
            else:
                sizes[j] = 2 * math.log(left)
        rotation = rotated(np.eye(size) if stage.rotation is None else stage.rotation)
        return _Stage(rotation, roots, after, sizes)


def separate(roots: Sequence[Array], rho: Array) -> tuple[Array | None, list[Array]]:
    """`Overlap.separate`, for a single ρ."""
    return Overlap(roots).separate(rho)
