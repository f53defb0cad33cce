"""Whether each term of a Cox model has the same effect at all times (Grambsch and Therneau 1994).

The test is the score test for adding the term times g(t), where g is the share of subjects
who have had the event, by Kaplan and Meier's estimate.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from gamviz.base.arrays import Array
from gamviz.base.runtime import row_blocks
from gamviz.design.design import Block
from gamviz.design.smooth_term import SmoothTerm
from gamviz.errors import ModelError, listing
from gamviz.families.base import Response
from gamviz.families.cox import risk_sets
from gamviz.results.answer import Answer
from gamviz.results.posterior import Posterior

ALL_TERMS = "(all terms)"


@dataclass(frozen=True, eq=False)
class Schoenfeld:
    """An entry for each event, in order of time."""

    time: Array
    #: g(t), the scale on which the test looks for a trend.
    progress: Array
    #: By term. Their local mean estimates the term's effect at that time.
    residuals: dict[str, Array]
    #: By term: the constant effect that the model fits, and what it measures.
    effects: dict[str, tuple[float, str]]

    def __deepcopy__(self, memo: object) -> "Schoenfeld":
        """pandas copies a table's `attrs` at every operation."""
        return self


class _Sums(NamedTuple):
    #: The rows of the events, and each one's covariates less the mean of those at risk.
    events: Array
    residuals: Array
    #: The information, with each event weighted by 1, g and g².
    information: Array


def check_hazards(posterior: Posterior) -> Answer:
    response = posterior.response
    if response.events is None:
        raise ModelError("The check of proportional hazards is for the cox.ph family.")
    X = posterior.design.matrix.whole()
    blocks = [block for block in posterior.design.blocks if not block.groups]
    curves = {block: _curve(posterior, block, X) for block in blocks}
    curves = {block: curve for block, curve in curves.items() if curve.any()}
    if not curves:
        raise ModelError("The model has no fixed term whose hazards could be checked.")
    times, progress = _progress(response)
    if len(times) < 2:
        raise ModelError("All of the events are at one time, so no effect can change with time.")
    centre = np.interp(response.y[response.events > 0], times, progress).mean()
    sums = _sums(posterior, X, times, progress - centre)
    event_times = response.y[sums.events]
    event_progress = np.interp(event_times, times, progress)
    score = (event_progress - centre) @ sums.residuals
    explained = posterior.covariance_of(sums.information[1]).root()
    variance = sums.information[2] - explained @ explained.T

    tested = {b.label: _directions(posterior, b, curve) for b, curve in curves.items()}
    if len(tested) > 1:
        tested[ALL_TERMS] = np.hstack(list(tested.values()))
    rows = [_test(T.T @ score, T.T @ variance @ T) for T in tested.values()]
    table = pd.DataFrame(rows, list(tested), ["df", "statistic", "p_value"])

    effects = {block.label: _effect(posterior, block, X) for block in curves}
    T = np.column_stack(list(curves.values()))
    scaled = len(sums.events) * sums.residuals @ T @ _inverse(T.T @ sums.information[0] @ T)[0]
    residuals = {label: effects[label][0] + x for label, x in zip(effects, scaled.T, strict=True)}
    notes = ["A small p-value means that the term's effect grows or fades with time."]
    if any(isinstance(block.term, SmoothTerm) for block in curves):
        notes.append("A smooth is tested for a change in the size of its fitted curve.")
    if skipped := [block.label for block in posterior.design.blocks if block not in curves]:
        notes.append(f"Not tested, being random or zero: {listing(skipped)}.")
    schoenfeld = Schoenfeld(event_times, event_progress, residuals, effects)
    return Answer.of(table, "hazards", notes, schoenfeld=schoenfeld, time=response.name)


def changing_terms(check: Answer) -> list[str]:
    """The terms that fail, at a level of 1% for the whole model."""
    p_values = check["p_value"].drop(ALL_TERMS, errors="ignore")
    return list(p_values.index[p_values < 0.01 / len(p_values)])


def least_proportional(check: Answer) -> str:
    return str(check["p_value"].drop(ALL_TERMS, errors="ignore").fillna(1).idxmin())


def kaplan_meier(time: Array, events: Array) -> tuple[Array, Array]:
    """The distinct times, and S(t) just after each."""
    times, which = np.unique(time, return_inverse=True)
    at_risk = np.cumsum(np.bincount(which)[::-1])[::-1]
    return times, np.cumprod(1 - np.bincount(which, events) / at_risk)


def _progress(response: Response) -> tuple[Array, Array]:
    """The distinct event times, and 1 − S(t) just before each."""
    assert response.events is not None
    times, survival = kaplan_meier(response.y, response.events)
    has_event = np.isin(times, response.y[response.events > 0])
    return times[has_event], 1 - np.append(1, survival[:-1])[has_event]


def _sums(posterior: Posterior, X: Array, times: Array, g: Array) -> _Sums:
    response = posterior.response
    assert response.events is not None
    centre = X.mean(axis=0)
    information = np.zeros((3, X.shape[1], X.shape[1]))
    expected = np.zeros((len(X), 3))
    events = []
    residuals = []
    for sets in risk_sets(response, posterior.eta):
        if not sets.times.size:
            continue
        weights = sets.deaths[:, None] * np.interp(sets.times, times, g)[:, None] ** np.arange(3)
        hazards = sets.accumulate(weights / sets.totals[:, None], response.y[sets.rows])
        expected[sets.rows] = sets.risk[:, None] * hazards
        means = sets.means(X)
        information -= _grams(means, centre, weights)
        own = sets.rows[response.events[sets.rows] > 0]
        events.append(own)
        residuals.append(X[own] - means[np.searchsorted(-sets.times, -response.y[own])])
    information += _grams(X, centre, expected)
    rows = np.concatenate(events)
    order = np.lexsort((posterior.eta[rows, 0], response.y[rows]))
    return _Sums(rows[order], np.vstack(residuals)[order], information)


def _grams(X: Array, centre: Array, weights: Array) -> Array:
    """The cross-products of X − centre, for each column of weights."""
    result = np.zeros((weights.shape[1], X.shape[1], X.shape[1]))
    for rows in row_blocks(*X.shape):
        block = X[rows] - centre
        result += [(block.T * own) @ block for own in weights[rows].T]
    return result


def _effect(posterior: Posterior, block: Block, X: Array) -> tuple[float, str]:
    """One number for the size of a term: its coefficient, or the spread of its fitted values."""
    coefficients = posterior.coefficients[block.columns]
    if len(coefficients) == 1 and not isinstance(block.term, SmoothTerm):
        return float(coefficients[0]), "log hazard ratio"
    return float(np.std(X[:, block.columns] @ coefficients)), "size (sd of log hazard)"


def _curve(posterior: Posterior, block: Block, X: Array) -> Array:
    """The coefficients at which the term's `_effect` is 1; zeros for a term that was dropped."""
    size = _effect(posterior, block, X)[0]
    curve = np.zeros(X.shape[1])
    if size:
        curve[block.columns] = posterior.coefficients[block.columns] / size
    elif posterior.covariance.take(block.columns).variances().any():  # estimated, and exactly zero
        curve[block.columns.start] = 1
    return curve


def _directions(posterior: Posterior, block: Block, curve: Array) -> Array:
    """What may change with time: the size of a smooth, or each coefficient of another term."""
    if isinstance(block.term, SmoothTerm):
        return curve[:, None]
    identified = posterior.covariance.take(block.columns).variances() > 0
    return np.eye(len(curve))[:, block.columns][:, identified]


def _inverse(matrix: Array) -> tuple[Array, int]:
    """A generalized inverse and the rank, whatever the units of the covariates."""
    lengths = np.sqrt(np.maximum(matrix.diagonal(), 1e-300))
    values, vectors = np.linalg.eigh(matrix / np.outer(lengths, lengths))
    kept = values > 1e-9
    root = vectors[:, kept] / np.sqrt(values[kept]) / lengths[:, None]
    return root @ root.T, int(kept.sum())


def _test(score: Array, variance: Array) -> tuple[int, float, float]:
    inverse, df = _inverse(variance)
    statistic = float(score @ inverse @ score)
    return df, statistic, float(scipy.special.chdtrc(df, statistic)) if df else np.nan
