"""How far the Laplace approximation is from the integral that it stands for (Wood 2011, 2.2)."""

from dataclasses import dataclass

import numpy as np

from gamviz.base.runtime import checkpoint
from gamviz.engine.criteria.marginal import Laplace
from gamviz.errors import ModelError
from gamviz.results.posterior import Posterior
from gamviz.results.regression_posterior import RegressionPosterior


@dataclass(frozen=True)
class LaplaceCheck:
    #: The score by Laplace's method, and by importance sampling.
    laplace: float
    sampled: float
    #: `laplace` minus `sampled`, and its Monte Carlo standard error.
    error: float
    se: float
    #: Far below the number of draws, this warns that `se` is itself unreliable.
    effective_draws: float


def laplace_check(posterior: Posterior, draws: int, seed: int | None) -> LaplaceCheck:
    """Draws come from the Gaussian that Laplace's method assumes, in mirrored pairs.

    A draw's weight is the true integrand over that Gaussian, so the mean weight is the
    ratio of the two integrals. Mirroring cancels the skewness, which is most of the noise.
    """
    if not isinstance(posterior, RegressionPosterior) or not isinstance(
        criterion := posterior.here.criterion, Laplace
    ):
        raise ModelError("The Laplace check is for a gam() fitted by REML or ML.")
    here, pairs = posterior.here, max(draws // 2, 2)
    mode, scale = here.mode, posterior.likelihood_scale * criterion.gamma
    z = np.random.default_rng(seed).standard_normal((pairs, criterion.size))
    shifts = mode.factor.unwhiten(
        np.sqrt(scale) * np.pad(z, ((0, 0), (0, len(mode.beta) - z.shape[1])))
    )
    objectives = np.empty((pairs, 2))
    with np.errstate(all="ignore"):
        for row, shift in zip(objectives, shifts, strict=True):
            checkpoint()
            row[:] = [
                criterion.model.penalized_deviance_at(mode, mode.beta + s) for s in (shift, -shift)
            ]
    log_weights = np.sum(z * z, axis=1)[:, None] / 2
    log_weights = log_weights - (objectives - mode.penalized_deviance) / (2 * scale)
    peak = np.nanmax(log_weights)
    weights = np.nan_to_num(np.exp(log_weights - peak))
    error = float(peak + np.log(weights.mean()))
    return LaplaceCheck(
        laplace=here.score,
        sampled=here.score - error,
        error=error,
        se=float(weights.mean(axis=1).std(ddof=1) / weights.mean() / np.sqrt(pairs)),
        effective_draws=float(weights.sum() ** 2 / np.sum(weights**2)),
    )
