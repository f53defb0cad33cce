"""Geometry that the live views and the HoloViews figures both draw."""

from collections.abc import Iterable

import numpy as np
from contourpy import contour_generator
from scipy import special

from gamviz.base.arrays import Array
from gamviz.design.design import Design
from gamviz.results.grids import Grid


def thinned(count: int, most: int) -> Array:
    """Positions of at most `most` rows, the same ones every time."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))


def spread_ranks(count: int, most: int) -> Array:
    """Up to `most` of `count` ranks that trace a normal QQ plot, with every one far in a tail."""
    if count <= most:
        return np.arange(count)
    furthest = normal_scores(count)[-1]
    scores = np.linspace(-furthest, furthest, most)
    return np.unique(np.rint(special.ndtr(scores) * count - 0.5).astype(int))


def contours(
    x: Array, y: Array, height: Array, levels: Iterable[float] | None = None
) -> list[tuple[Array, Array]]:
    """The x and y of each contour line. Heights that are NaN are left out."""
    if levels is None:
        levels = np.linspace(np.nanmin(height), np.nanmax(height), 9)[1:-1]
    generator = contour_generator(x, y, np.ma.masked_invalid(height), line_type="Separate")
    lines = (np.asarray(line) for level in levels for line in generator.lines(level))
    return [(line[:, 0], line[:, 1]) for line in lines]


def locations(design: Design, grid: Grid, most: int) -> tuple[Array, Array]:
    """Where the data lie on a surface."""
    x, y = (axis.read(design.table).ravel() for axis in grid.axes)
    rows = thinned(len(x), most)
    return x[rows], y[rows]


def outside(x: Array, y: Array, distance: Array, limit: float) -> tuple[Array, Array]:
    """One outline of all the places further than `limit`, to be filled. Holes run backwards.

    Each ring is reached from the first point and left by the same way, which encloses nothing.
    """
    generator = contour_generator(x, y, distance, fill_type="OuterOffset")
    rings = [
        ring
        for points, offsets in zip(*generator.filled(limit, np.inf), strict=True)
        for ring in np.split(np.asarray(points), np.asarray(offsets)[1:-1])
    ]
    path = np.vstack([np.zeros((0, 2)), *(np.vstack([ring, rings[0][:1]]) for ring in rings)])
    return path[:, 0], path[:, 1]


def normal_scores(count: int) -> Array:
    """Where ordered random effects should lie, in standard deviations."""
    return special.ndtri((np.arange(count) + 0.5) / count)
