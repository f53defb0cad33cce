"""The criterion on a grid of one or two smoothing parameters, from coarse to fine."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from gamviz.api import Steppable
from gamviz.arrays import Array
from gamviz.optimizers.step import Step

# Points along an axis. Each grid holds the one before it, so no point is fitted twice.
_GRIDS = {1: (5, 9, 17, 33, 65), 2: (3, 5, 9, 17, 33)}
_DRAWN = 129
# A finer grid is not begun if it would take longer than this many seconds.
_PATIENCE = 20.0
_MARGIN = 4.0


@dataclass(frozen=True, eq=False)
class Surface:
    #: The smoothing parameters along the axes. The others are held as in step `through`.
    axes: tuple[int, ...]
    through: int
    #: Points fitted along an axis. `scores` interpolates them at `coordinates`, x last.
    resolution: int
    coordinates: tuple[Array, ...]
    scores: Array


def default_axes(steps: Sequence[Step]) -> tuple[int, ...]:
    """The two parameters that the score pins down best, which make the most telling map."""
    last = steps[-1]
    firmness = -np.abs(last.rho - steps[0].rho) if last.hessian is None else last.hessian.diagonal()
    return tuple(sorted(int(j) for j in np.argsort(-firmness, kind="stable")[:2]))


def extent(steps: Sequence[Step], axis: int) -> tuple[float, float]:
    """The path's span along one axis, with room around it."""
    path = [step.rho[axis] for step in steps]
    return min(path) - _MARGIN, max(path) + _MARGIN


def refine(
    problem: Steppable, steps: Sequence[Step], axes: tuple[int, ...]
) -> Iterator[Surface | None]:
    """Yields each finished grid, and None after each fit so that its caller can do other work."""
    through, counts = steps[-1], _GRIDS[len(axes)]
    lines = [np.linspace(*extent(steps, axis), counts[-1]) for axis in axes]
    scores, rho = np.full((counts[-1],) * len(axes), np.nan), through.rho.copy()
    for count in counts:
        every = slice(None, None, (counts[-1] - 1) // (count - 1))
        grid, began = scores[(every,) * len(axes)], time.monotonic()
        for index in np.argwhere(np.isnan(grid)):
            rho[list(axes)] = [line[every][i] for line, i in zip(lines, index[::-1], strict=True)]
            grid[tuple(index)] = problem.score(rho, through)
            yield None
        drawn = tuple(np.linspace(line[0], line[-1], _DRAWN) for line in lines)
        yield Surface(axes, through.number, count, drawn, _interpolate(grid))
        if (time.monotonic() - began) * 2 ** len(axes) > _PATIENCE:
            return


def _interpolate(grid: Array) -> Array:
    """Cubic on a log scale, as the score climbs exponentially; NaN around a failed fit."""
    finite = np.isfinite(grid)
    if not finite.any():
        return np.full((_DRAWN,) * grid.ndim, np.nan)
    floor = grid[finite].min() - max(np.median(grid[finite]) - grid[finite].min(), 1e-12)
    values, known = np.log(np.where(finite, grid, grid[finite].max()) - floor), finite.astype(float)
    nodes, drawn = np.linspace(0, 1, len(grid)), np.linspace(0, 1, _DRAWN)
    for axis in range(grid.ndim):
        values = make_interp_spline(nodes, values, min(3, len(nodes) - 1), axis=axis)(drawn)
        known = make_interp_spline(nodes, known, 1, axis=axis)(drawn)
    return np.where(known > 0.999, np.exp(values) + floor, np.nan)
