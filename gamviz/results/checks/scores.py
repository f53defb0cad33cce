"""Residuals that have mean zero under every family, and rows to sample them from."""

from typing import NamedTuple

import numpy as np

from gamviz.arrays import Array
from gamviz.errors import ModelError
from gamviz.families.exponential import ExponentialFamily
from gamviz.families.general import GeneralFamily
from gamviz.results.distribution import Distribution
from gamviz.results.posterior import Posterior


class Scores(NamedTuple):
    """Each row's pull on one linear predictor. For a mean, these are Pearson residuals."""

    #: Their variance is about 1.
    residuals: Array
    #: How far a row's residual falls when its linear predictor rises by 1.
    slopes: Array


def scores(posterior: Posterior, predictor: int = 0) -> Scores:
    variance = _variance(posterior) if predictor == 0 else None
    if variance is None:
        return _likelihood_scores(posterior, predictor)
    distribution = Distribution(posterior)
    precision = np.sqrt(posterior.response.weights / variance)
    residuals = precision * distribution.residuals("response")
    slopes = precision * distribution.parameter_slopes(posterior.eta)[:, 0]
    return Scores(np.nan_to_num(residuals, posinf=0, neginf=0), np.nan_to_num(slopes, posinf=0))


def _variance(posterior: Posterior) -> Array | None:
    """Of a row whose weight is 1; None for a family that doesn't say."""
    family = posterior.family
    if isinstance(family, ExponentialFamily):
        mean = family.link.inverse(posterior.eta[:, 0])
        return np.asarray(posterior.scale * family.variance(mean, posterior.theta, 0)[0])
    assert isinstance(family, GeneralFamily)
    try:
        return family.moments(posterior.eta)[1]
    except ModelError:
        return None


def _likelihood_scores(posterior: Posterior, predictor: int) -> Scores:
    """Every row is taken to hold the average amount of information."""
    family = posterior.family
    assert isinstance(family, GeneralFamily)
    rows, predictors = posterior.eta.shape
    constants = [np.ones((rows, 1))] * predictors
    gradient = family.curvature(posterior.response, posterior.eta, constants)[0][:, predictor]
    size = max(np.sqrt(gradient @ gradient / posterior.response.n), 1e-150)
    return Scores(gradient / size, np.full(rows, size))


def shuffled_rows(posterior: Posterior, seed: int | None = 0) -> Array:
    """The rows that have weight, in a random order that doesn't depend on the table's own."""
    return np.random.default_rng(seed).permutation(posterior.sorted_rows)
