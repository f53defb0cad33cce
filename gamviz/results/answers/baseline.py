"""Breslow's baseline hazard of a Cox model: H₀(t) = Σ dⱼ/Rⱼ, over the event times up to t.

dⱼ is the number of events, and Rⱼ the total relative risk of those still at risk. The
estimate errs through β̂, on which Rⱼ depends, and through each dⱼ, whose variance is dⱼ.
"""

from collections.abc import Iterator

import numpy as np

from gamviz.base.arrays import Array
from gamviz.base.runtime import lazy
from gamviz.data.table import Table
from gamviz.design.evaluate import evaluate_numbers
from gamviz.errors import DataError, listing
from gamviz.families.cox import RiskSets, risk_sets
from gamviz.formula.syntax import Expression, cbind_parts
from gamviz.results.posterior import Posterior

#: Stands for log 0, before the first event.
_NEVER = -800.0


def times_and_strata(response: Expression, table: Table) -> tuple[Array, Array]:
    values = evaluate_numbers(response, table)
    return (values, np.zeros(len(values))) if values.ndim == 1 else (values[:, 0], values[:, 1])


def strata_of(response: Expression, table: Table) -> Array:
    """Of a stratified model. The table need not have the times."""
    if len(parts := cbind_parts(response)) > 1:
        return evaluate_numbers(parts[1], table)
    return times_and_strata(response, table)[1]


class Baseline:
    """Its methods take a time and a stratum for each row."""

    def __init__(self, posterior: Posterior) -> None:
        self._posterior = posterior
        self._strata = list(risk_sets(posterior.response, posterior.eta))

    @lazy
    def _mean_rows(self) -> dict[float, Array]:
        """The derivative of log Rⱼ in β."""
        X = self._posterior.design.matrix.whole()
        return {sets.stratum: sets.means(X) for sets in self._strata}

    def _by_stratum(self, time: Array, stratum: Array) -> Iterator[tuple[RiskSets, Array, Array]]:
        """Each stratum's risk sets, which rows are in it, and their H₀ times exp(shift)."""
        if len(unseen := np.setdiff1d(stratum, [sets.stratum for sets in self._strata])):
            raise DataError(f"The stratum {listing(unseen)} was not in the fitted data.")
        for sets in self._strata:
            own = np.flatnonzero(stratum == sets.stratum)
            hazard = sets.accumulate(sets.deaths / sets.totals, time[own])
            yield sets, own[hazard > 0], hazard[hazard > 0]

    def log_hazard(self, time: Array, stratum: Array) -> Array:
        result = np.full(len(time), _NEVER)
        for sets, own, hazard in self._by_stratum(time, stratum):
            result[own] = np.log(hazard) - sets.shift
        return result

    def slope(self, time: Array, stratum: Array) -> Array:
        """The derivative of log H₀ in β."""
        result = np.zeros((len(time), len(self._posterior.coefficients)))
        for sets, own, hazard in self._by_stratum(time, stratum):
            jumps = (sets.deaths / sets.totals)[:, None] * self._mean_rows[sets.stratum]
            result[own] = -sets.accumulate(jumps, time[own]) / hazard[:, None]
        return result

    def variance(self, time: Array, stratum: Array) -> Array:
        """Of log H₀, if β were known."""
        result = np.zeros(len(time))
        for sets, own, hazard in self._by_stratum(time, stratum):
            result[own] = sets.accumulate(sets.deaths / sets.totals**2, time[own]) / hazard**2
        return result

    def gradient(self, time: Array, stratum: Array) -> Array:
        """`slope`, and then a column for the standardized error of each dⱼ."""
        parts = [self.slope(time, stratum)]
        for sets, own, hazard in self._by_stratum(time, stratum):
            errors = np.zeros((len(time), len(sets.times)))
            passed = sets.times <= time[own, None]
            errors[own] = passed * (np.sqrt(sets.deaths) / sets.totals) / hazard[:, None]
            parts.append(errors)
        return np.hstack(parts)
