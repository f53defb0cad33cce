"""Where each term is evaluated in order to draw it. This depends on the design, not the fit."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice, product
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gamviz.arrays import Array
from gamviz.data.table import Data, Table
from gamviz.design.design import Block, Design
from gamviz.design.evaluate import column_names
from gamviz.design.parametric import INTERCEPT
from gamviz.design.smooth_term import SmoothTerm
from gamviz.design.variable import Variable
from gamviz.errors import DataError, ModelError, suggest
from gamviz.smooths.random_effect import RandomEffect

Kind = Literal["curve", "curves", "surface", "levels", "random"]

CURVE_POINTS = 200
SURFACE_POINTS = 40
_MOST_CURVES = 30
# A surface is hidden further than this from any datum, with each axis scaled to length 1.
_TOO_FAR = 0.1


@dataclass(frozen=True, eq=False)
class Grid:
    """The term's value at `points` is `matrix` times its coefficients.

    A curve's first column is x; `curves` adds a column of levels; a surface's first two
    columns run over a square grid, the first fastest; `levels` and `random` have names.
    """

    block: Block
    kind: Kind
    points: pd.DataFrame
    matrix: Array
    #: Whether each point is near enough to the data to show.
    near: Array
    #: The covariates that are held fixed, in words.
    held: str = ""
    #: A curve's own covariate at each point: log(x), even where `points` has x.
    covariate: Array = field(default_factory=lambda: np.zeros(0))
    #: The range of a curve's data, on its axis.
    observed: tuple[float, float] = (-np.inf, np.inf)
    #: The columns of `points` that are dates, as days since 1970.
    dates: tuple[str, ...] = ()

    @property
    def mesh(self) -> tuple[Array, Array]:
        """A surface's distinct x and y values."""
        x, y = (self.points.iloc[:, axis].to_numpy(float) for axis in (0, 1))
        return x[:SURFACE_POINTS], y[::SURFACE_POINTS]

    @property
    def level_names(self) -> Array:
        """Each point's levels, joined by colons."""
        names = self.points.iloc[:, int(self.kind == "curves") :].astype(str)
        return np.array([":".join(row) for row in names.to_numpy()], object)


def find_block(design: Design, label: str) -> Block:
    blocks = {block.label.replace(" ", ""): block for block in drawable(design)}
    if (key := str(label).replace(" ", "")) not in blocks:
        raise ModelError(f"There is no term '{label}'. {suggest(key, blocks)}")
    return blocks[key]


def find_blocks(design: Design, labels: str | Sequence[str] | None) -> list[Block]:
    """ "random" stands for every random effect, unless a term has that very label."""
    own = [block.label for block in design.blocks]
    found: list[Block] = []
    for label in [labels] if isinstance(labels, str) else () if labels is None else labels:
        if label == "random" and label not in own:
            found += [block for block in design.blocks if block.groups]
        else:
            found.append(find_block(design, label))
    return list(dict.fromkeys(found))


def drawable(design: Design) -> list[Block]:
    """Smooths first, then parametric terms."""
    blocks = [block for block in design.blocks if block.term is not INTERCEPT]
    return sorted(blocks, key=lambda block: not isinstance(block.term, SmoothTerm))


def default_grid(design: Design, block: Block, original: bool = False, extend: float = 0.0) -> Grid:
    """A curve can `extend` past its data, by a share of their range, and can run over the
    `original` column that its covariate is a function of.
    """
    grid = _grid(design, block)
    if grid.kind == "curve":
        grid = _curve(design, grid, original, extend)
    return replace(grid, dates=tuple(filter(design.table.holds_dates, grid.points)))


def _curve(design: Design, grid: Grid, original: bool, extend: float) -> Grid:
    variable, table = grid.block.term.variables[0], design.table
    names, x = column_names(variable.expression, table), grid.points.iloc[:, 0].to_numpy()
    source = table[names[0]] if original and names != [variable.name] and len(names) == 1 else None
    if not isinstance(source, np.ndarray) or source.ndim > 1:
        room = extend * np.ptp(x)
        wider = np.linspace(x[0] - room, x[-1] + room, len(x))
        points, matrix = pd.DataFrame({variable.name: wider}), grid.block.term.evaluate([wider])
        return replace(grid, points=points, matrix=matrix, covariate=wider, observed=(x[0], x[-1]))
    low, high = source.min(), source.max()
    # Half of the points follow the data, as log(x) changes fastest where they crowd.
    crowded, room = np.quantile(source, np.linspace(0, 1, len(x) // 2)), extend * (high - low)
    for ends in ((low - room, high + room), (low, high + room), (low, high)):
        raw = np.unique(np.append(crowded, np.linspace(*ends, len(x) // 2)))
        with suppress(DataError):  # log(x) has no value beyond 0
            covariate = variable.read(Table({names[0]: raw}))
            points, matrix = pd.DataFrame({names[0]: raw}), grid.block.term.evaluate([covariate])
            near = np.ones(len(raw), bool)
            return Grid(grid.block, "curve", points, matrix, near, "", covariate, (low, high))
    return _curve(design, grid, False, extend)


def _grid(design: Design, block: Block) -> Grid:
    term = block.term
    variables, data = term.variables, [v.read(design.table) for v in term.variables]
    is_random = isinstance(term, SmoothTerm) and isinstance(term.basis, RandomEffect)
    if is_random or (not isinstance(term, SmoothTerm) and any(x.ndim > 1 for x in data)):
        names = design.coefficient_names[block.columns]
        if is_random and any(v.levels for v in variables):
            levels = [v.levels for v in variables[::-1] if v.levels]
            names = [":".join(parts[::-1]) for parts in product(*levels)]
        points, everywhere = pd.DataFrame({"level": names}), np.ones(len(names), bool)
        return Grid(
            block, "random" if is_random else "levels", points, np.eye(len(names)), everywhere
        )
    numeric = [i for i, variable in enumerate(variables) if variable.levels is None]
    factors = [i for i in range(len(variables)) if i not in numeric]
    varied = _vary(variables, data, numeric, factors)
    count = len(next(iter(varied.values())))
    held = {
        i: np.median(data[i]) if i in numeric else 0 for i in range(len(data)) if i not in varied
    }
    values = [varied[i] if i in varied else np.full(count, held[i]) for i in range(len(data))]
    shown = {variables[i].name: _display(variables[i], x) for i, x in varied.items()}
    kind: Kind = "surface" if len(numeric) > 1 else "curves" if factors else "curve"
    near = np.ones(count, bool)
    if not numeric:
        kind = "levels"
    elif kind == "surface":
        near = _near([varied[i] for i in numeric[:2]], [data[i].ravel() for i in numeric[:2]])
    words = ", ".join(
        f"{variables[i].name} = " + (f"{x:.3g}" if i in numeric else str(_display(variables[i], x)))
        for i, x in held.items()
    )
    return Grid(block, kind, pd.DataFrame(shown), term.evaluate(values), near, words)


def _vary(
    variables: tuple[Variable, ...], data: list[Array], numeric: list[int], factors: list[int]
) -> dict[int, Array]:
    def line(i: int, count: int) -> Array:
        return np.linspace(data[i].min(), data[i].max(), count)

    if len(numeric) > 1:
        mesh = np.meshgrid(*(line(i, SURFACE_POINTS) for i in numeric[:2]))
        return {i: axis.ravel() for i, axis in zip(numeric, mesh, strict=False)}
    if not factors:
        return {numeric[0]: line(numeric[0], CURVE_POINTS)}
    cells = product(*(range(len(variables[i].levels or ())) for i in factors))
    codes = np.array(list(islice(cells, _MOST_CURVES if numeric else None))).T
    if not numeric:
        return dict(zip(factors, codes, strict=True))
    x = line(numeric[0], CURVE_POINTS // 4)
    repeated = dict(zip(factors, np.repeat(codes, len(x), axis=1), strict=True))
    return {numeric[0]: np.tile(x, codes.shape[1]), **repeated}


def _display(variable: Variable, values: Any) -> Any:
    return values if variable.levels is None else np.array(variable.levels, object)[values]


def _near(grid: list[Array], data: list[Array]) -> Array:
    points, observed = np.column_stack(grid), np.column_stack(data)
    extent = np.where(np.ptp(observed, axis=0) > 0, np.ptp(observed, axis=0), 1)
    return KDTree(observed / extent).query(points / extent)[0] <= _TOO_FAR


def grid_at(design: Design, block: Block, at: Data | None) -> Grid:
    """The term at a user's own points, or else on its default grid."""
    if at is None:
        return default_grid(design, block)
    table, variables = Table(at), block.term.variables
    values = [variable.read(table) for variable in variables]
    if any(x.ndim > 1 or np.isnan(x).any() for x in values):
        raise DataError(f"To evaluate {block.label}, give plain columns with no missing values.")
    shown = {v.name: _display(v, x) for v, x in zip(variables, values, strict=True)}
    kind: Kind = "curve" if [v.levels for v in variables] == [None] else "levels"
    points = pd.DataFrame(shown, index=table.index)
    everywhere = np.ones(len(table), bool)
    return Grid(block, kind, points, block.term.evaluate(values), everywhere, covariate=values[0])
