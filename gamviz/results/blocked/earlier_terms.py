"""The second-order correction for terms that the formula puts before the eliminated levels.

The correction depends on the order of the triangular root's coefficients. The engine has the
levels first, and the formula's order would fill the root in. But in that order the levels
matter only through V(t), the earlier terms' covariance once a share t of the levels is free to
vary. If each level is taken to hold an equal part of their information K, then

    V(t) = {I + (1 − t)K}⁻¹,

in coordinates where V(1) is the identity. The sum over the root's columns for the levels becomes
an integral, ∫ V(t) B dV(t) B V(t), for each direction's whitened penalty B. In it the levels
follow the earlier terms by the same share t.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gamviz.base.arrays import Array, invert_triangular, semidefinite_root
from gamviz.base.runtime import checkpoint
from gamviz.results.covariance import half_upper

#: Of the integral. They shrink towards t = 1, where V(t) may change very fast.
_STEPS = 12


class EarlierTerms(NamedTuple):
    """Matrices in the earlier terms' whitened coordinates."""

    #: K, and the parts of the whitened penalty that are their own and the levels'.
    absorbed: Array
    own_penalty: Array
    level_penalty: Array

    def second_order(self, changes: list[Array]) -> tuple[Array, float]:
        """A root of what these whitened penalties add to the covariance, and their edf.

        The root's first rows move the earlier terms alone, and the others the levels that follow.
        """
        size = len(self.absorbed)
        if not (changes and size):
            return np.zeros((2 * size, 0)), 0.0
        # The sums of the covariance's parts, times 1, t and t².
        sums = np.zeros((3, size, size))
        for share, part in self._parts(changes):
            sums += share ** np.arange(3)[:, None, None] * part
        # The information that a part meets is V(t)⁻¹, less the penalty on all that moves.
        edf = np.vdot(sums[0], np.eye(size) + self.absorbed - self.own_penalty)
        edf -= np.vdot(sums[1], self.absorbed + self.level_penalty)
        covariance = np.block([[sums[0], sums[1]], [sums[1], sums[2]]])
        return semidefinite_root(covariance).T, float(edf)

    def _parts(self, changes: list[Array]) -> Iterator[tuple[float, Array]]:
        """Each t, and its part of the covariance. At 0 it is from the terms' own columns."""
        alone = invert_triangular(np.linalg.cholesky(np.eye(len(self.absorbed)) + self.absorbed).T)
        own = np.hstack([alone @ half_upper(alone.T @ B @ alone) for B in changes])
        yield 0.0, own @ own.T
        sizes, axes = np.linalg.eigh(self.absorbed)
        sizes = np.maximum(sizes, 0)
        along_axes = np.hstack([axes.T @ B @ axes for B in changes])
        largest = max(sizes.max(), 1.0)
        held_shares = (np.geomspace(1 + largest, 1, _STEPS + 1) - 1) / largest
        for before, after in pairwise(held_shares):
            checkpoint()
            held = (before + after) / 2
            gain = np.maximum(1 / (1 + after * sizes) - 1 / (1 + before * sizes), 0)
            root = along_axes * np.tile(np.sqrt(gain), len(changes)) / (1 + held * sizes[:, None])
            yield 1 - held, axes @ (root @ root.T) @ axes.T
