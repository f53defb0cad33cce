"""S = Σ λⱼSⱼ, in coordinates where a large penalty can't leak into a small one (3.1).

Most penalties overlap no other, and `Coordinates` has made each of those an identity matrix on
its own coefficients. Only the groups that do overlap need Appendix B's transform at each ρ.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gamviz.base.arrays import (
    Array,
    invert_triangular,
    log_determinant,
    row_norms_squared,
    triangular_factor,
)
from gamviz.base.runtime import lazy
from gamviz.engine.jet import Jet
from gamviz.engine.penalties.overlap import Overlap


class OverlapGroup(NamedTuple):
    """Penalties that overlap, on the `columns` that they span together."""

    columns: slice
    #: The smoothing parameter of each penalty, and of each row of their stacked roots.
    parameters: Array
    row_parameters: Array
    overlap: Overlap


@dataclass(frozen=True, eq=False)
class Penalties:
    """Every Sⱼ. They act on the first `rank` of the `size` coefficients."""

    count: int
    size: int
    #: The coefficients whose penalty is an identity matrix, and the smoothing parameter of each.
    lone_columns: Array
    lone_parameters: Array
    groups: tuple[OverlapGroup, ...]
    #: A fixed and tiny penalty on each of the other coefficients; usually zero.
    ridge: Array

    @property
    def rank(self) -> int:
        return self.size - len(self.ridge)

    def at(self, rho: Array) -> TotalPenalty:
        return TotalPenalty(self, rho)

    def after(self, skipped: int) -> Penalties:
        """The same, on all but the first coefficients. Those must have lone penalties."""
        kept = self.lone_columns >= skipped
        groups = []
        for group in self.groups:
            columns = slice(group.columns.start - skipped, group.columns.stop - skipped)
            groups.append(group._replace(columns=columns))
        return replace(
            self,
            size=self.size - skipped,
            lone_columns=self.lone_columns[kept] - skipped,
            lone_parameters=self.lone_parameters[kept],
            groups=tuple(groups),
        )

    @lazy
    def lone_membership(self) -> Array:
        """Row j is the diagonal of Sⱼ, over the coefficients whose penalties are lone."""
        membership = np.zeros((self.count, self.size))
        membership[self.lone_parameters, self.lone_columns] = 1
        return membership

    @lazy
    def lone_ranks(self) -> Array:
        return self.lone_membership.sum(axis=1)

    @lazy
    def row_membership(self) -> Array:
        """Sums the rows of `TotalPenalty.roots_times` by smoothing parameter."""
        parameters = [self.lone_parameters, *(group.row_parameters for group in self.groups)]
        return (np.arange(self.count)[:, None] == np.concatenate(parameters)).astype(float)

    @lazy
    def rows_by_parameter(self) -> list[Array]:
        return [np.flatnonzero(member) for member in self.row_membership]


class _GroupAtRho:
    """One group after Appendix B's transform."""

    def __init__(self, group: OverlapGroup, rho: Array) -> None:
        self.columns = group.columns
        self.rotation, roots = group.overlap.separate(rho[group.parameters])
        #: Every √λⱼEⱼ, stacked.
        self.roots = np.exp(rho / 2)[group.row_parameters, None] * np.concatenate(roots)
        #: A triangular root of their sum.
        self.triangle = triangular_factor(self.roots)
        self.membership = (np.arange(len(rho))[:, None] == group.row_parameters).astype(float)

    @lazy
    def shares(self) -> Array:
        """The `roots`, in coordinates where the sum of the penalties is the identity."""
        return self.roots @ invert_triangular(self.triangle)


class TotalPenalty:
    """S at one ρ. It acts on β = Qᵀ·coefficients. Vectors lie along an array's last axis."""

    def __init__(self, penalties: Penalties, rho: Array) -> None:
        self.penalties = penalties
        self.rho = rho
        #: S, outside the groups.
        self.diagonal = np.zeros(penalties.size)
        self.diagonal[penalties.lone_columns] = np.exp(rho)[penalties.lone_parameters]
        self.diagonal[penalties.rank :] = penalties.ridge
        self._groups = [_GroupAtRho(group, rho) for group in penalties.groups]
        self._rotations = [(g.columns, g.rotation) for g in self._groups if g.rotation is not None]
        #: Whether Q is anything but the identity.
        self.rotates = bool(self._rotations)

    def rotate(self, vectors: Array) -> Array:
        """Qᵀv: from the engine's coefficients to β, and likewise for a slope."""
        if self.rotates:
            vectors = vectors.copy()
        for columns, rotation in self._rotations:
            vectors[..., columns] = vectors[..., columns] @ rotation
        return vectors

    def unrotate(self, vectors: Array) -> Array:
        """Qv."""
        if self.rotates:
            vectors = vectors.copy()
        for columns, rotation in self._rotations:
            vectors[..., columns] = vectors[..., columns] @ rotation.T
        return vectors

    def rotate_matrix(self, symmetric: Array) -> Array:
        """QᵀMQ."""
        return self.rotate(self.rotate(symmetric).T)

    def times(self, beta: Array) -> Array:
        """Sβ."""
        product = self.diagonal * beta
        for group in self._groups:
            product[..., group.columns] = (
                beta[..., group.columns] @ group.triangle.T @ group.triangle
            )
        return product

    def value(self, beta: Array) -> float:
        """βᵀSβ, as a sum of squares."""
        value = (self.diagonal * beta) @ beta
        for group in self._groups:
            sizes = group.triangle @ beta[group.columns]
            value += sizes @ sizes
        return float(value)

    def each_times(self, beta: Array) -> Array:
        """λⱼSⱼβ, a row for each j."""
        products = self.penalties.lone_membership * (self.diagonal * beta)
        for group in self._groups:
            sizes = group.roots @ beta[group.columns]
            products[:, group.columns] = (group.membership * sizes) @ group.roots
        return products

    def each_value(self, beta: Array) -> Array:
        """λⱼβᵀSⱼβ for each j."""
        values = self.penalties.lone_membership @ (self.diagonal * beta * beta)
        for group in self._groups:
            values += group.membership @ (group.roots @ beta[group.columns]) ** 2
        return values

    def roots_times(self, matrix: Array) -> Array:
        """√λⱼEⱼM for every j, stacked, where Sⱼ = EⱼᵀEⱼ."""
        lone = self.penalties.lone_columns
        rows = np.sqrt(self.diagonal[lone])[:, None] * matrix[lone]
        if not self._groups:
            return rows
        return np.concatenate([rows, *(g.roots @ matrix[g.columns] for g in self._groups)])

    def shrinkage(self, inverse_root: Array) -> Array:
        """The diagonal of PPᵀS, without the ridge."""
        shrinkage = self.diagonal * row_norms_squared(inverse_root)
        shrinkage[self.penalties.rank :] = 0
        for group in self._groups:
            own = inverse_root[group.columns]
            shrinkage[group.columns] = np.sum((group.roots @ own @ own.T) * group.roots, axis=0)
        return shrinkage

    @lazy
    def matrix(self) -> Array:
        """S."""
        matrix = np.diag(self.diagonal)
        for group in self._groups:
            matrix[group.columns, group.columns] = group.triangle.T @ group.triangle
        return matrix

    @lazy
    def root(self) -> Array:
        """E, upper triangular, with EᵀE = S."""
        root = np.diag(np.sqrt(self.diagonal))
        for group in self._groups:
            root[group.columns, group.columns] = group.triangle
        return root

    @lazy
    def _log_determinant(self) -> float:
        lone = float(self.penalties.lone_ranks @ self.rho)
        return lone + sum(log_determinant(group.triangle) for group in self._groups)

    def log_determinant(self, order: int) -> Jet:
        """log|S|₊ and its derivatives in ρ, by Appendix B's equations (16) and (17).

        Those are λⱼ tr(S⁻Sⱼ), and δⱼₖ λⱼ tr(S⁻Sⱼ) − λⱼλₖ tr(S⁻SⱼS⁻Sₖ).
        """
        if order == 0:
            return Jet(self._log_determinant)
        gradient = self.penalties.lone_ranks.copy()
        hessian = np.zeros((len(self.rho), len(self.rho))) if order > 1 else None
        for group in self._groups:
            traces = group.membership @ row_norms_squared(group.shares)
            gradient += traces
            if hessian is not None:
                products = (group.shares @ group.shares.T) ** 2
                hessian += np.diag(traces) - group.membership @ products @ group.membership.T
        return Jet(self._log_determinant, gradient, hessian)
