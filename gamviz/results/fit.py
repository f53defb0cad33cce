"""`Fit`: the public face of a fitted model. The work is done in the modules beside it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gamviz import limits
from gamviz.arrays import Array
from gamviz.data.table import Data, Table
from gamviz.errors import ModelError, counted, suggest
from gamviz.families.exponential import ExponentialFamily
from gamviz.formula.model import Formula
from gamviz.optimizers.step import Outcome, Step
from gamviz.results import diagnostics, effects, remarks, saving, significance, survival
from gamviz.results.distribution import Distribution
from gamviz.results.grids import drawable, find_block, grid_at
from gamviz.results.guard import guarded
from gamviz.results.laplace_check import LaplaceCheck, laplace_check
from gamviz.results.posterior import Posterior
from gamviz.results.prediction import Rows, check_level
from gamviz.results.setting import Setting
from gamviz.results.summary import Summary
from gamviz.results.variance_components import variance_components
from gamviz.runtime import lazy, serial_blas
from gamviz.storage import archive

_PREDICTIONS = ("link", "response", "terms")


class Fit:
    """A fitted model, as `gamviz.gam` returns it."""

    def __init__(self, setting: Setting, posterior: Posterior, trace: Sequence[Step]) -> None:
        self._setting, self._posterior, self._design = setting, posterior, posterior.design
        self._distribution = Distribution(posterior)
        last, texts = trace[-1], [str(formula) for formula in setting.formulas]
        outcome = last.outcome or Outcome.failure(last.number, "the optimizer had not finished.")
        self.trace = tuple(trace)
        self.converged, self.message = outcome.converged, outcome.message
        self.formula: str | list[str] = texts[0] if len(texts) == 1 else texts
        self.family = str(posterior.family)
        self.method, self.optimizer = posterior.method, setting.optimizer
        self.n, self.n_dropped = posterior.n, setting.n_dropped
        self.score, self.edf, self.scale = last.score, posterior.edf, posterior.scale
        self.sp, self.sp_labels = np.exp(last.rho), self._design.sp_labels

    def __repr__(self) -> str:
        return f"<Fit {self.formula}, {self.family}, edf {self.edf:.2f}. {self.message}>"

    @property
    def terms(self) -> list[str]:
        """The labels that `effect`, `derivative`, `difference` and `plot` accept."""
        return [block.label for block in drawable(self._design)]

    @property
    def coefficients(self) -> pd.Series:
        return pd.Series(self._posterior.coefficients, self._design.coefficient_names, copy=True)

    @guarded()
    def covariance(self, corrected: bool = False) -> pd.DataFrame:
        """The Bayesian covariance; `corrected` adds the smoothing parameters' uncertainty."""
        root = self._posterior.corrected_root if corrected else self._posterior.root
        names = self._design.coefficient_names
        return pd.DataFrame(root @ root.T, names, names)

    @guarded()
    def model_matrix(self, new: Data | None = None) -> pd.DataFrame:
        rows = self._rows(new)
        return pd.DataFrame(rows.spread(rows.matrix), rows.index, self._design.coefficient_names)

    @property
    def penalties(self) -> list[Array]:
        """A p × p matrix for each smoothing parameter: the penalty is Σ sp[j] βᵀSⱼβ."""
        size = len(self._posterior.coefficients)
        matrices = [np.zeros((size, size)) for _ in self.sp]
        for penalty in self._design.penalties:
            columns = penalty.block.columns
            matrices[penalty.parameter][columns, columns] += penalty.root.T @ penalty.root
        return matrices

    @property
    def family_parameters(self) -> dict[str, float]:
        """The negative binomial's theta, or the Tweedie power p."""
        family, theta = self._posterior.family, self._posterior.theta
        return family.estimates(theta) if isinstance(family, ExponentialFamily) else {}

    @lazy
    def warnings(self) -> tuple[str, ...]:
        """Reasons not to trust the fit."""
        unfinished = [] if self.converged else [self.message]
        return (*diagnostics.separation_warning(self._posterior), *unfinished)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was changed or assumed on the user's behalf."""
        dropped = f"Left out {counted(self.n_dropped, 'row')} with missing values."
        return (
            *[dropped] * bool(self.n_dropped),
            *self._setting.notes,
            *self._posterior.response.notes,
            *self._design.notes,
            *diagnostics.dropped_note(self._posterior),
        )

    @lazy
    @guarded()
    def deviance(self) -> float:
        return self._distribution.deviance

    @lazy
    @guarded()
    def deviance_explained(self) -> float:
        return 1 - self.deviance / self._distribution.null_deviance

    @lazy
    @guarded()
    def r_squared(self) -> float:
        return self._distribution.r_squared

    @lazy
    @guarded()
    def log_likelihood(self) -> float:
        return self._distribution.log_likelihood()

    @lazy
    @guarded()
    def aic(self) -> float:
        """Conditional AIC. Under REML or ML its edf allows for smoothing uncertainty."""
        likelihood = self._distribution.log_likelihood(for_aic=True)
        return 2 * (self._posterior.corrected_edf + self._posterior.extra_parameters - likelihood)

    @lazy
    @guarded()
    def parametric_table(self) -> pd.DataFrame:
        return significance.parametric_table(self._posterior)

    @lazy
    @guarded()
    def smooth_table(self) -> pd.DataFrame:
        return significance.smooth_table(self._posterior)

    @guarded()
    def variance_components(self, level: float = 0.95) -> pd.DataFrame:
        return variance_components(self._posterior, check_level(level))

    @guarded()
    def summary(self) -> Summary:
        return Summary(
            formula=";  ".join(map(str, self._setting.formulas)),
            family=self.family,
            method=self.method,
            optimizer=self.optimizer,
            message=self.message,
            n=self.n,
            n_dropped=self.n_dropped,
            score=self.score,
            edf=self.edf,
            scale=self.scale,
            aic=self.aic,
            deviance_explained=self.deviance_explained,
            r_squared=self.r_squared,
            family_parameters=self.family_parameters,
            parametric_table=self.parametric_table,
            smooth_table=self.smooth_table,
            variance_components=self.variance_components(),
            notes=(*self.warnings, *self.notes, *remarks.limit_notes(self._posterior)),
        )

    @guarded()
    def predict(
        self, new: Data | None = None, type: str = "link", se: bool = False, corrected: bool = False
    ) -> Any:
        """Predictions at `new`, or at the fitted rows; with `se`, a pair (values, errors).

        "link" and "response" give arrays, with a column per linear predictor where there
        are several; "terms" gives DataFrames. A row with a missing value gives NaN.
        """
        if type not in _PREDICTIONS:
            raise ModelError(f"There is no type '{type}'. {suggest(str(type), _PREDICTIONS)}")
        posterior, rows = self._posterior, self._rows(new)
        root = posterior.corrected_root if corrected else posterior.root
        if type == "terms":
            frames = rows.terms(posterior.coefficients, root)
            return frames if se else frames[0]
        eta = rows.eta(posterior.coefficients)
        if type == "response" and posterior.response.events is not None:
            results = survival.survival_at_own_times(posterior, rows, self._response_expression)
        else:
            results = [eta, rows.eta_se(root) if se else eta]
            if type == "response":
                slopes = np.abs(self._distribution.parameter_slopes(eta))
                results = [self._distribution.parameters(eta), results[1] * slopes]
        values, errors = (rows.spread(x[:, 0] if x.shape[1] == 1 else x) for x in results)
        return (values, errors) if se else values

    def _rows(self, new: Data | None) -> Rows:
        if new is None:
            self._require_rows("Pass the rows that you want, as a pandas DataFrame.")
        return Rows.of(self._design, new)

    def _require_rows(self, advice: str) -> None:
        if self._setting.partitioned:
            raise ModelError(
                f"This needs all of the fitted rows, and a fit to a Dask DataFrame does not hold "
                f"them. {advice}"
            )

    @property
    def _response_expression(self) -> Any:
        return self._setting.formulas[0].response

    @guarded()
    def posterior_draws(
        self, count: int = 1000, seed: int | None = 0, corrected: bool = False
    ) -> pd.DataFrame:
        """Coefficient vectors, a row each. Multiply by `model_matrix().T` for curves."""
        draws = self._posterior.draws(count, np.random.default_rng(seed), corrected)
        return pd.DataFrame(draws, columns=self._design.coefficient_names)

    @guarded()
    def simulate(
        self,
        new: Data | None = None,
        count: int = 1000,
        seed: int | None = 0,
        weights: ArrayLike | None = None,
    ) -> Array:
        """New responses, a column per draw, each under its own posterior draw of the coefficients.

        `weights` are the rows' prior weights or binomial trials: by default 1 for new rows.
        """
        rng, rows = np.random.default_rng(seed), self._rows(new)
        if weights is None:
            fitted = self._posterior.response.weights
            weights = np.where(fitted > 0, fitted, 1) if new is None else 1.0
        prior = np.asarray(weights, float)
        if prior.shape not in ((), rows.complete.shape) or not (prior > 0).all():
            raise ModelError("weights must be positive: one number, or one for each row.")
        prior = np.broadcast_to(prior, rows.complete.shape)[rows.complete]
        betas = self._posterior.draws(count, rng, corrected=True)
        what = f"{counted(count, 'draw')} for {counted(len(prior), 'row')} need"
        limits.MEMORY.check(
            64 * count * len(prior) / limits.MEGABYTE, what, ModelError, "Ask for fewer."
        )
        etas = [rows.eta(beta) for beta in betas]
        draws = self._distribution.sample(rng, np.vstack(etas), np.tile(prior, count))
        return rows.spread(draws.reshape(count, -1).T)

    @guarded()
    def prediction_interval(
        self,
        new: Data | None = None,
        level: float = 0.95,
        count: int = 2000,
        seed: int | None = 0,
        weights: ArrayLike | None = None,
    ) -> pd.DataFrame:
        """Where a new observation will fall: quantiles of `simulate`."""
        shares = [(1 - check_level(level)) / 2, 0.5, (1 + level) / 2]
        draws = self.simulate(new, count, seed, weights)
        quantiles = np.quantile(draws, shares, axis=1, method="inverted_cdf").T
        index = (self._design.table if new is None else Table(new)).index
        return pd.DataFrame(quantiles, index, ["lower", "median", "upper"])

    @guarded()
    def survival(
        self, new: Data, times: ArrayLike | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """A Cox model's survival curve for each row of `new`, by default at every event time."""
        at = None if times is None else np.ravel(times).astype(float)
        rows, response = self._rows(new), self._response_expression
        return survival.survival_curves(self._posterior, rows, response, at, check_level(level))

    @guarded()
    def effect(
        self, term: str, at: Data | None = None, band: str = "pointwise", level: float = 0.95
    ) -> pd.DataFrame:
        """One term on the link scale, with a "pointwise", "corrected" or "simultaneous" band."""
        grid = grid_at(self._design, find_block(self._design, term), at)
        return effects.effect(self._posterior, grid, band, level)

    @guarded()
    def derivative(
        self,
        term: str,
        at: Data | None = None,
        order: int = 1,
        band: str = "pointwise",
        level: float = 0.95,
    ) -> pd.DataFrame:
        block = find_block(self._design, term)
        return effects.derivative(self._posterior, block, at, order, band, level)

    @guarded()
    def difference(
        self,
        first: str,
        second: str,
        at: Data | None = None,
        band: str = "pointwise",
        level: float = 0.95,
    ) -> pd.DataFrame:
        """One level's smooth minus another's, with the difference in their means."""
        blocks = find_block(self._design, first), find_block(self._design, second)
        return effects.difference(self._posterior, blocks, at, band, level)

    @guarded()
    def residuals(self, type: str = "deviance", seed: int | None = 0) -> pd.Series:
        """ "deviance", "pearson", "working", "response", "quantile", or for Cox "martingale"."""
        self._require_rows("Compare a partition's response with its predictions.")
        values = self._distribution.residuals(type, seed)
        return pd.Series(values, self._design.table.index, name=f"{type} residual")

    @guarded()
    def check_basis(self, seed: int | None = 0) -> pd.DataFrame:
        """A `k_index` well below 1, with `edf` near `k`, calls for a larger basis."""
        residuals = self._distribution.residuals("deviance")
        return diagnostics.basis_check(self._posterior, residuals, seed)

    @guarded()
    def check_laplace(self, draws: int = 10_000, seed: int | None = 0) -> LaplaceCheck:
        """The error of the Laplace approximation in the score, by importance sampling."""
        self._require_rows("Check a fit to a sample of them.")
        with serial_blas:
            return laplace_check(self._posterior, draws, seed)

    @guarded()
    def concurvity(self) -> pd.DataFrame:
        return diagnostics.concurvity(self._posterior)

    @guarded()
    def remarks(self) -> list[str]:
        """What needs attention, in plain words: the `warnings`, and what the checks found."""
        found = remarks.concerns(self._posterior, self.check_basis(), self.concurvity())
        return [*self.warnings, *found]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the data, the model, the result and the trace to one file, for `gamviz.load`."""
        self._require_rows("Keep its coefficients, covariance() and effect() tables instead.")
        archive.write_file(path, saving.to_bytes([as_saved(self)]))

    def plot(
        self,
        terms: str | Sequence[str] | None = None,
        band: str = "pointwise",
        level: float = 0.95,
        residuals: bool = False,
        original: bool = False,
        extend: float = 0.0,
    ) -> Any:
        """A HoloViews layout, with a panel for each term.

        `original` draws s(log(x)) against x. `extend` carries curves past the data, by that
        share of their range, and shades the extrapolation.
        """
        from gamviz.plots.terms import plot_terms  # HoloViews takes seconds to import

        labels = [terms] if isinstance(terms, str) else terms or self.terms
        options = band, level, residuals, original, extend
        return plot_terms(self._posterior, self._setting.formulas, labels, *options)


def internals(fit: Fit) -> tuple[Posterior, tuple[Formula, ...]]:
    """For the package's own views, which need more than a `Fit` promises to keep stable."""
    return fit._posterior, fit._setting.formulas


def as_saved(fit: Fit) -> saving.SavedModel:
    figures = "family method converged message n score edf scale deviance aic sp sp_labels"
    result = {name: getattr(fit, name) for name in figures.split()} | {
        "coefficient_names": list(fit.coefficients.index),
        "coefficients": fit.coefficients.to_numpy(),
        "warnings": list(fit.warnings),
    }
    setting = fit._setting
    formulas = [str(formula) for formula in setting.formulas]
    return saving.SavedModel(
        setting.function, formulas, setting.options, setting.data, fit.trace, result
    )
