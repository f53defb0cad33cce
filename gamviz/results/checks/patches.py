"""The fitted rows, cut into patches of neighbours that are small enough for dense algebra."""

from typing import NamedTuple

import numpy as np
import scipy

from gamviz.base.arrays import Array
from gamviz.results.checks import orderings
from gamviz.results.checks.orderings import Ordering
from gamviz.results.posterior import Posterior

_PATCH_ROWS = 150
#: A large table gives a sample of its patches, spread over the whole.
_MOST_PATCHES = 20
_FEWEST_ROWS = 20


class Patch(NamedTuple):
    rows: Array
    #: In units of the usual spacing, and infinite between groups.
    distances: Array


def cut_patches(posterior: Posterior, ordering: Ordering) -> list[Patch]:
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
        distances = scipy.spatial.distance.cdist(points[part], points[part]) / spacing
        distances[groups[part, None] != groups[part]] = np.inf
        patches.append(Patch(part, distances))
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
    if len(places) <= 2:
        return 0.0
    return float(np.median(scipy.spatial.KDTree(places).query(places, k=3)[0][:, 2]))
