"""Whether neighbouring rows have like residuals, and whether a smooth could account for that.

A missed curve and autocorrelated noise both make neighbours alike. They differ at the finest
scale: take out everything that is smooth over a few rows, and what is left of a missed curve
is independent, while autocorrelated noise is still correlated. So one test is run twice.
Whatever the model itself has fitted is taken out first, so the answer hardly depends on k.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from gamviz.arrays import Array
from gamviz.results.checks import orderings
from gamviz.results.checks.orderings import Ordering
from gamviz.results.checks.scores import Scores
from gamviz.results.posterior import Posterior
from gamviz.runtime import checkpoint

#: The rows are cut into patches of neighbours, and a large table gives only a sample of those.
_PATCH_ROWS = 150
_MOST_PATCHES = 20
_FEWEST_ROWS = 20
#: By the number of coordinates: over how many spacings a pattern must be smooth to be a curve.
_SMOOTH_OVER = {1: 7.0, 2: 2.6}
#: A z statistic that independent noise passes about once in 1,000.
_CLEAR = 3.1


@dataclass(frozen=True)
class Dependence:
    ordering: Ordering
    #: z statistics for the likeness of neighbours: as it is, and with smooth patterns taken out.
    overall: float
    fine: float
    #: The labels of the smooths that change slowly from row to row, and so can follow it.
    followers: tuple[str, ...]

    @property
    def found(self) -> bool:
        return max(self.overall, self.fine) > _CLEAR

    @property
    def rough(self) -> bool:
        """Whether it is noise, which no basis should follow, rather than a missed curve."""
        return self.found and self.fine > np.clip(0.35 * self.overall, 1.3, _CLEAR)


class _Patch(NamedTuple):
    rows: Array
    #: In units of the usual spacing, and infinite between groups.
    distances: Array


def measure(posterior: Posterior, scores: Scores, ordering: Ordering) -> Dependence:
    patches = _patches(posterior, ordering)
    design = posterior.design
    first = design.predictor_of_column == 0
    smooth_over = _SMOOTH_OVER[max(len(ordering.columns), 1)]
    totals = np.zeros((2, 2))
    for rows, distances in patches:
        checkpoint()
        slopes = scores.slopes[rows, None]
        X = design.matrix_for(design.table.take(rows))[:, first]
        influence = slopes * X @ posterior.root[first]
        fitted = _leading(influence @ influence.T, 0.1)
        curves = slopes * _leading(np.exp(-((distances / smooth_over) ** 2) / 2), 0.01)
        both = orth(np.hstack([fitted, curves / np.abs(slopes).max(initial=1e-150)]), 1e-3)
        closeness = np.exp(-distances / _REACH) - np.eye(len(rows))
        totals += [_likeness(scores.residuals[rows], closeness, out) for out in (fitted, both)]
    overall, fine = totals[:, 0] / np.sqrt(totals[:, 1] + 1e-12)
    return Dependence(ordering, float(overall), float(fine), _followers(posterior, patches))


_REACH = 1.5


def _leading(matrix: Array, least: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return vectors[:, values > least]


def _likeness(residuals: Array, closeness: Array, removed: Array) -> tuple[float, float]:
    """Σ closeness·eᵢeⱼ less its expectation, and its variance, once `removed` is projected out.

    The variance uses each row's own squared residual, so it holds for any distribution.
    """
    size, count = removed.shape
    if size - count < 3:
        return 0.0, 0.0
    keep = np.eye(size) - removed @ removed.T
    left = keep @ residuals
    form = keep @ closeness @ keep
    form -= keep * np.trace(form) / (size - count)
    variances = left**2 / np.maximum(keep.diagonal(), 1e-6)
    return float(left @ form @ left), float(2 * variances @ form**2 @ variances)


def _patches(posterior: Posterior, ordering: Ordering) -> list[_Patch]:
    table = posterior.design.table
    groups = orderings.group_codes(table, ordering.by)
    columns = [orderings.positions(table, name) for name in ordering.columns]
    points = np.column_stack(columns or [np.arange(len(table), dtype=float)])
    rows = posterior.sorted_rows
    rows = rows[np.isfinite(points[rows]).all(axis=1) & (groups[rows] >= 0)]
    if len(rows) < _FEWEST_ROWS or not np.ptp(points[rows], axis=0).all():
        return []
    rows = rows[np.lexsort((*points[rows].T, groups[rows]))]
    points = (points - points[rows].mean(axis=0)) / points[rows].std(axis=0)
    if len(columns) == 2:
        parts = _tiles(points, rows, _MOST_PATCHES)
        spacing = _spacing_on_a_map(points, parts)
    else:
        parts = np.array_split(rows, -(-len(rows) // _PATCH_ROWS))
        parts = parts[:: -(-len(parts) // _MOST_PATCHES)]
        spacing = _spacing_in_a_series(points[rows, 0], groups[rows])
    patches = []
    for part in parts if spacing else []:
        distances = cdist(points[part], points[part]) / spacing
        distances[groups[part, None] != groups[part]] = np.inf
        patches.append(_Patch(part, distances))
    return patches


def _tiles(points: Array, rows: Array, most: int, axis: int = 0) -> list[Array]:
    """Halves the rows by each coordinate in turn, and keeps at most `most` of the pieces."""
    if not most or len(rows) <= _PATCH_ROWS:
        return [rows] * bool(most)
    low, high = np.array_split(rows[np.argsort(points[rows, axis], kind="stable")], 2)
    half = most // 2
    return _tiles(points, low, half, 1 - axis) + _tiles(points, high, most - half, 1 - axis)


def _spacing_in_a_series(times: Array, groups: Array) -> float:
    """The mean gap between distinct times, without the longest tenth."""
    gaps = np.diff(times)[np.diff(groups) == 0]
    gaps = np.sort(gaps[gaps > 0])
    return float(gaps[: len(gaps) - len(gaps) // 10].mean()) if len(gaps) else 0.0


def _spacing_on_a_map(points: Array, tiles: list[Array]) -> float:
    """The median distance from a place to the second nearest other place."""
    places = np.unique(points[np.concatenate(tiles)], axis=0)
    return float(np.median(KDTree(places).query(places, k=3)[0][:, 2])) if len(places) > 2 else 0.0


def _followers(posterior: Posterior, patches: list[_Patch]) -> tuple[str, ...]:
    """The smooths with a covariate in which a row is near its nearest neighbour."""
    if not patches:
        return ()
    design = posterior.design
    own, nearest = [], []
    for rows, distances in patches:
        apart = np.round(distances, 6) + np.diag(np.full(len(rows), np.inf))
        paired = np.isfinite(apart.min(axis=1))
        own.append(rows[paired])
        nearest.append(rows[apart.argmin(axis=1)][paired])
    tables = [design.table.take(np.concatenate(rows)) for rows in (own, nearest)]
    labels = []
    for block, term in design.smooths:
        numeric = [variable for variable in term.variables if not variable.levels]
        values = ([variable.read(table) for table in tables] for variable in numeric)
        if any(x.ndim == 1 and np.mean((x - y) ** 2) < 1.2 * np.var(x) for x, y in values):
            labels.append(block.label)
    return tuple(labels)
