"""Survival curves of a Cox model, from Breslow's baseline hazard."""

import numpy as np
import pandas as pd
from scipy import special

from gamviz.arrays import Array, row_norms_squared
from gamviz.design.evaluate import evaluate_numbers
from gamviz.errors import DataError, ModelError, listing
from gamviz.families.cox import risk_sets
from gamviz.formula.syntax import Call, Expression
from gamviz.results.posterior import Posterior
from gamviz.results.prediction import Rows


def survival_at_own_times(posterior: Posterior, rows: Rows, response: Expression) -> list[Array]:
    """S(t) and its standard error at each row's own time."""
    time = evaluate_numbers(response, rows.table)
    time = time[:, 0] if time.ndim == 2 else time
    hazard, se = _cumulative_hazard(posterior, rows, response, np.arange(len(time)), time)
    survival = np.where(np.isnan(time), np.nan, np.exp(-hazard))
    return [survival[:, None], (survival * se)[:, None]]


def survival_curves(
    posterior: Posterior, rows: Rows, response: Expression, times: Array | None, level: float
) -> pd.DataFrame:
    fitted = posterior.response
    if fitted.events is None:
        raise ModelError("Survival curves are for the cox.ph family.")
    times = np.unique(fitted.y[fitted.events > 0]) if times is None else times
    which, time = (
        np.repeat(np.arange(len(rows.matrix)), len(times)),
        np.tile(times, len(rows.matrix)),
    )
    hazard, se = _cumulative_hazard(posterior, rows, response, which, time)
    # An interval for the log of the hazard keeps the survival between 0 and 1.
    factor = np.exp(special.ndtri((1 + level) / 2) * se / np.where(hazard > 0, hazard, 1))
    return pd.DataFrame(
        {
            "row": rows.table.index[which],
            "time": time,
            "survival": np.exp(-hazard),
            "se": np.exp(-hazard) * se,
            "lower": np.exp(-hazard * factor),
            "upper": np.exp(-hazard / factor),
        }
    )


def _cumulative_hazard(
    posterior: Posterior, rows: Rows, response: Expression, which: Array, time: Array
) -> tuple[Array, Array]:
    """Its variance has a part from the baseline and a part from the coefficients."""
    fitted = posterior.response
    assert fitted.strata is not None
    strata = np.zeros(len(rows.matrix))
    if fitted.strata.any():
        if isinstance(response, Call) and response.function == "cbind":
            strata = evaluate_numbers(response.arguments[1], rows.table)
        else:
            strata = evaluate_numbers(response, rows.table)[:, 1]
        if len(unseen := np.setdiff1d(strata, fitted.strata)):
            raise DataError(f"The stratum {listing(unseen)} was not in the fitted data.")
    eta, X = rows.eta(posterior.coefficients)[which, 0], rows.matrix @ posterior.root
    hazard, variance = np.zeros(len(which)), np.zeros(len(which))
    for sets in risk_sets(fitted, posterior.eta):
        own = strata[which] == sets.stratum
        risk, jumps = np.exp(eta[own] - sets.shift), sets.deaths / sets.totals
        baseline = sets.accumulate(jumps, time[own])
        means = sets.means(posterior.design.matrix.whole()) @ posterior.root
        slope = baseline[:, None] * X[which[own]] - sets.accumulate(
            jumps[:, None] * means, time[own]
        )
        hazard[own] = risk * baseline
        variance[own] = risk**2 * (
            sets.accumulate(jumps / sets.totals, time[own]) + row_norms_squared(slope)
        )
    return hazard, np.sqrt(variance)
