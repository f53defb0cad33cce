"""What is drawn with a term: its rows, their partial residuals, and words for its scale."""

import numpy as np

from gamviz.base.arrays import Array
from gamviz.design.design import Block, Design
from gamviz.design.smooth_term import SmoothTerm
from gamviz.errors import ModelError
from gamviz.families.exponential import ExponentialFamily
from gamviz.formula.syntax import Call, plain
from gamviz.results.distribution import Distribution
from gamviz.results.grids import Grid
from gamviz.results.posterior import Posterior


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
    term, table = grid.block.term, posterior.design.table
    x, used = grid.axes[0].read(table), posterior.response.weights > 0
    if isinstance(term, SmoothTerm) and term.level is not None:
        used &= term.multiplier(table) == 1
    return (np.flatnonzero(used), x[used]) if x.ndim == 1 else None


def is_multiplied(block: Block) -> bool:
    """Whether the term is a coefficient that varies, as under a numeric `by`."""
    term = block.term
    return isinstance(term, SmoothTerm) and term.by is not None and term.level is None


def partial_residuals(
    posterior: Posterior, block: Block, rows: Array, working: Array | None
) -> Array | None:
    """The term plus the working residuals; None where they would not scatter about its curve."""
    if working is None or block.predictor or is_multiplied(block):
        return None
    matrix = block.term.matrix(posterior.design.table.take(rows))
    return matrix @ posterior.coefficients[block.columns] + working[rows]
