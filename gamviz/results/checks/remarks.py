"""What a statistician would point out about a fit, in plain words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from gamviz.design.smooth_term import SmoothTerm
from gamviz.errors import ModelError, counted, listing
from gamviz.families.exponential import ExponentialFamily
from gamviz.results.distribution import Distribution
from gamviz.results.posterior import Posterior
from gamviz.smooths.random_effect import RandomEffect

_FREE_SCALE = {"poisson": "nb or quasipoisson", "binomial": "quasibinomial"}


def limit_notes(posterior: Posterior) -> Iterator[str]:
    """Smooths that the penalty has reduced to what it leaves alone."""
    design = posterior.design
    for block, term in design.smooths:
        edf, free = posterior.edf_by_block[design.blocks.index(block)], term.null_space.shape[1]
        if not term.roots or min(abs(edf - free), abs(edf - 1)) > 0.01:
            continue
        curve = [variable.levels for variable in term.variables] == [None]
        if edf < 0.01:
            yield f"{block.label} was shrunk to zero: the data show no sign of it."
        elif curve and _is_straight(posterior, block.columns, term):
            yield f"{block.label} became a straight line: the data show no sign of a curve."
        elif abs(edf - free) <= 0.01 and not isinstance(term.basis, RandomEffect):
            yield f"{block.label} became as smooth as it can be: only its unpenalized part is left."


def _is_straight(posterior: Posterior, columns: slice, term: SmoothTerm) -> bool:
    x = term.read(posterior.design.table)[0]
    curve = term.evaluate([np.linspace(x.min(), x.max(), 25)]) @ posterior.coefficients[columns]
    return bool(np.abs(curve - np.linspace(curve[0], curve[-1], 25)).max() <= 0.02 * np.ptp(curve))


def too_small(basis_check: pd.DataFrame) -> list[str]:
    """The smooths that use most of their basis, and more so if they leave a pattern behind."""
    share = basis_check["edf"] / basis_check["k"]
    patterned = (basis_check["p_value"] < 0.02) & (share > 0.6)
    cramped = (share > 0.9) & (share < 1 - 1e-6) & basis_check["k_index"].notna()
    return list(basis_check.index[patterned | cramped])


def concerns(
    posterior: Posterior, basis_check: pd.DataFrame, concurvity: pd.DataFrame
) -> Iterator[str]:
    for label in too_small(basis_check):
        edf, size = basis_check.loc[label, ["edf", "k"]]
        yield (
            f"{label} uses {edf:.1f} of its {size:.0f} degrees of freedom, so its basis may be "
            "too small for the true shape. Double k, and see whether the curve changes."
        )
    if tangled := list(concurvity.index[concurvity["estimate"] > 0.8]):
        yield (
            f"Other terms can mimic over 80% of {listing(tangled)} (concurvity). Predictions "
            "are sound, but don't read much into these terms' own shapes or p-values."
        )
    yield from _dispersion(posterior)
    yield from _residual_shape(posterior)


def _dispersion(posterior: Posterior) -> Iterator[str]:
    family, response = posterior.family, posterior.response
    binary = response.trials is not None and response.trials.max() <= 1
    if isinstance(family, ExponentialFamily) and family.name in _FREE_SCALE and not binary:
        pearson = np.sum(Distribution(posterior).residuals("pearson") ** 2)
        freedom = max(response.n - posterior.edf, 1)
        if pearson > 1.3 * freedom and stats.chi2.sf(pearson, freedom) < 0.001:
            yield (
                f"The data vary {pearson / freedom:.1f} times as much as the {family.name} family "
                "allows, so the bands are too narrow and the curves too wiggly. "
                f"Try {_FREE_SCALE[family.name]}."
            )


def _residual_shape(posterior: Posterior) -> Iterator[str]:
    """Quantile residuals are standard normal under any family that is right."""
    try:
        residuals = Distribution(posterior).residuals("quantile")
    except ModelError:
        return
    used = np.isfinite(residuals)
    z, eta, n = residuals[used], posterior.eta[used, 0], int(used.sum())
    if n < 30 or not np.ptp(z) > 1e-6:
        return
    if (far := np.abs(z) > stats.norm.isf(0.005 / n)).any():
        rows = listing(posterior.response.rows[used][far])
        yield (
            f"The model finds {counted(int(far.sum()), 'row')} very unlikely: {rows}. "
            "Check the values, or try a family with heavier tails."
        )
    if abs(skew := stats.skew(z)) > max(0.5, 4 * np.sqrt(6 / n)):
        side = "right" if skew > 0 else "left"
        yield f"The residuals are skewed to the {side}, which suggests another family."
    groups = np.array_split(z[np.argsort(eta, kind="stable")], 5)
    spreads = [float(np.std(group)) for group in groups]
    if max(spreads) > 1.7 * min(spreads) > 0 and stats.levene(*groups).pvalue < 0.001:
        advice = "Try a family whose variance follows the mean, or gaulss, which models the spread."
        if len(posterior.family.predictors) > 1:
            advice = "Try more terms for the spread."
        yield (
            f"The residuals' spread varies {max(spreads) / min(spreads):.1f}-fold with the fitted "
            f"value, so the bands are too wide in places and too narrow in others. {advice}"
        )
