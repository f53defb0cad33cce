"""The methods of `Fit` that simulate."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gamviz import limits
from gamviz.arrays import Array
from gamviz.data.table import Data, Table
from gamviz.errors import ModelError, counted
from gamviz.results.base import FitBase
from gamviz.results.guard import guarded
from gamviz.results.prediction import check_level


class DrawMethods(FitBase):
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
