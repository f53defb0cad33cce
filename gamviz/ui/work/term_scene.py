"""One term's picture: what is fixed for the model, and what changes with the step."""

from dataclasses import dataclass

import numpy as np

from gamviz.arrays import Array
from gamviz.design.design import Block
from gamviz.design.parametric import INTERCEPT
from gamviz.design.smooth_term import SmoothTerm
from gamviz.families.exponential import ExponentialFamily
from gamviz.plots import marks
from gamviz.results import effects
from gamviz.results.distribution import Distribution
from gamviz.results.grids import default_grid
from gamviz.results.posterior import Posterior
from gamviz.runtime import lazy
from gamviz.simulation import LINKS, TRUTHS, Simulation

_MOST_BASIS_FUNCTIONS = 60
_ROWS_FOR_AVERAGES = 5_000


@dataclass(frozen=True)
class Display:
    """The choices of how to show the terms that change what has to be computed."""

    #: "link", "response" or "slope".
    scale: str = "link"
    band: str = "pointwise"
    basis: bool = False
    #: Draw s(log(x)) against x.
    original: bool = False
    #: How far curves run past the data, as a share of their range.
    extend: float = 0.0


@dataclass(frozen=True, eq=False)
class TermFrame:
    estimate: Array
    lower: Array
    upper: Array
    edf: float
    partial: Array | None
    #: Each basis function times its coefficient, a row each.
    basis: Array | None
    #: The points that are no extrapolation, beyond which the band may run off the chart.
    within: Array

    def reach(self, band: bool, partial: bool) -> Array:
        """The heights that an axis should hold, with or without the band and the residuals."""
        return self._extremes[[True, band, partial]]

    @lazy
    def _extremes(self) -> Array:
        """Working residuals of binary data can be huge, so they stretch the axis only so far."""
        points = [np.nan, np.nan]
        if self.partial is not None and self.partial.size:
            least, low, high, most = np.quantile(self.partial, [0, 0.1, 0.9, 1])
            points = list(np.clip([least, most], 2 * low - high, 2 * high - low))
        curve = [self.estimate.min(), self.estimate.max()]
        return np.array(
            [curve, [self.lower[self.within].min(), self.upper[self.within].max()], points]
        )


class TermScene:
    def __init__(
        self,
        posterior: Posterior,
        block: Block,
        colour: str,
        display: Display,
        most: int,
        simulation: Simulation | None,
    ) -> None:
        design, term = posterior.design, block.term
        self.block, self.colour, self._display = block, colour, display
        self.grid = grid = default_grid(design, block, display.original, display.extend)
        curve = grid.kind == "curve"
        multiplied = isinstance(term, SmoothTerm) and term.by is not None and term.level is None
        self._slope = display.scale == "slope" and curve
        self._response = display.scale == "response" and not multiplied and grid.kind != "random"
        peers = [other.term for other in design.blocks if other.predictor == block.predictor]
        alone = curve and peers[:-1] == [INTERCEPT] and not design.specs[block.predictor].offsets
        #: Whether the rest of the predictor is added, at its average, and not only the term drawn.
        self._whole = self._response or (alone and not multiplied and not self._slope)
        own = effects.slope_matrix(design, grid, 1) if self._slope else grid.matrix
        self._rest = self._average_row(posterior) * self._whole
        self._matrix = np.tile(self._rest, (len(own), 1))
        self._matrix[:, block.columns] = own
        self.y_label = self._label(posterior, multiplied)
        #: Where the data lie: a curve's x, or a surface's x and y.
        self.data: tuple[Array, ...] = ()
        self._rows: Array | None = None
        if grid.kind == "surface":
            self.data = marks.locations(design, grid, most)
        elif curve and (found := effects.curve_rows(posterior, grid)) is not None:
            shown = marks.thinned(len(found[0]), most)
            self._rows, self.data = found[0][shown], (found[1][shown],)
        self._within, self._functions = np.ones(len(own), bool), None
        if curve and display.extend:
            self._within = grid.points.iloc[:, 0].between(*grid.observed).to_numpy()
        if display.basis and curve and display.scale == "link" and isinstance(term, SmoothTerm):
            self._functions = term.basis.evaluate([grid.covariate])
        self.truth = None if simulation is None else self._true(posterior, simulation)

    def _average_row(self, posterior: Posterior) -> Array:
        """Of the model matrix, over the term's own rows and the rest of its own predictor."""
        design, term = posterior.design, self.block.term
        used = posterior.response.weights > 0
        if isinstance(term, SmoothTerm) and term.level is not None:
            used &= term.multiplier(design.table) == 1
        rows = np.flatnonzero(used)[marks.thinned(int(used.sum()), _ROWS_FOR_AVERAGES)]
        average = np.zeros(len(posterior.coefficients))
        for other in design.blocks if self._whole and len(rows) else ():
            if other.predictor == self.block.predictor and other is not self.block:
                average[other.columns] = other.term.matrix(design.table.take(rows)).mean(axis=0)
        return average

    def _label(self, posterior: Posterior, multiplied: bool) -> str:
        family, name = posterior.family, posterior.response.name
        if self._slope:
            return f"slope in {self.block.term.variables[0].name}"
        if not self._whole:
            return "coefficient" if multiplied else effects.effect_label(posterior, self.block)
        if isinstance(family, ExponentialFamily):
            plain = self._response or family.link.exponent == 1
            return name if plain else f"{name}, {family.link.name} scale"
        if self._response and posterior.response.events is not None:
            return "relative hazard"
        return ("" if self._response else "predictor of the ") + family.predictors[
            self.block.predictor
        ]

    def _shown(self, posterior: Posterior, eta: Array) -> Array:
        if not self._response:
            return eta
        every = np.ones((len(eta), len(posterior.design.specs)))
        every[:, self.block.predictor] = eta
        return Distribution(posterior).natural(every)[:, self.block.predictor]

    def _true(self, posterior: Posterior, simulation: Simulation) -> Array | None:
        """None unless the term is of one true function's covariates, on that function's scale."""
        truth, term, table = TRUTHS[simulation.truth], self.block.term, posterior.design.table
        names = [variable.name for variable in term.variables]
        key = next((key for key in truth.parts if sorted(key) == sorted(names)), None)
        link = getattr(getattr(posterior.family, "link", None), "name", None)
        alike = link == LINKS[simulation.family] and posterior.response.name == "y"
        plain = self.grid.kind in ("curve", "surface") and getattr(term, "by", None) is None
        if key is None or not (alike and plain) or self.block.predictor:
            return None
        at = [self.grid.points[name].to_numpy(float) for name in key]
        values = simulation.factor * truth.parts[key](*at)
        if self._slope:
            return np.asarray(np.gradient(values, at[0]))
        at_data = simulation.factor * truth.parts[key](*(table[name] for name in key))
        if isinstance(term, SmoothTerm) or self._whole:
            values = values - at_data.mean()
        else:  # a linear term is not centred, so the truth is put at its level
            values = values - values.mean() + (self._matrix @ posterior.coefficients).mean()
        if self._whole:
            covariates = {name: np.asarray(table[name]) for name in truth.covariates}
            values = values + simulation.predictor(covariates).mean()
        return self._shown(posterior, values)

    def frame(self, posterior: Posterior, working: Array | None) -> TermFrame:
        block, beta = self.block, posterior.coefficients
        estimate, level = self._matrix @ beta, float(self._rest @ beta)
        band = self._display.band if self.grid.kind in ("curve", "levels") else "pointwise"
        se, multiple = effects.spread(posterior, self._matrix, slice(None), self.grid.near, band)
        ends = [self._shown(posterior, estimate + sign * multiple * se) for sign in (-1, 1)]
        partial, basis = None, None
        if self._rows is not None and not self._slope:
            partial = self._partial(posterior, self._rows, working, level)
        if self._functions is not None and isinstance(block.term, SmoothTerm):
            constraint, own = block.term.constraint, beta[block.columns]
            pieces = self._functions * (own if constraint is None else constraint @ own)
            basis = level + pieces.T[:_MOST_BASIS_FUNCTIONS]
        edf = posterior.edf_by_block[posterior.design.blocks.index(block)]
        shown = self._shown(posterior, estimate)
        return TermFrame(
            shown, np.minimum(*ends), np.maximum(*ends), edf, partial, basis, self._within
        )

    def _partial(
        self, posterior: Posterior, rows: Array, working: Array | None, level: float
    ) -> Array | None:
        """On the response scale: the curve plus the residual; for a lone term, the datum."""
        partial = effects.partial_residuals(posterior, self.block, rows, working)
        if partial is None or working is None or not self._response:
            return None if partial is None else partial + level
        eta = posterior.eta[rows].copy()
        eta[:, 0] = partial - working[rows] + level
        slopes = Distribution(posterior).parameter_slopes(eta)[:, 0]
        return self._shown(posterior, eta[:, 0]) + slopes * working[rows]
