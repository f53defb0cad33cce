"""The penalties at one ρ, in coordinates where a large one can't leak into a small one."""

import numpy as np

from gamviz.base.arrays import (
    Array,
    invert_triangular,
    log_determinant,
    row_norms_squared,
    triangular_factor,
    updated_factor,
)
from gamviz.base.runtime import lazy
from gamviz.engine.jet import Jet
from gamviz.engine.layout import Layout


class Frame:
    """`roots` stacks every √λⱼEⱼ, and `total` is a triangular root of the whole penalty.

    `ridge` is the root of a fixed penalty on the otherwise unpenalized coefficients.
    """

    def __init__(self, layout: Layout, rho: Array, ridge: Array) -> None:
        self.layout = layout
        sizes, rows, columns = (
            np.exp(rho / 2)[layout.row_parameter],
            layout.lone_rows,
            layout.lone_columns,
        )
        self.roots, diagonal = np.zeros((len(sizes), layout.size)), np.zeros(layout.size)
        self.roots[rows, columns] = diagonal[columns] = sizes[rows]
        diagonal[layout.rank :] = ridge
        self.total = np.zeros((layout.size, layout.size))
        self.total.ravel()[:: layout.size + 1] = diagonal
        self._rotations: list[tuple[slice, Array]] = []
        for group in layout.overlapping:
            rotation, roots = group.overlap.separate(rho[group.parameters])
            stacked = sizes[group.rows, None] * np.concatenate(roots)
            self.roots[group.rows, group.columns] = stacked
            self.total[group.columns, group.columns] = triangular_factor(stacked)
            if rotation is not None:
                self._rotations.append((group.columns, rotation))

    @lazy
    def penalty(self) -> Array:
        """S."""
        if self.layout.overlapping:
            return self.total.T @ self.total
        return self.total * self.total

    @property
    def rotates(self) -> bool:
        return bool(self._rotations)

    def to_layout(self, rows: Array, inverse: bool = False) -> Array:
        """Q·rows: coefficients of this frame as the layout's. With `inverse`, Qᵀ·rows."""
        if self._rotations:
            rows = rows.copy()
        for columns, rotation in self._rotations:
            rows[columns] = (rotation.T if inverse else rotation) @ rows[columns]
        return rows

    def from_layout(self, rows: Array) -> Array:
        return self.to_layout(rows, inverse=True)

    def rotated(self, information: Array) -> Array:
        """QᵀHQ."""
        return self.from_layout(self.from_layout(information).T)

    def stack(self, data_root: Array) -> Array:
        """R with RᵀR = QᵀMᵀMQ + S, given M in the layout's coordinates."""
        return updated_factor(self.total, self.from_layout(data_root.T).T)

    @lazy
    def log_determinant(self) -> float:
        """log|S|₊."""
        return log_determinant(self.total[: self.layout.rank, : self.layout.rank])

    @lazy
    def _whitened(self) -> list[Array]:
        """The roots of each group of overlapping penalties, where their sum is the identity."""
        return [
            self.roots[group.rows, group.columns]
            @ invert_triangular(self.total[group.columns, group.columns])
            for group in self.layout.overlapping
        ]

    def log_determinant_jet(self, order: int) -> Jet:
        """λⱼ tr(S⁻Sⱼ), and δⱼₖ λⱼ tr(S⁻Sⱼ) − λⱼλₖ tr(S⁻SⱼS⁻Sₖ)."""
        layout = self.layout
        if not layout.overlapping:
            flat = np.zeros((layout.parameter_count,) * 2) if order > 1 else None
            return Jet(self.log_determinant, layout.ranks, flat)
        shares = np.ones(len(self.roots))
        hessian = np.zeros((layout.parameter_count,) * 2) if order > 1 else None
        for group, whitened in zip(layout.overlapping, self._whitened, strict=True):
            shares[group.rows], membership = (
                row_norms_squared(whitened),
                layout.membership[:, group.rows],
            )
            if hessian is not None:
                hessian += np.diag(membership @ shares[group.rows])
                hessian -= membership @ (whitened @ whitened.T) ** 2 @ membership.T
        return Jet(self.log_determinant, layout.membership @ shares, hessian)
