"""Successes in trials: as 0/1, two labels, weighted proportions or cbind(successes, failures)."""

from typing import Any

import numpy as np
import pandas as pd
import scipy

from gamviz.base.arrays import Array, clipped
from gamviz.data.table import Column, Factor
from gamviz.errors import DataError, listing
from gamviz.families.base import Response
from gamviz.families.exponential import ExponentialFamily, SaturatedLikelihood, Slopes
from gamviz.families.series import Series


class Binomial(ExponentialFamily):
    name = "binomial"
    links = ("logit", "probit", "cloglog", "cauchit", "log")
    known_scale = True
    discrete = True

    @property
    def canonical(self) -> bool:
        return self.link.name == "logit"

    def response(self, name: str, column: Column, weights: Array, rows: pd.Index) -> Response:
        notes: tuple[str, ...] = ()
        given = weights
        if isinstance(column, Factor):
            y, label = as_indicator(name, column)
            notes = () if column.logical else (f"{name}: '{label}' counts as 1.",)
            trials = np.ones(len(y))
        elif column.ndim == 1:
            y = column
            # Weights on a 0/1 response weigh its cases. On proportions they count the trials.
            trials = np.ones(len(y)) if np.isin(y[weights > 0], (0, 1)).all() else weights
        elif column.shape[1] == 2:
            trials = column.sum(axis=1)
            y, weights = column[:, 0] / np.where(trials > 0, trials, 1), weights * trials
            counts = Response(name, y, weights, rows)
            counts.require(column.min(axis=1) >= 0, self.name, "zero or more", "Check the counts.")
        else:
            raise DataError(f"{name} must have two columns: cbind(successes, failures).")
        if self.has_likelihood and not np.abs(y * trials - np.round(y * trials)).max() <= 1e-3:
            notes += (
                f"{name} does not give whole numbers of successes. "
                "Give the numbers of trials as weights, or use quasibinomial.",
            )
        response = Response(name, y, weights, rows, trials=trials, notes=notes, given=given)
        self.check(response)
        return response

    def check(self, response: Response) -> None:
        advice = "For counts use cbind(successes, failures) or poisson; for 1/2 codes, factor()."
        response.require((response.y >= 0) & (response.y <= 1), self.name, "from 0 to 1", advice)

    def allows(self, mu: Array) -> bool:
        return bool(mu.min() > 0 and mu.max() < 1)

    def start(self, response: Response) -> Array:
        return (response.weights * response.y + 0.5) / (response.weights + 1)

    def variance(self, mu: Array, theta: float, order: int) -> Series:
        return [mu * (1 - mu), 1 - 2 * mu, -2.0, 0.0][: order + 1]

    def unit_deviance(self, y: Array, mu: Array, theta: float) -> Array:
        return 2 * (scipy.special.rel_entr(y, mu) + scipy.special.rel_entr(1 - y, 1 - mu))

    def total_deviance(self, response: Response, eta: Array, theta: float) -> Any:
        """With the logit link, from η itself: near separation, μ has rounded to 0 or 1."""
        if not self.canonical:
            return super().total_deviance(response, eta, theta)
        loss = np.log1p(np.exp(-np.abs(eta))) + eta * ((eta > 0) - response.y)
        return 2 * ((loss - response.entropy) @ response.weights)

    def slopes(self, response: Response, eta: Array, theta: float, order: int = 0) -> Slopes:
        if not self.canonical:
            return super().slopes(response, eta, theta, order)
        odds, y = np.exp(clipped(eta, -700, 700)), response.y
        rest = 1 / (1 + odds)
        mu = odds * rest
        variance = mu * rest
        weights = [w := response.weights * variance]
        if order:
            weights += [w * (rest - mu), w * (1 - 6 * variance)]
        return Slopes(response.weights * (response.failures * mu - y * rest), weights, weights)

    def saturated(self, response: Response, log_scale: float, theta: float) -> SaturatedLikelihood:
        assert response.trials is not None
        y, trials = response.y, np.where(response.trials > 0, response.trials, 1)
        mixed = (y > 0) & (y < 1)  # in any other row, the saturated likelihood is 1
        y, trials = y[mixed], trials[mixed]
        ways = -np.log1p(trials) - scipy.special.betaln(trials * y + 1, trials * (1 - y) + 1)
        each = ways / trials - response.entropy[mixed]
        return SaturatedLikelihood.in_scale(response.weights[mixed] @ each)

    def sample(self, rng: np.random.Generator, mu: Array, scale: Array, theta: float) -> Array:
        trials = _trials(scale)
        return rng.binomial(trials, mu) / trials

    def probability(self, y: Array, mu: Array, scale: Array, theta: float) -> tuple[Array, Array]:
        trials = _trials(scale)
        successes = np.round(y * trials)
        fewer = np.where(
            successes > 0, scipy.special.bdtr(np.maximum(successes - 1, 0), trials, mu), 0
        )
        return fewer, scipy.special.bdtr(successes, trials, mu)


def _trials(scale: Array) -> Array:
    return np.maximum(np.round(1 / scale), 1).astype(int)


def as_indicator(name: str, factor: Factor) -> tuple[Array, str]:
    """1 for the second of two labels, and that label."""
    present = np.unique(factor.codes)
    if len(present) > 2:
        labels = listing(factor.levels[code] for code in present)
        raise DataError(f"{name} must have two labels, but has {len(present):,}: {labels}.")
    one = 1 if len(factor.levels) == 2 else present[-1]
    return (factor.codes == one).astype(float), factor.levels[one]
