"""The design of a smoothing-spline ANOVA model: every term is a reproducing-kernel basis."""

import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from gamviz.base import limits
from gamviz.base.arrays import Array
from gamviz.data.table import Table
from gamviz.design.design import Block, Design, Penalty
from gamviz.design.matrix import HeldMatrix
from gamviz.design.parametric import INTERCEPT
from gamviz.design.smooth_term import SmoothTerm
from gamviz.design.variable import Variable
from gamviz.errors import DataError, FormulaError, ModelError, counted, suggest
from gamviz.formula.model import Interaction, Terms
from gamviz.formula.smooth_spec import Margin, SmoothSpec
from gamviz.smooths.kernel import Axis, KernelBasis

# Fitting costs O(n³) a component, and the covariance is square in rows × components.
MAX_ROWS = 2_000
MAX_ROWS_BY_COMPONENTS = 8_000
_MAX_COMPONENTS = 200
DOMAIN_MARGIN = 0.05


def build_anova_design(
    spec: Terms, table: Table, order: int, domain: Mapping[str, Array]
) -> Design:
    interactions = _interactions(spec)
    variables = {node: Variable.learn(node, table) for term in interactions for node in term}
    axes = {node: _axis(variable, table, order, domain) for node, variable in variables.items()}
    numeric = [axis.name for axis in axes.values() if axis.domain]
    for name in set(domain) - set(numeric):
        raise ModelError(
            f"domain names '{name}', which is no numeric covariate. {suggest(name, numeric)}"
        )
    _check_size(len(table), [[axes[node] for node in term] for term in interactions])
    blocks = [Block(INTERCEPT, INTERCEPT.label, 0, slice(0, 1))]
    matrices, penalties = [np.ones((len(table), 1))], list[Penalty]()
    for nodes in interactions:
        own = tuple(variables[node] for node in nodes)
        basis = KernelBasis([axes[node] for node in nodes], [v.read(table) for v in own])
        label, count = ":".join(variable.name for variable in own), len(basis.roots)
        kernel = SmoothSpec("s", (Margin(nodes, "kernel"),))
        term = SmoothTerm(label, kernel, own, basis, None, tuple(basis.roots), (1.0,) * count)
        start = blocks[-1].columns.stop
        blocks.append(Block(term, label, 0, slice(start, start + basis.size)))
        matrices.append(term.matrix(table))
        for parts, root in zip(basis.components, basis.roots, strict=True):
            name = label if count == 1 else f"{label}, {' × '.join(parts)}"
            penalties.append(Penalty(name, blocks[-1], root, 1.0, len(penalties)))
    free = np.full(len(penalties), np.nan)
    matrix = HeldMatrix(np.hstack(matrices))
    return Design((spec,), table, tuple(blocks), tuple(penalties), free, matrix, ())


def _interactions(spec: Terms) -> list[Interaction]:
    """s(x) reads as x, ti(x, z) as x:z, and te(x, z) or s(x, z) as x*z."""
    terms = list(spec.parametric)
    for smooth in spec.smooths:
        if smooth.by is not None:
            raise FormulaError(
                f"Exact splines have no by=. Write {smooth.label}'s as an interaction."
            )
        nodes = smooth.variables
        if 2 ** len(nodes) > _MAX_COMPONENTS:
            raise FormulaError(f"{smooth.label} has too many covariates for exact splines.")
        sizes = [len(nodes)] if smooth.kind == "ti" else range(1, len(nodes) + 1)
        terms += [subset for size in sizes for subset in combinations(nodes, size)]
    if not terms or not spec.intercept:
        raise FormulaError("An exact spline model needs its intercept, and at least one term.")
    return sorted({frozenset(term): term for term in terms}.values(), key=len)


def _axis(variable: Variable, table: Table, order: int, domain: Mapping[str, Array]) -> Axis:
    values = variable.read(table)
    if values.ndim > 1 or np.ptp(values) == 0:
        raise DataError(f"{variable.name} must be a single column whose values vary.")
    if variable.levels is not None:
        return Axis(variable.name, order)
    room = DOMAIN_MARGIN * np.ptp(values)
    ends = domain.get(variable.name, (values.min() - room, values.max() + room))
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ModelError(f"The domain of {variable.name} must be two numbers, the lower first.")
    return Axis(variable.name, order, (float(ends[0]), float(ends[1])))


def _check_size(rows: int, terms: list[list[Axis]]) -> None:
    count = 0
    for axes in terms:
        count += math.prod(len(axis.parts) for axis in axes)
        count -= all("linear" in axis.parts for axis in axes)
    limit = min(MAX_ROWS, MAX_ROWS_BY_COMPONENTS // count)
    if count > _MAX_COMPONENTS:
        raise ModelError(
            f"The model has {count:,} components, and the most is {_MAX_COMPONENTS}. "
            "Leave out the highest interactions."
        )
    if rows > limit:
        raise ModelError(
            f"Exact splines cost O(n³), so with {counted(count, 'component')} they take at most "
            f"{limit:,} rows, not {rows:,}. Use gam(), whose regression splines have no such limit."
        )
    needed = 8 * rows**2 * (3 * count**2 + 8 * count + 8) / limits.MEGABYTE
    what = (
        f"With {counted(rows, 'row')} and {counted(count, 'component')}, exact splines need about"
    )
    limits.MEMORY.check(needed, what, ModelError, "Use gam(), or fewer rows.")
