"""Smoothing parameters as the standard deviations of random effects."""

import numpy as np
import pandas as pd
import scipy

from gamviz.results.posterior import Posterior


def variance_components(posterior: Posterior, level: float) -> pd.DataFrame:
    """σⱼ² = φ/λⱼ. Intervals are normal on the log scale, and need REML or ML."""
    penalties, log_scale = posterior.design.penalties, np.log(posterior.likelihood_scale)
    labels, numbers = [p.label for p in penalties], [p.parameter for p in penalties]
    log_variance = [log_scale - posterior.rho[p.parameter] + np.log(p.scale) for p in penalties]
    if not posterior.known_scale:
        labels, log_variance, numbers = (
            [*labels, "scale"],
            [*log_variance, log_scale],
            [*numbers, -1],
        )
    sd, spread = np.exp(np.array(log_variance) / 2), np.full(len(labels), np.nan)
    if (known := posterior.uncertainty) is not None:
        slopes = -np.eye(len(known.free) + 1, len(known.free))[numbers]  # the scale's row is zero
        slopes = slopes + (0 if known.scale_slope is None else known.scale_slope)
        variance = np.sum((slopes @ known.root(1e-9)) ** 2, axis=1) + known.scale_variance
        spread = scipy.special.ndtri((1 + level) / 2) * np.sqrt(variance) / 2
    spread[spread > 20] = np.inf  # the data say nothing, so show that and not a huge number
    bounds = {"lower": sd * np.exp(-spread), "upper": sd * np.exp(spread)}
    return pd.DataFrame({"sd": sd, **bounds}, index=labels)
