"""A term's estimated effect with its band: values, derivatives, and differences between levels."""

import numpy as np
import pandas as pd
from scipy import special

from gamviz.arrays import Array, row_norms_squared
from gamviz.data.table import Data
from gamviz.design.design import Block, Design
from gamviz.design.parametric import ParametricTerm
from gamviz.design.smooth_term import SmoothTerm
from gamviz.design.variable import Variable
from gamviz.errors import ModelError, suggest
from gamviz.families.exponential import ExponentialFamily
from gamviz.formula.syntax import Call, Name, plain
from gamviz.results.distribution import Distribution
from gamviz.results.grids import Grid, grid_at
from gamviz.results.posterior import Posterior
from gamviz.results.prediction import check_level

BANDS = ("pointwise", "corrected", "simultaneous")
_DRAWS = 10_000


def effect(posterior: Posterior, grid: Grid, band: str, level: float) -> pd.DataFrame:
    return _with_band(posterior, grid, grid.matrix, grid.block.columns, band, level)


def derivative(
    posterior: Posterior, block: Block, at: Data | None, order: int, band: str, level: float
) -> pd.DataFrame:
    grid = grid_at(posterior.design, block, at)
    if grid.kind != "curve" or order not in (1, 2):
        raise ModelError("Derivatives are of order 1 or 2, for a term of one numeric covariate.")
    matrix = slope_matrix(posterior.design, grid, order)
    return _with_band(posterior, grid, matrix, block.columns, band, level)


def slope_matrix(design: Design, grid: Grid, order: int) -> Array:
    """By central differences of the basis, whose error is far below the band's width."""
    term, x = grid.block.term, grid.covariate
    h = np.ptp(term.variables[0].read(design.table)) * (1e-5, 2e-4)[order - 1]
    ahead, behind = term.evaluate([x + h]), term.evaluate([x - h])
    return (ahead - behind) / (2 * h) if order == 1 else (ahead - 2 * grid.matrix + behind) / h**2


def difference(
    posterior: Posterior, blocks: tuple[Block, Block], at: Data | None, band: str, level: float
) -> pd.DataFrame:
    """Two levels' smooths are each centred, so their factor's own effect is part of the gap."""
    first, second = (block.term for block in blocks)
    if first.variables != second.variables or blocks[0] is blocks[1]:
        raise ModelError("A difference is between two smooths of the same covariates.")
    grids = [grid_at(posterior.design, block, at) for block in blocks]
    matrix = np.zeros((len(grids[0].matrix), len(posterior.coefficients)))
    for grid, sign in zip(grids, (1, -1), strict=True):
        matrix[:, grid.block.columns] += sign * grid.matrix
        smooth = grid.block.term
        if isinstance(smooth, SmoothTerm) and smooth.level is not None:
            for other in posterior.design.blocks:
                is_main = isinstance(other.term, ParametricTerm) and other.term.variables == (
                    smooth.by,
                )
                if is_main and other.predictor == grid.block.predictor:
                    matrix[:, other.columns] += sign * other.term.evaluate(
                        [np.array([smooth.level])]
                    )
    return _with_band(posterior, grids[0], matrix, slice(None), band, level)


def spread(
    posterior: Posterior, matrix: Array, columns: slice, near: Array, band: str, level: float = 0.95
) -> tuple[Array, float]:
    """The standard errors, and the multiple of them that the band reaches.

    A simultaneous band is the corrected one, widened to hold whole posterior draws.
    """
    if band not in BANDS:
        raise ModelError(f"There is no band '{band}'. {suggest(str(band), BANDS)}")
    root = matrix @ (posterior.root if band == "pointwise" else posterior.corrected_root)[columns]
    se, multiple = np.sqrt(row_norms_squared(root)), special.ndtri((1 + check_level(level)) / 2)
    if band == "simultaneous" and (used := near & (se > 0)).any():
        vectors, sizes, _ = np.linalg.svd(root[used] / se[used, None], full_matrices=False)
        draws = np.random.default_rng(0).standard_normal((_DRAWS, len(sizes)))
        worst = [np.abs(part @ (vectors * sizes).T).max(axis=1) for part in np.split(draws, 10)]
        multiple = max(multiple, np.quantile(worst, level))
    return se, float(multiple)


def _with_band(
    posterior: Posterior, grid: Grid, matrix: Array, columns: slice, band: str, level: float
) -> pd.DataFrame:
    estimate = matrix @ posterior.coefficients[columns]
    se, multiple = spread(posterior, matrix, columns, grid.near, band, level)
    bounds = {"lower": estimate - multiple * se, "upper": estimate + multiple * se}
    values = pd.DataFrame({"estimate": estimate, "se": se, **bounds}, index=grid.points.index)
    points = grid.points.rename(columns={name: f"{name}_" for name in values})
    return pd.concat([points, values], axis=1)


def working_residuals(posterior: Posterior) -> Array | None:
    """None for a family that has no mean to take them from."""
    try:
        return Distribution(posterior).residuals("working")
    except ModelError:
        return None


def effect_label(posterior: Posterior, block: Block) -> str:
    """A term's axis label, which names the scale unless it is the response's own."""
    family = posterior.family
    if not isinstance(family, ExponentialFamily):
        return f"effect on the {family.predictors[block.predictor]}"
    return "effect" if family.link.exponent == 1 else f"effect, {family.link.name} scale"


def offset_statement(design: Design) -> str:
    """What the drawn terms assume of the offsets, such as "at t = 1"; empty if there are none."""
    values = [
        f"{plain(node.arguments[0])} = 1"
        if isinstance(node, Call) and node.function == "log" and len(node.arguments) == 1
        else f"{plain(node)} = 0"
        for spec in design.specs
        for node in spec.offsets
    ]
    return f"offset left out, as at {' and '.join(values)}" if values else ""


def curve_rows(posterior: Posterior, grid: Grid) -> tuple[Array, Array] | None:
    """The rows that a curve describes, and their place on its axis; None for a matrix covariate."""
    term, table, name = grid.block.term, posterior.design.table, grid.points.columns[0]
    variable = term.variables[0] if name == term.variables[0].name else Variable(Name(name))
    x, used = variable.read(table), posterior.response.weights > 0
    if isinstance(term, SmoothTerm) and term.level is not None:
        used &= term.multiplier(table) == 1
    return (np.flatnonzero(used), x[used]) if x.ndim == 1 else None


def partial_residuals(
    posterior: Posterior, block: Block, rows: Array, working: Array | None
) -> Array | None:
    """The term plus the working residuals; None where they would not scatter about its curve."""
    term = block.term
    multiplied = isinstance(term, SmoothTerm) and term.by is not None and term.level is None
    if working is None or block.predictor or multiplied:
        return None
    matrix = term.matrix(posterior.design.table.take(rows))
    return matrix @ posterior.coefficients[block.columns] + working[rows]
