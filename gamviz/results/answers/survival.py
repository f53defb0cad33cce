"""A Cox model's survival for each row of a table."""

from typing import Any

import numpy as np
import pandas as pd
import scipy

from gamviz.base.arrays import Array
from gamviz.data.frames import as_column, as_series
from gamviz.data.times import TimeScale
from gamviz.design.evaluate import time_scale_of
from gamviz.errors import DataError, ModelError
from gamviz.formula.syntax import Expression, cbind_parts, plain
from gamviz.results.answers.baseline import Baseline, strata_of, times_and_strata
from gamviz.results.posterior import Posterior
from gamviz.results.prediction import PredictionRows


def survival_at_own_times(
    posterior: Posterior, rows: PredictionRows, response: Expression, corrected: bool
) -> list[Array]:
    """S(t) and its standard error at each row's own time."""
    time = times_and_strata(response, rows.table)[0]
    hazard, se = _hazard(posterior, rows, response, np.arange(len(time)), time, corrected)
    survival = np.where(np.isnan(time), np.nan, np.exp(-hazard))
    return [survival[:, None], (survival * hazard * se)[:, None]]


def survival_curves(
    posterior: Posterior, rows: PredictionRows, response: Expression, given: Any, level: float
) -> pd.DataFrame:
    fitted = posterior.response
    if fitted.events is None:
        raise ModelError("Survival curves are for the cox.ph family.")
    node = cbind_parts(response)[0]
    scale = time_scale_of(node, posterior.design.table)
    events = np.unique(fitted.y[fitted.events > 0])
    times = events if given is None else _times(node, scale, given, fitted.y)
    which = np.repeat(np.arange(len(rows.matrix)), len(times))
    time = np.tile(times, len(rows.matrix))
    hazard, se = _hazard(posterior, rows, response, which, time, corrected=False)
    # An interval for the log of the hazard keeps the survival between 0 and 1.
    factor = np.exp(scipy.special.ndtri((1 + level) / 2) * se)
    return pd.DataFrame(
        {
            "row": rows.table.index[which],
            "time": time,
            "survival": np.exp(-hazard),
            "se": np.exp(-hazard) * hazard * se,
            "lower": np.exp(-hazard * factor),
            "upper": np.exp(-hazard / factor),
        }
    )


def _times(node: Expression, scale: TimeScale | None, given: Any, fitted: Array) -> Array:
    values = as_series(as_column("times", given) if np.ndim(given) == 1 else np.ravel(given))
    if scale is not None:
        return scale.read_beside(plain(node), values, fitted)
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
    if TimeScale.of(values) or np.isnan(numbers).any():
        raise DataError(f"The times must be numbers, as {plain(node)} is.")
    return numbers


def _hazard(
    posterior: Posterior,
    rows: PredictionRows,
    response: Expression,
    which: Array,
    time: Array,
    corrected: bool,
) -> tuple[Array, Array]:
    """The cumulative hazard of `which` rows, and the standard error of its logarithm."""
    assert posterior.response.strata is not None
    stratum = np.zeros(len(which))
    if posterior.response.strata.any():
        stratum = strata_of(response, rows.table)[which]
    baseline = Baseline(posterior)
    hazard = np.exp(rows.eta(posterior.coefficients)[which, 0] + baseline.log_hazard(time, stratum))
    L = rows.matrix[which] + baseline.slope(time, stratum)
    variance = posterior.covariance_of(L, corrected).variances() + baseline.variance(time, stratum)
    return hazard, np.sqrt(variance) * (hazard > 0)
