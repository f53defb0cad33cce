"""A smooth as it stands in a model: its basis, `by` variable, constraint and penalties."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from gamviz.base.arrays import Array, split_space
from gamviz.base.runtime import row_blocks
from gamviz.data.table import Table
from gamviz.design.bins import Binning
from gamviz.design.calendar import natural_period
from gamviz.design.columns import Columns, Computed, Stored
from gamviz.design.evaluate import time_scale_of, width_of
from gamviz.design.variable import Variable
from gamviz.errors import DataError, FormulaError
from gamviz.formula.smooth_spec import Margin, SmoothSpec
from gamviz.smooths import BASES, build_basis, kind_of_basis
from gamviz.smooths.basis import Basis, Covariate, Request, Sample, check_coefficients
from gamviz.smooths.grouped import GroupedBasis
from gamviz.smooths.tensor import TensorMargin, TensorProduct, sum_to_zero

_GLANCE = 1_000  # rows


@dataclass(frozen=True, eq=False)
class SmoothTerm:
    label: str
    spec: SmoothSpec
    variables: tuple[Variable, ...]
    basis: Basis
    #: Maps the term's coefficients to the basis's; None where there is no constraint.
    constraint: Array | None
    roots: tuple[Array | sparse.csr_array, ...]
    #: What each penalty was divided by to match the size of the model matrix.
    penalty_scales: tuple[float, ...]
    by: Variable | None = None
    level: int | None = None
    #: Whether its roots and its columns of the model matrix are kept sparse.
    is_sparse: bool = False

    @property
    def size(self) -> int:
        return self.basis.size if self.constraint is None else self.constraint.shape[1]

    @property
    def null_space(self) -> Array:
        """An orthonormal basis of the coefficients that no penalty touches."""
        if not self.roots:
            return np.eye(self.size)
        if self.is_sparse:
            return np.zeros((self.size, 0))
        return split_space(np.vstack([root / np.linalg.norm(root) for root in self.roots]))[2]

    def evaluate(self, values: Sequence[Array]) -> Array:
        """The function's own basis, before any `by` variable or sum over matrix columns."""
        return self.constrain(self.basis.evaluate(values))

    def sparse_evaluate(self, values: Sequence[Array]) -> sparse.csr_array:
        if self.constraint is None:
            return self.basis.sparse_evaluate(values)
        return sparse.csr_array(self.evaluate(values))

    def constrain(self, matrix: Array) -> Array:
        return matrix if self.constraint is None else matrix @ self.constraint

    def read(self, table: Table) -> list[Array]:
        return [variable.read(table, allow_unseen=True) for variable in self.variables]

    def multiplier(self, table: Table) -> Array | None:
        return None if self.by is None else self.multiplier_of(self.by.read(table))

    def multiplier_of(self, by: Array | None) -> Array | None:
        """A factor's codes become 1 for the term's own level, and 0 for the others."""
        return by if by is None or self.level is None else (by == self.level).astype(float)

    def matrix(self, table: Table) -> Array:
        points, where = _locate(self.label, self.read(table))
        return _gather(self.label, self.evaluate(points), where, self.multiplier(table))

    def sparse_matrix(self, table: Table) -> sparse.csr_array:
        values, weights = self.read(table), self.multiplier(table)
        if any(x is not None and x.ndim > 1 for x in (*values, weights)):
            return sparse.csr_array(self.matrix(table))
        return _weighted_rows(self.sparse_evaluate(values), weights)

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


def plan_basis(spec: SmoothSpec, table: Table) -> tuple[int, int]:
    """About how many functions and penalties a smooth's basis will have."""
    first_rows = table.take(slice(_GLANCE))
    matrices = any(width_of(node, table) > 1 for node in spec.variables)
    variables = learn_variables(
        spec, first_rows if matrices else table
    )  # a matrix has no levels to find
    covariates = [
        Covariate(v.name, v.read(table if v.levels else first_rows).ravel(), v.levels)
        for v in variables
    ]
    plans = [
        kind_of_basis(margin.basis, request).plan(request)
        for margin, request in _requests(spec, covariates, Request(spec.label, ()))
    ]
    size = math.prod(
        max(size - m.centred, 1) for (size, _), m in zip(plans, spec.margins, strict=True)
    )
    return size, sum(count for _, count in plans)


def plan_smooth(spec: SmoothSpec, table: Table) -> tuple[int, int]:
    """About how many coefficients and penalties `build_smooth` will give."""
    size, penalties = plan_basis(spec, table)
    check_coefficients(size, spec.label)
    levels = None
    if spec.by is not None and width_of(spec.by, table) == 1:
        levels = Variable.learn(spec.by, table, True).levels
    copies, size = len(levels or "1"), max(size - 1, 1)
    check_coefficients(copies * size, f"{spec.label}, with {copies:,} levels,")
    return copies * size, copies * penalties


def build_smooth(
    spec: SmoothSpec,
    linked: Sequence[SmoothSpec],
    table: Table,
    knots: Mapping[str, Array],
    shared: Request,
    binning: Binning | None,
    held: bool,
) -> list[tuple[SmoothTerm, Columns]]:
    """The terms that one s(), te() or ti() gives, each with its columns of the model matrix.

    Smooths `linked` by an id share a smoothing parameter, which means the same for each
    only if they share a basis: the first one's, built on all their covariate values.
    `shared` holds what the requests for all of a model's bases have in common.
    """
    variables = learn_variables(spec, table)
    own = _Points.of(spec.label, variables, table, binning)
    pooled = _pool(spec, variables, linked, table, binning) if len(linked) > 1 else own
    covariates = _covariates(variables, pooled, table, knots)
    stored = (held or binning is not None) and own.where is None
    evaluated: dict[Basis, list[Array]] = {}
    shared = replace(shared, label=spec.label, counts=pooled.sample.counts)
    basis = _build_basis(
        linked[0], covariates, replace(shared, evaluated=evaluated) if stored else shared
    )
    check_coefficients(basis.size, spec.label)
    by, by_values = _read_by(spec, table, binning)
    weights = by_values if by is not None and by.levels is None else None
    _check_weights(spec.label, own.where, weights)
    keep = stored and pooled is own
    means, size, raw = _survey(basis, pooled.sample, keep, evaluated.pop(basis, ()))
    if not size:
        raise DataError(f"{spec.label} is zero in every row. Leave it out.")
    constraint = None
    if basis.needs_centring and (weights is None or _sums_are_constant(weights)):
        if own.where is not None:
            means = _summed_means(basis, own.values, own.where, weights)
        constraint = sum_to_zero(means)
    roots = [] if spec.kind == "s" and spec.margins[0].fixed else basis.roots
    scales = tuple(float(np.linalg.norm(root.T @ root, 1) / size) for root in roots)
    term = SmoothTerm(spec.label, spec, variables, basis, constraint, (), scales, by)
    scaled = (term.constrain(root) / np.sqrt(s) for root, s in zip(roots, scales, strict=True))
    term = replace(term, roots=tuple(scaled))
    if not stored:
        return [(t, _computed(t, table)) for t in _by_level(term)]
    raw = raw or _survey(basis, own.sample, keep=True)[2]
    matrix = np.empty((len(own.sample.counts), term.size))
    for rows in row_blocks(len(matrix), basis.size):
        matrix[rows] = term.constrain(raw.pop(0))
    return [(t, Stored(matrix, own.index, by_values, t.level)) for t in _by_level(term)]


def build_sparse_smooth(
    spec: SmoothSpec,
    linked: Sequence[SmoothSpec],
    table: Table,
    knots: Mapping[str, Array],
    shared: Request,
    binning: Binning | None,
) -> list[tuple[SmoothTerm, sparse.csr_array]]:
    """The same terms as `build_smooth` gives for `re` or `fs`, at a cost in step with the rows."""
    variables = learn_variables(spec, table)
    own = _Points.of(spec.label, variables, table, binning)
    pooled = _pool(spec, variables, linked, table, binning) if len(linked) > 1 else own
    shared = replace(shared, label=spec.label, counts=pooled.sample.counts)
    basis = _build_basis(linked[0], _covariates(variables, pooled, table, knots), shared)
    assert isinstance(basis, GroupedBasis)
    matrix = _sparse_basis(basis, own.sample)
    at_pooled = matrix if pooled is own else _sparse_basis(basis, pooled.sample)
    size = abs(at_pooled).sum(axis=1).max() ** 2
    if not size:
        raise DataError(f"{spec.label} is zero in every row. Leave it out.")
    if own.index is not None:
        matrix = matrix[own.index]
    scale = float(1 / size)
    roots = tuple(root / np.sqrt(scale) for root in basis.sparse_roots)
    by, by_values = _read_by(spec, table, binning)
    scales = (scale,) * len(roots)
    term = SmoothTerm(spec.label, spec, variables, basis, None, roots, scales, by, is_sparse=True)
    return [(t, _weighted_rows(matrix, t.multiplier_of(by_values))) for t in _by_level(term)]


def _sparse_basis(basis: GroupedBasis, sample: Sample) -> sparse.csr_array:
    functions = np.vstack([block for _, block in sample.blocks(basis.within_cell, basis.width)])
    return basis.spread(basis.cell_of(sample.points), functions)


def _weighted_rows(matrix: sparse.csr_array, weights: Array | None) -> sparse.csr_array:
    """A row of weight zero is left with no entries."""
    if weights is None:
        return matrix
    weighted = matrix.copy()
    weighted.data *= np.repeat(weights, np.diff(matrix.indptr))
    weighted.eliminate_zeros()
    return weighted.copy()  # which frees the room that the zeros took


def _read_by(
    spec: SmoothSpec, table: Table, binning: Binning | None
) -> tuple[Variable | None, Array | None]:
    if spec.by is None:
        return None, None
    by = Variable.learn(spec.by, table, truths_as_numbers=True)
    return by, binning.read(by) if binning else by.read(table)


def _covariates(
    variables: Sequence[Variable], at: _Points, table: Table, knots: Mapping[str, Array]
) -> list[Covariate]:
    return [
        Covariate(
            variable.name,
            values,
            variable.levels,
            knots.get(variable.name),
            points,
            natural_period(variable.expression),
            time_scale_of(variable.expression, table),
        )
        for variable, values, points in zip(variables, at.values, at.sample.points, strict=True)
    ]


@dataclass(frozen=True)
class _Points:
    """Where a term's basis is evaluated."""

    values: list[Array]
    sample: Sample
    #: For matrix covariates, the place of each entry in `values`.
    where: Array | None = None
    #: For binned ones, the place of each row in `sample`.
    index: Array | None = None

    @classmethod
    def of(
        cls, label: str, variables: Sequence[Variable], table: Table, binning: Binning | None
    ) -> _Points:
        values, where = _locate(label, [variable.read(table) for variable in variables])
        if binning is None or where is not None:
            return cls(values, Sample(values, np.ones(len(values[0]))), where)
        bins = binning.bins(variables)
        return cls(values, Sample(bins.points, bins.counts), None, bins.index)


def _survey(
    basis: Basis, sample: Sample, keep: bool, known: Sequence[Array] = ()
) -> tuple[Array, float, list[Array]]:
    """The basis's column means, its largest absolute row sum squared, and its blocks of rows."""
    means, size, blocks = np.zeros(basis.size), 0.0, []
    for shares, block in sample.blocks(basis.evaluate, basis.size, known):
        means += shares @ block
        size = max(size, (np.abs(block) @ np.ones(basis.size)).max())
        if keep:
            blocks.append(block)
    return means, size**2, blocks


def _summed_means(basis: Basis, points: list[Array], where: Array, weights: Array | None) -> Array:
    """The column means of Σⱼ Lᵢⱼ b(xᵢⱼ)."""
    mass = np.bincount(where.ravel(), _entry_weights(where, weights)) / len(where)
    blocks = row_blocks(len(mass), basis.size)
    return np.asarray(
        sum(mass[rows] @ basis.evaluate([x[rows] for x in points]) for rows in blocks)
    )


def _computed(term: SmoothTerm, table: Table) -> Computed:
    return Computed(partial(_block_of_rows, term, table), term.size)


def _block_of_rows(term: SmoothTerm, table: Table, rows: slice) -> Array:
    return term.matrix(table.take(rows))


def learn_variables(spec: SmoothSpec, table: Table) -> tuple[Variable, ...]:
    return tuple(
        Variable.learn(
            node, table, not (margin.basis in BASES and BASES[margin.basis].takes_factors)
        )
        for margin in spec.margins
        for node in margin.variables
    )


def _pool(
    spec: SmoothSpec,
    variables: Sequence[Variable],
    linked: Sequence[SmoothSpec],
    table: Table,
    binning: Binning | None,
) -> _Points:
    parts = []
    for other in linked:
        theirs = learn_variables(other, table)
        if other.kind != spec.kind or [v.levels for v in theirs] != [v.levels for v in variables]:
            raise FormulaError(
                f"{spec.label} and {other.label} share an id, "
                "so they must be the same kind of smooth of the same kinds of covariates."
            )
        parts.append(_Points.of(other.label, theirs, table, binning))
    values = [np.concatenate(x) for x in zip(*(part.values for part in parts), strict=True)]
    points = [np.concatenate(x) for x in zip(*(part.sample.points for part in parts), strict=True)]
    return _Points(values, Sample(points, np.concatenate([part.sample.counts for part in parts])))


def _requests(
    spec: SmoothSpec, covariates: list[Covariate], shared: Request
) -> Iterator[tuple[Margin, Request]]:
    start = 0
    for margin in spec.margins:
        own = tuple(covariates[start : start + len(margin.variables)])
        start += len(own)
        default_k = None if spec.kind == "s" else 5 ** len(own)
        request = replace(shared, covariates=own, default_k=default_k)
        yield margin, replace(request, k=margin.k, m=margin.m, extra=margin.extra)


def _build_basis(spec: SmoothSpec, covariates: list[Covariate], shared: Request) -> Basis:
    margins = [
        TensorMargin(build_basis(margin.basis, request), request, margin.centred, margin.fixed)
        for margin, request in _requests(spec, covariates, shared)
    ]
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
    if not term.is_sparse:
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


def _check_weights(label: str, where: Array | None, weights: Array | None) -> None:
    if weights is None or weights.ndim == 1:
        return
    if where is None:
        raise DataError(
            f"{label}: a matrix `by` needs a matrix covariate, as in s(NIR_index, by=NIR)."
        )
    if weights.shape != where.shape:
        raise DataError(
            f"{label}: the `by` matrix must be as wide as the covariate, {where.shape[1]}."
        )


def _entry_weights(where: Array, weights: Array | None) -> Array:
    if weights is None:
        return np.ones(where.size)
    return np.repeat(weights, where.shape[1]) if weights.ndim == 1 else weights.ravel()


def _gather(label: str, matrix: Array, where: Array | None, weights: Array | None) -> Array:
    """Rows Σⱼ Lᵢⱼ b(xᵢⱼ) of the model matrix, from the basis at the located points."""
    _check_weights(label, where, weights)
    if where is None:
        return matrix if weights is None else matrix * weights[:, None]
    (rows, width), weights = where.shape, _entry_weights(where, weights)
    starts = np.arange(rows + 1) * width
    sums = sparse.csr_array((weights, where.ravel(), starts), (rows, len(matrix)))
    return sums @ matrix
