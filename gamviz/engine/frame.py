"""The penalties at one ρ, in coordinates where a large one can't leak into a small one."""

from functools import cached_property

import numpy as np

from gamviz.arrays import (
    Array,
    invert_triangular,
    log_determinant,
    triangular_factor,
    updated_factor,
)
from gamviz.engine.jet import Jet
from gamviz.engine.layout import Layout
from gamviz.engine.overlap import separate


class Frame:
    """`roots` stacks every √λⱼEⱼ, and `total` is a triangular root of the whole penalty.

    `ridge` is the root of a fixed penalty on the otherwise unpenalized coefficients.
    """

    def __init__(self, layout: Layout, rho: Array, ridge: Array) -> None:
        self.layout = layout
        self.roots = np.zeros((layout.membership.shape[1], layout.size))
        self.total = np.diag(np.concatenate([np.zeros(layout.rank), ridge]))
        self._rotations: list[tuple[slice, Array]] = []
        self._rows: list[slice] = []
        start = 0
        for group in layout.groups:
            own = rho[group.parameters]
            if len(own) == 1:
                stacked = triangle = np.exp(own[0] / 2) * group.roots[0]
            else:
                rotation, roots = separate(group.roots, own)
                stacked = np.vstack([np.exp(r / 2) * E for r, E in zip(own, roots, strict=True)])
                triangle = triangular_factor(stacked)
                if rotation is not None:
                    self._rotations.append((group.columns, rotation))
            self._rows.append(slice(start, start + len(stacked)))
            self.roots[self._rows[-1], group.columns] = stacked
            self.total[group.columns, group.columns] = triangle
            start += len(stacked)

    def to_layout(self, rows: Array, inverse: bool = False) -> Array:
        """Q·rows: coefficients of this frame as the layout's. With `inverse`, Qᵀ·rows."""
        if self._rotations:
            rows = rows.copy()
        for columns, rotation in self._rotations:
            rows[columns] = (rotation.T if inverse else rotation) @ rows[columns]
        return rows

    def from_layout(self, rows: Array) -> Array:
        return self.to_layout(rows, inverse=True)

    def stack(self, data_root: Array) -> Array:
        """R with RᵀR = QᵀMᵀMQ + S, given M in the layout's coordinates."""
        return updated_factor(self.total, self.from_layout(data_root.T).T)

    @property
    def log_determinant(self) -> float:
        """log|S|₊."""
        return log_determinant(self.total[: self.layout.rank, : self.layout.rank])

    @cached_property
    def log_determinant_jet(self) -> Jet:
        """λⱼ tr(S⁻Sⱼ), and δⱼₖ λⱼ tr(S⁻Sⱼ) − λⱼλₖ tr(S⁻SⱼS⁻Sₖ)."""
        count = self.layout.parameter_count
        gradient, hessian = np.zeros(count), np.zeros((count, count))
        for group, rows in zip(self.layout.groups, self._rows, strict=True):
            if len(group.roots) == 1:
                gradient[group.parameters[0]] += len(group.roots[0])
                continue
            inverse = invert_triangular(self.total[group.columns, group.columns])
            whitened = self.roots[rows, group.columns] @ inverse
            gram, membership = whitened @ whitened.T, self.layout.membership[:, rows]
            traces = membership @ gram.diagonal()
            gradient += traces
            hessian += np.diag(traces) - membership @ gram**2 @ membership.T
        return Jet(self.log_determinant, gradient, hessian)
