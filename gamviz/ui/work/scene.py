"""The numbers that the live views draw: a `Scene` for each model, and a `Frame` for each step."""

from dataclasses import dataclass

import numpy as np

from gamviz.arrays import Array, row_norms_squared
from gamviz.design.parametric import INTERCEPT
from gamviz.design.smooth_term import SmoothTerm
from gamviz.families.exponential import ExponentialFamily
from gamviz.optimizers.step import Step
from gamviz.plots import marks, palette
from gamviz.results import effects
from gamviz.results.distribution import Distribution
from gamviz.results.fit import Fit, internals
from gamviz.results.grids import Grid, default_grid, drawable
from gamviz.results.posterior import Posterior

# More points than this slow the browser's painting well below the pace of playback.
MOST_POINTS = 1_000
MOST_PANELS = 12


@dataclass(frozen=True, eq=False)
class TermScene:
    grid: Grid
    colour: str
    y_label: str
    #: The grid's basis over all coefficients, with the intercept if the term stands alone.
    matrix: Array
    #: Where the data lie: a curve's rows and their x, or a surface's x and y.
    data: tuple[Array, Array] | None


@dataclass(frozen=True, eq=False)
class TermFrame:
    estimate: Array
    se: Array
    edf: float
    partial: Array | None


@dataclass(frozen=True, eq=False)
class Frame:
    step: Step
    terms: tuple[TermFrame, ...]
    eta: Array
    residuals: Array
    at_limit: Array


class Scene:
    """Everything about a model that stays the same from step to step."""

    def __init__(self, fit: Fit) -> None:
        posterior, formulas = internals(fit)
        design = posterior.design
        colours, blocks = palette.block_colours(formulas, design), drawable(design)
        self.formula = ";  ".join(map(str, formulas))
        self.method, self.n, self.notes = fit.method, fit.n, fit.notes
        self.hidden_terms = max(len(blocks) - MOST_PANELS, 0)
        most = MOST_POINTS if len(blocks) <= 4 else MOST_POINTS // 2
        self.terms = [
            _term_scene(posterior, default_grid(design, block), colours[block], most)
            for block in blocks[:MOST_PANELS]
        ]
        self.points_per_term = most
        used = np.flatnonzero(posterior.response.weights)
        self.rows = used[marks.thinned(len(used), MOST_POINTS)]
        self.row_labels = [str(label) for label in design.table.index[self.rows]]
        self.sp_labels = fit.sp_labels
        owners = {penalty.parameter: penalty.block for penalty in reversed(design.penalties)}
        self.sp_colours = [colours[owners[j]] for j in range(len(owners))]
        self.unit = posterior.unit

    def frame(self, fit: Fit) -> Frame:
        posterior = internals(fit)[0]
        working, terms = effects.working_residuals(posterior), []
        for term in self.terms:
            block, partial = term.grid.block, None
            estimate = term.matrix @ posterior.coefficients
            if term.grid.kind == "curve" and term.data is not None:
                partial = effects.partial_residuals(posterior, block, term.data[0], working)
            if partial is not None:  # with the intercept, where the curve has it
                partial += estimate[0] - term.grid.matrix[0] @ posterior.coefficients[block.columns]
            se = np.sqrt(row_norms_squared(term.matrix @ posterior.root))
            edf = posterior.edf_by_block[posterior.design.blocks.index(block)]
            terms.append(TermFrame(estimate, se, edf, partial))
        residuals = Distribution(posterior).residuals("deviance")[self.rows]
        eta = posterior.eta[self.rows, 0]
        return Frame(fit.trace[-1], tuple(terms), eta, residuals, posterior.at_limit)


def _term_scene(posterior: Posterior, grid: Grid, colour: str, most: int) -> TermScene:
    design, block, data = posterior.design, grid.block, None
    matrix = np.zeros((len(grid.matrix), len(posterior.coefficients)))
    matrix[:, block.columns] = grid.matrix
    multiplied = isinstance(block.term, SmoothTerm) and block.term.by and block.term.level is None
    label = "coefficient" if multiplied else "effect"
    peers = [other for other in design.blocks if other.predictor == block.predictor]
    alone = (
        len(peers) == 2 and peers[0].term is INTERCEPT and not design.specs[block.predictor].offsets
    )
    if alone and grid.kind == "curve" and not multiplied:
        matrix[:, peers[0].columns] = 1
        label = _predictor_label(posterior, block.predictor)
    if grid.kind == "surface":
        data = marks.locations(design, grid, most)
    elif grid.kind == "curve" and (found := effects.curve_rows(posterior, block)) is not None:
        shown = marks.thinned(len(found[0]), most)
        data = found[0][shown], found[1][shown]
    return TermScene(grid, colour, label, matrix, data)


def _predictor_label(posterior: Posterior, predictor: int) -> str:
    family, name = posterior.family, posterior.response.name
    if not isinstance(family, ExponentialFamily):
        return f"predictor of the {family.predictors[predictor]}"
    return name if family.link.exponent == 1 else f"{name}, {family.link.name} scale"
