"""A smooth as it stands in a model: its basis, `by` variable, constraint and penalties."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gamviz.arrays import Array, split_space
from gamviz.data.table import Table
from gamviz.design.variable import Variable
from gamviz.errors import DataError, FormulaError
from gamviz.formula.smooth_spec import SmoothSpec
from gamviz.smooths import BASES, build_basis
from gamviz.smooths.basis import Basis, Covariate, Request, check_coefficients
from gamviz.smooths.tensor import TensorMargin, TensorProduct, sum_to_zero


@dataclass(frozen=True, eq=False)
class SmoothTerm:
    label: str
    spec: SmoothSpec
    variables: tuple[Variable, ...]
    basis: Basis
    #: Maps the term's coefficients to the basis's; None where there is no constraint.
    constraint: Array | None
    roots: tuple[Array, ...]
    #: What each penalty was divided by to match the size of the model matrix.
    penalty_scales: tuple[float, ...]
    by: Variable | None = None
    level: int | None = None

    @property
    def size(self) -> int:
        return self.basis.size if self.constraint is None else self.constraint.shape[1]

    @property
    def null_space(self) -> Array:
        """An orthonormal basis of the coefficients that no penalty touches."""
        if not self.roots:
            return np.eye(self.size)
        return split_space(np.vstack([root / np.linalg.norm(root) for root in self.roots]))[2]

    def evaluate(self, values: Sequence[Array]) -> Array:
        """The function's own basis, before any `by` variable or sum over matrix columns."""
        return self.constrain(self.basis.evaluate(values))

    def constrain(self, matrix: Array) -> Array:
        return matrix if self.constraint is None else matrix @ self.constraint

    def read(self, table: Table) -> list[Array]:
        return [variable.read(table, allow_unseen=True) for variable in self.variables]

    def multiplier(self, table: Table) -> Array | None:
        if self.by is None:
            return None
        values = self.by.read(table)
        return values if self.level is None else (values == self.level).astype(float)

    def matrix(self, table: Table) -> Array:
        points, where = _locate(self.label, self.read(table))
        return _gather(self.label, self.evaluate(points), where, self.multiplier(table))

    def keeping(self, columns: Array) -> SmoothTerm:
        """The term with its other coefficients set to zero."""
        constraint = np.eye(self.size) if self.constraint is None else self.constraint
        roots = tuple(root[:, columns] for root in self.roots)
        return replace(self, constraint=constraint[:, columns], roots=roots)

    def with_null_space_penalty(self) -> SmoothTerm:
        """Lets the term shrink to zero (Wood 2011, 5.3)."""
        null = self.null_space
        if not self.roots or not null.size:
            return self
        return replace(self, roots=(*self.roots, null.T), penalty_scales=(*self.penalty_scales, 1))


def build_smooth(
    spec: SmoothSpec,
    linked: Sequence[SmoothSpec],
    table: Table,
    knots: Mapping[str, Array],
    notes: list[str],
) -> list[tuple[SmoothTerm, Array]]:
    """The terms that one s(), te() or ti() gives, each with its columns of the model matrix.

    Smooths `linked` by an id share a smoothing parameter, which means the same for each
    only if they share a basis: the first one's, built on all their covariate values.
    """
    variables = _learn(spec, table)
    points, where = _locate(spec.label, [variable.read(table) for variable in variables])
    pooled = _pool(spec, variables, linked, table) if len(linked) > 1 else points
    covariates = [
        Covariate(variable.name, values, variable.levels, knots.get(variable.name))
        for variable, values in zip(variables, pooled, strict=True)
    ]
    basis = _build_basis(spec.label, linked[0], covariates, notes)
    raw = basis.evaluate(points)
    reference = raw if pooled is points else basis.evaluate(pooled)
    by = None if spec.by is None else Variable.learn(spec.by, table, truths_as_numbers=True)
    weights = by.read(table) if by is not None and by.levels is None else None
    constraint = None
    if basis.needs_centring and (weights is None or _sums_are_constant(weights)):
        summed = reference if where is None else _gather(spec.label, raw, where, weights)
        constraint = sum_to_zero(summed)
    roots = [] if spec.kind == "s" and spec.margins[0].fixed else basis.roots
    size = np.abs(reference).sum(axis=1).max() ** 2
    if not size:
        raise DataError(f"{spec.label} is zero in every row. Leave it out.")
    scales = tuple(float(np.linalg.norm(root.T @ root, 1) / size) for root in roots)
    term = SmoothTerm(spec.label, spec, variables, basis, constraint, (), scales, by)
    scaled = (term.constrain(root) / np.sqrt(s) for root, s in zip(roots, scales, strict=True))
    term, matrix = replace(term, roots=tuple(scaled)), term.constrain(raw)
    return [(t, _gather(t.label, matrix, where, t.multiplier(table))) for t in _by_level(term)]


def _learn(spec: SmoothSpec, table: Table) -> tuple[Variable, ...]:
    return tuple(
        Variable.learn(
            node, table, not (margin.basis in BASES and BASES[margin.basis].takes_factors)
        )
        for margin in spec.margins
        for node in margin.variables
    )


def _pool(
    spec: SmoothSpec, variables: Sequence[Variable], linked: Sequence[SmoothSpec], table: Table
) -> list[Array]:
    parts = []
    for other in linked:
        theirs = _learn(other, table)
        if other.kind != spec.kind or [v.levels for v in theirs] != [v.levels for v in variables]:
            raise FormulaError(
                f"{spec.label} and {other.label} share an id, "
                "so they must be the same kind of smooth of the same kinds of covariates."
            )
        parts.append(_locate(other.label, [variable.read(table) for variable in theirs])[0])
    return [np.concatenate(values) for values in zip(*parts, strict=True)]


def _build_basis(
    label: str, spec: SmoothSpec, covariates: list[Covariate], notes: list[str]
) -> Basis:
    margins, start = [], 0
    for margin in spec.margins:
        own = tuple(covariates[start : start + len(margin.variables)])
        start += len(own)
        default_k = None if spec.kind == "s" else 5 ** len(own)
        request = Request(label, own, margin.k, margin.m, margin.extra, default_k, notes)
        basis = build_basis(margin.basis, request)
        margins.append(TensorMargin(basis, request, margin.centred, margin.fixed))
    if spec.kind == "s":
        return margins[0].basis
    return TensorProduct(margins, spec.by_values, centre=spec.kind == "te")


def _by_level(term: SmoothTerm) -> list[SmoothTerm]:
    by = term.by
    if by is None:
        return [term]
    label = f"{term.label}:{by.name}"
    if by.levels is None:
        return [replace(term, label=label)]
    check_coefficients(len(by.levels) * term.size, f"{label}, with {len(by.levels):,} levels,")
    levels = list(enumerate(by.levels))[by.ordered :]  # an ordered factor's first is the reference
    return [replace(term, label=label + level, level=code) for code, level in levels]


def _sums_are_constant(weights: Array) -> bool:
    sums = weights.reshape(len(weights), -1).sum(axis=1)
    return bool(np.ptp(sums) <= 1e-12 * np.abs(sums).max())


def _locate(label: str, values: list[Array]) -> tuple[list[Array], Array | None]:
    """The points to evaluate at. For matrices: the distinct ones, and where each entry went."""
    shape = values[0].shape
    if any(x.shape != shape for x in values):
        raise DataError(f"{label}: its covariates must all be columns, or matrices of one width.")
    if len(shape) == 1:
        return values, None
    if len(values) == 1:  # much quicker than sorting rows
        distinct, where = np.unique(values[0], return_inverse=True)
        return [distinct], where.reshape(shape)
    points = np.column_stack([x.ravel() for x in values])
    distinct, where = np.unique(points, return_inverse=True, axis=0)
    return list(distinct.T), where.reshape(shape)


def _gather(label: str, matrix: Array, where: Array | None, weights: Array | None) -> Array:
    """Rows Σⱼ Lᵢⱼ b(xᵢⱼ) of the model matrix, from the basis at the located points."""
    if where is None:
        if weights is not None and weights.ndim > 1:
            raise DataError(
                f"{label}: a matrix `by` needs a matrix covariate, as in s(NIR_index, by=NIR)."
            )
        return matrix if weights is None else matrix * weights[:, None]
    rows, width = where.shape
    if weights is None or weights.ndim == 1:
        weights = np.repeat(np.ones(rows) if weights is None else weights, width)
    elif weights.shape != where.shape:
        raise DataError(f"{label}: the `by` matrix must be as wide as the covariate, {width}.")
    starts = np.arange(rows + 1) * width
    sums = sparse.csr_array((weights.ravel(), where.ravel(), starts), (rows, len(matrix)))
    return sums @ matrix
