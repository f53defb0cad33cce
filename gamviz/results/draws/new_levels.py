"""The deviations of levels that a random effect has not seen, drawn from its own distribution."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint, row_blocks
from gamviz.data.table import Table
from gamviz.design.design import Block, Penalty
from gamviz.design.evaluate import column_names, evaluate_factor
from gamviz.design.smooth_term import SmoothTerm
from gamviz.design.variable import Variable
from gamviz.errors import ModelError
from gamviz.results.posterior import Posterior
from gamviz.smooths.basis import Evaluator
from gamviz.smooths.grouped import GroupedBasis

#: Below this, a term's edf is rounding error.
_LEAST_EDF = 1e-9


@dataclass(frozen=True, eq=False)
class NewLevels:
    """One term's. A row deviates by Σⱼ loadings[row, j] × sds[draw, j] × its level's own zⱼ."""

    block: Block
    #: For each of the table's rows: a number for its new level, or −1 if the fit knows it.
    levels: Array
    loadings: Array
    sds: Array

    def deviations(self, rows: Array, rng: np.random.Generator) -> Array:
        """A row for each of `rows`, and a column for each draw."""
        result = np.zeros((len(rows), len(self.sds)))
        new = self.levels[rows] >= 0
        distinct, which = np.unique(self.levels[rows[new]], return_inverse=True)
        for loading, sd in zip(self.loadings[rows[new]].T, self.sds.T, strict=True):
            checkpoint()
            draws = sd * rng.standard_normal((len(distinct), len(sd)))
            result[new] += loading[:, None] * draws[which]
        return result


def number_new_levels(block: Block, table: Table, excluded: bool) -> Array:
    """`NewLevels.levels`. Every level of an excluded term is new."""
    labels = np.column_stack([_labels(group, table) for group in block.groups])
    new = np.full(len(table), excluded)
    if not excluded:
        for group in block.groups:
            new |= group.read(table, allow_unseen=True) < 0
    return np.where(new, row_ranks(labels), -1)


def row_ranks(keys: Array) -> Array:
    """Each row's place among the distinct ones, in order. `np.unique` takes far longer over it."""
    order = np.lexsort(keys.T[::-1])
    ranks = np.zeros(len(keys), int)
    ranks[order[1:]] = np.cumsum((keys[order[1:]] != keys[order[:-1]]).any(axis=1))
    return ranks


def _labels(group: Variable, table: Table) -> Array:
    """A row that names no level has one of its own."""
    own = -1 - np.arange(len(table))
    if not all(name in table for name in column_names(group.expression, table)):
        return own
    codes = evaluate_factor(group.expression, table).codes
    return np.where(codes < 0, own, codes)


class LevelSampler:
    """The penalties treat all of a term's levels alike, so its first stands in for a new one."""

    def __init__(self, posterior: Posterior, block: Block, fixed_sp: Array) -> None:
        """`fixed_sp` marks the smoothing parameters that the user fixed."""
        assert isinstance(block.term, SmoothTerm)
        self._posterior = posterior
        self._block = block
        self._term = block.term
        self._fixed_sp = fixed_sp
        penalties = [penalty for penalty in posterior.design.penalties if penalty.block is block]
        basis = block.term.basis
        self._evaluate: Evaluator
        if isinstance(basis, GroupedBasis):  # the first level's own functions are all that count
            self._evaluate = basis.within_cell
            self._width = basis.width
            self._roots = [np.eye(basis.width)[own] for own in basis.penalized]
        else:
            self._evaluate = basis.evaluate
            self._width = basis.size
            self._roots = list(basis.roots)
        self._penalties = penalties[: len(self._roots)]

    def draw(self, table: Table, levels: Array, count: int, rng: np.random.Generator) -> NewLevels:
        new = np.flatnonzero(levels >= 0)
        matrix = self._first_level_matrix(table.take(new))
        columns = self._tied_columns(matrix)
        directions, precisions = self._independent_directions(columns)
        loadings = np.zeros((len(table), len(columns)))
        loadings[new] = matrix[:, columns] @ directions
        sds = (1 / self._variance_ratios(count, rng) @ precisions) ** -0.5
        return NewLevels(self._block, levels, loadings, sds)

    def _first_level_matrix(self, table: Table) -> sparse.csr_array:
        """Without the term's side constraints, which bind only the fitted levels."""
        term = self._term
        parts = []
        for rows in row_blocks(len(table), self._width):
            part = table.take(rows)
            first = np.zeros(len(part), int)
            values = [first if x in self._block.groups else x.read(part) for x in term.variables]
            matrix = self._evaluate(values)
            if (multiplier := term.multiplier(part)) is not None:
                matrix = matrix * multiplier[:, None]
            parts.append(sparse.csr_array(matrix))
        return sparse.vstack(parts, format="csr")

    def _tied_columns(self, matrix: sparse.csr_array) -> Array:
        """The columns that the matrix uses, and those that a penalty ties to them."""
        ties = np.vstack([root != 0 for root in self._roots])
        columns = np.unique(matrix.indices)
        while True:
            tied = np.flatnonzero(ties[ties[:, columns].any(axis=1)].any(axis=0))
            wider = np.union1d(columns, tied)
            if len(wider) == len(columns):
                return columns
            columns = wider

    def _independent_directions(self, columns: Array) -> tuple[Array, Array]:
        """Eigenvectors that the penalties share, and each penalty's precision along each.

        A random effect's penalties commute, so those of any uneven mixture will do.
        """
        posterior = self._posterior
        roots = [root[:, columns] for root in self._roots[: len(self._penalties)]]
        mixture = np.zeros((len(columns), len(columns)))
        for number, root in enumerate(roots):
            mixture += np.pi**number * root.T @ root
        values, directions = np.linalg.eigh(mixture)
        if not roots or (values <= 1e-12 * values.max(initial=0)).any():
            raise ModelError(
                f"{self._block.label} is not wholly penalized, so it does not say how a new level "
                "might differ. Leave out its fx=TRUE."
            )
        precisions = []
        for penalty, root in zip(self._penalties, roots, strict=True):
            sp = np.exp(posterior.rho[penalty.parameter])
            sizes = np.sum((root @ directions) ** 2, axis=0)
            sizes[sizes < 1e-12 * sizes.max(initial=0)] = 0  # or a huge λ would magnify rounding
            precisions.append(sizes * sp / penalty.scale / posterior.likelihood_scale)
        return directions, np.array(precisions)

    def _variance_ratios(self, count: int, rng: np.random.Generator) -> Array:
        """Draws of each penalty's variance σ², over its estimate: a column for each penalty.

        As in a one-way layout, J levels' means vary by σ² + v, where v is their sampling variance.
        That sum has a χ² posterior on J − 1 degrees of freedom, and σ²'s share of it is
        edf/(J − 1). So σ² may be well above zero even when its estimate is not.
        """
        levels = self._fitted_levels()
        ratios = np.ones((count, len(self._penalties)))
        for ratio, edf in zip(ratios.T, self._estimated_edfs(), strict=True):
            if edf > _LEAST_EDF:
                freedom = max(levels - 1, edf, 1)
                total = freedom / rng.chisquare(freedom, count)
                ratio[:] = np.maximum(1 + (total - 1) * freedom / edf, 1e-12)
        # The mean of the J levels is that much less sure as well.
        return ratios + np.maximum(ratios - 1, 0) / levels

    def _estimated_edfs(self) -> Array:
        """The term's edf, shared among its penalties. It is 0 where a variance is taken as known.

        At REML's optimum the shares are those of λβᵀSβ, unless a λ has gone to its limit.
        """
        posterior = self._posterior
        parameters = [penalty.parameter for penalty in self._penalties]
        edfs = np.array([posterior.edf_of(self._block)])
        if len(parameters) > 1:
            sizes = np.array([self._penalty_size(penalty) for penalty in self._penalties])
            edfs = np.where(posterior.at_limit[parameters], 0, edfs * sizes / sizes.sum())
        return np.where(self._fixed_sp[parameters], 0, edfs)

    def _penalty_size(self, penalty: Penalty) -> float:
        posterior = self._posterior
        squares = np.sum((penalty.root @ posterior.coefficients[self._block.columns]) ** 2)
        return float(np.exp(posterior.rho[penalty.parameter]) * squares)

    def _fitted_levels(self) -> int:
        table = self._posterior.design.table
        used = self._posterior.response.weights > 0
        if (multiplier := self._term.multiplier(table)) is not None:
            used = used & (multiplier != 0)
        codes = np.column_stack([group.read(table) for group in self._block.groups])
        return int(row_ranks(codes[used]).max(initial=0)) + 1
