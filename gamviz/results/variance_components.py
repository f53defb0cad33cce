"""Smoothing parameters as the standard deviations of random effects."""

import numpy as np
import pandas as pd
from scipy import special

from gamviz.engine.criteria import Laplace
from gamviz.results.posterior import Posterior


def variance_components(posterior: Posterior, level: float) -> pd.DataFrame:
    """σⱼ² = φ/λⱼ. Intervals are normal on the log scale, and need REML or ML."""
    here, penalties = posterior.here, posterior.design.penalties
    likelihood = isinstance(here.criterion, Laplace)
    log_scale = here.at(0).log_scale if likelihood else np.log(posterior.scale)
    labels = [penalty.label for penalty in penalties]
    log_variance = [log_scale - here.point[p.parameter] + np.log(p.scale) for p in penalties]
    slopes = -np.eye(len(here.point))[[penalty.parameter for penalty in penalties]]
    if not posterior.model.known_scale:
        labels, log_variance = [*labels, "scale"], [*log_variance, log_scale]
        slopes = np.vstack([slopes, np.zeros(len(here.point))])
    sd, spread = np.exp(np.array(log_variance) / 2), np.full(len(labels), np.nan)
    if posterior.has_smoothing_uncertainty:
        score = here.at(2)
        slopes = slopes + (0 if score.scale_slope is None else score.scale_slope)
        variance = np.sum((slopes @ posterior.rho_root(1e-9)) ** 2, axis=1) + score.scale_variance
        spread = special.ndtri((1 + level) / 2) * np.sqrt(variance) / 2
    spread[spread > 20] = np.inf  # the data say nothing, so show that and not a huge number
    bounds = {"lower": sd * np.exp(-spread), "upper": sd * np.exp(spread)}
    return pd.DataFrame({"sd": sd, **bounds}, index=labels)
