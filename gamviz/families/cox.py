"""Cox's partial likelihood, with Peto's (Breslow's) treatment of ties.

With the rows in order of time, every sum over a risk set is a running sum, so the
Hessian costs O(np²) like any weighted cross-product.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import sparse

from gamviz.base.arrays import Array, weighted_gram
from gamviz.base.runtime import checkpoint, lazy, row_blocks
from gamviz.data.table import Column, Factor
from gamviz.errors import DataError
from gamviz.families.base import Response
from gamviz.families.general import GeneralFamily

#: The fields of `RiskSets` that do not depend on η, which are worked out once for a response.
_Ordering = tuple[float, Array, Array, Array, Array]
_ORDERINGS: WeakKeyDictionary[Response, list[_Ordering]] = WeakKeyDictionary()


@dataclass(frozen=True)
class RiskSets:
    """One stratum. Its distinct event times run from the latest to the earliest."""

    stratum: float
    rows: Array
    times: Array
    deaths: Array
    #: The first `sizes[j]` of `rows` are at risk at `times[j]`.
    sizes: Array
    #: The relative risk of each of `rows`, divided by exp(shift) against overflow.
    risk: Array
    shift: float

    @lazy
    def totals(self) -> Array:
        return np.cumsum(self.risk)[self.sizes - 1]

    def means(self, X: Array) -> Array:
        """The risk-weighted mean row of X in each risk set."""
        starts = np.append(0, self.sizes)  # the rows that join the risk set at each time
        rows = self.rows[: starts[-1]]
        joining = sparse.csr_array(
            (self.risk[: len(rows)], rows, starts), (len(self.sizes), len(X))
        )
        return np.cumsum(joining @ X, axis=0) / self.totals[:, None]

    def accumulate(self, increments: Array, at: Array) -> Array:
        """Sums of a value per event time, over the events up to each time in `at`."""
        running = np.cumsum(
            np.concatenate([np.zeros((1, *increments.shape[1:])), increments[::-1]]), axis=0
        )
        return running[np.searchsorted(self.times[::-1], at, side="right")]


class CoxProportionalHazards(GeneralFamily):
    """The response is the time, or cbind(time, stratum); `weights` marks the events."""

    name = "cox.ph"
    predictors = ("log hazard",)
    implicit_intercept = True

    def natural(self, eta: Array) -> Array:
        """The hazard, relative to the baseline."""
        return np.exp(eta)

    def response(self, name: str, column: Column, weights: Array, rows: pd.Index) -> Response:
        strata = np.zeros(len(rows))
        if not isinstance(column, Factor) and column.shape[1:] == (2,):
            column, strata = column.T
        y = super().response(name, column, weights, rows).y
        response = Response(
            name, y, np.ones(len(y)), rows, events=weights, strata=strata, given=weights
        )
        indicator = Response("the event indicator", weights, weights, rows)
        advice = "Code an event as 1 and a censored time as 0."
        indicator.require(np.isin(weights, (0, 1)), self.name, "0 or 1", advice)
        if not weights.any():
            raise DataError("Every time is censored, so a Cox model has no events to learn from.")
        return response

    def can_separate(self, response: Response) -> bool:
        return True

    def start(self, y: Array) -> Sequence[float]:
        return (0.0,)

    def total(self, response: Response, eta: Array) -> float:
        sets = risk_sets(response, eta)
        normalizers = sum(s.deaths @ (np.log(s.totals) + s.shift) for s in sets)
        return float(np.dot(_events(response), eta[:, 0]) - normalizers)

    def curvature(self, response: Response, eta: Array, X: Sequence[Array]) -> tuple[Array, Array]:
        expected = cumulative_hazard(response, eta)
        # The Hessian is a difference of two cross-products, which centring keeps small.
        centred = np.subtract(X[0], X[0].mean(axis=0), order="C")
        information = _gram(centred, expected)
        for sets in risk_sets(response, eta):
            if sets.times.size:
                information -= _gram(sets.means(centred), sets.deaths)
        return (_events(response) - expected)[:, None], information

    def deviance_residuals(self, response: Response, eta: Array) -> Array:
        events, expected = _events(response), cumulative_hazard(response, eta)
        martingale = events - expected
        half = -martingale - np.log(np.where(events > 0, expected, 1))
        return np.sign(martingale) * np.sqrt(2 * np.maximum(half, 0))


def risk_sets(response: Response, eta: Array) -> Iterator[RiskSets]:
    if response not in _ORDERINGS:
        _ORDERINGS[response] = list(_orderings(response))
    for stratum, rows, times, deaths, sizes in _ORDERINGS[response]:
        checkpoint()
        own = eta[rows, 0]
        shift = own.max()
        yield RiskSets(stratum, rows, times, deaths, sizes, np.exp(own - shift), shift)


def _orderings(response: Response) -> Iterator[_Ordering]:
    assert response.strata is not None
    order = np.lexsort((-response.y, response.strata))
    for rows in np.split(order, np.flatnonzero(np.diff(response.strata[order])) + 1):
        checkpoint()
        earlier = -response.y[rows]
        times, deaths = np.unique(earlier[_events(response)[rows] > 0], return_counts=True)
        sizes = np.searchsorted(earlier, times, side="right")
        yield response.strata[rows[0]], rows, -times, deaths, sizes


def cumulative_hazard(response: Response, eta: Array) -> Array:
    """Each row's, at its own time: the number of events that the model expects of it."""
    expected = np.empty(len(eta))
    for s in risk_sets(response, eta):
        expected[s.rows] = s.risk * s.accumulate(s.deaths / s.totals, response.y[s.rows])
    return expected


def _gram(X: Array, weights: Array) -> Array:
    return np.asarray(sum(weighted_gram(X[rows], weights[rows]) for rows in row_blocks(*X.shape)))


def _events(response: Response) -> Array:
    assert response.events is not None
    return response.events
