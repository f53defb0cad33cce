"""Whether neighbouring rows have like residuals, and whether that is noise or a missed curve.

The two differ at the finest scale. Take out everything that is smooth over a few rows, and
what is left of a missed curve is independent, while autocorrelated noise is still correlated.
Where that leaves doubt, the residuals' likelihood as a rough process and as a smooth one decides.
Whatever the model itself could fit is taken out first, so the answer hardly depends on k.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint
from gamviz.results.checks.orderings import Ordering
from gamviz.results.checks.patches import Patch, cut_patches
from gamviz.results.checks.scores import Scores
from gamviz.results.matrices import matrix_for, scaled_rows
from gamviz.results.posterior import Posterior

#: A z statistic that independent noise passes a few times in 1,000.
_CLEAR = 3.1
#: In spacings: how far closeness reaches, and by the number of coordinates, how far a curve does.
_REACH = 1.5
_CURVE_LENGTH = {1: 7.0, 2: 2.6}
#: The processes that are compared: lengths as multiples of a curve's, and signal-to-noise ratios.
_LENGTHS = (0.4, 0.65, 1, 1.6, 2.6, 5)
_RATIOS = np.geomspace(0.01, 1e4, 25)


@dataclass(frozen=True)
class Dependence:
    ordering: Ordering
    #: A z statistic for the likeness of neighbours.
    strength: float
    #: Whether it is noise, which no basis should follow, rather than a smooth pattern.
    rough: bool
    #: The labels of the smooths that change slowly from row to row, and so can follow it.
    followers: tuple[str, ...]


class _Leftover(NamedTuple):
    """A patch's residuals, and the directions among them that the fit has left alone."""

    residuals: Array
    slopes: Array
    distances: Array
    free: Array


def find_dependence(posterior: Posterior, scores: Scores, ordering: Ordering) -> Dependence | None:
    patches = cut_patches(posterior, ordering)
    leftovers = [_leftover(posterior, scores, patch) for patch in patches]
    length = _CURVE_LENGTH[max(len(ordering.columns), 1)]
    overall = _likeness(leftovers)
    fine = _likeness([_without_curves(each, length) for each in leftovers])
    if not max(overall, fine) > _CLEAR:
        return None
    rough = fine > min(0.6 * overall, 4) or _evidence_of_roughness(leftovers, length) > 0
    return Dependence(ordering, max(overall, fine), rough, _followers(posterior, patches))


def _leftover(posterior: Posterior, scores: Scores, patch: Patch) -> _Leftover:
    checkpoint()
    design = posterior.design
    others = [block for block in design.blocks if block.predictor > 0]
    slopes = scores.slopes[patch.rows]
    X = matrix_for(design, design.table.take(patch.rows), excluded=others)
    influence = posterior.covariance_of(scaled_rows(X, slopes)).whole()
    absorbed, directions = np.linalg.eigh(influence)
    relative = slopes / max(np.sqrt(np.mean(slopes**2)), 1e-150)
    free = directions[:, absorbed < 0.1]
    return _Leftover(scores.residuals[patch.rows], relative, patch.distances, free)


def _smooth_kernel(distances: Array) -> Array:
    return np.exp(-(distances**2) / 2)


def _rough_kernel(distances: Array) -> Array:
    return np.exp(-distances)


def _without_curves(leftover: _Leftover, length: float) -> _Leftover:
    """The further a curve stands above the noise, the more shapes it takes to remove it."""
    variances, shapes = np.linalg.eigh(_smooth_kernel(leftover.distances / length))
    whole = np.sum((leftover.residuals @ leftover.free) ** 2)
    free = leftover.free
    least = 0.01
    while free.size and least > 1e-12:
        checkpoint()
        curves = leftover.slopes[:, None] * shapes[:, variances > least]
        free = leftover.free @ null_space(curves.T @ leftover.free, 1e-3)
        if np.sum((leftover.residuals @ free) ** 2) >= least * whole:
            return leftover._replace(free=free)
        least /= 100
    return leftover._replace(free=free[:, :0])


def _likeness(leftovers: list[_Leftover]) -> float:
    """Σ closeness·eᵢeⱼ, less its expectation and over its standard deviation.

    That uses each row's own squared residual, so it holds for any distribution and any spread.
    """
    total = 0.0
    variance = 0.0
    for residuals, _, distances, free in leftovers:
        checkpoint()
        if free.shape[1] < 3:
            continue
        keep = free @ free.T
        left = keep @ residuals
        form = keep @ _rough_kernel(distances / _REACH) @ keep
        form -= keep * np.trace(form) / free.shape[1]
        squares = left**2 / np.maximum(keep.diagonal(), 1e-6)
        total += left @ form @ left
        variance += 2 * squares @ form**2 @ squares
    return float(total / np.sqrt(variance + 1e-12))


def _evidence_of_roughness(leftovers: list[_Leftover], length: float) -> float:
    """The log likelihood of the best rough process plus noise, less that of the best smooth one.

    A curve may have a jump or a burst of detail, so at a price each patch may have its own.
    """
    usable = [each for each in leftovers if each.free.shape[1] >= 3]
    rough, smooth = (
        np.array(
            [
                [_log_likelihoods(each, kernel(each.distances / (length * x))) for x in _LENGTHS]
                for each in usable
            ]
        )
        for kernel in (_rough_kernel, _smooth_kernel)
    )
    separately = smooth.max(axis=(1, 2)).sum() - 2.5 * (len(usable) - 1)
    return float(rough.sum(axis=0).max() - max(smooth.sum(axis=0).max(), separately))


def _log_likelihoods(leftover: _Leftover, correlation: Array) -> Array:
    """For each of the `_RATIOS`, at the best overall scale."""
    checkpoint()
    scaled = leftover.slopes[:, None] * leftover.free
    values, vectors = np.linalg.eigh(scaled.T @ correlation @ scaled)
    squares = (leftover.residuals @ leftover.free @ vectors) ** 2
    variances = 1 + np.outer(_RATIOS, np.maximum(values, 0))
    scales = np.maximum(np.mean(squares / variances, axis=1), 1e-300)
    return np.asarray(-(np.log(variances).sum(axis=1) + len(squares) * np.log(scales)) / 2)


def _followers(posterior: Posterior, patches: list[Patch]) -> tuple[str, ...]:
    """The smooths with a covariate in which a row is near its nearest neighbour."""
    design = posterior.design
    own = []
    nearest = []
    for rows, distances in patches:
        apart = np.round(distances, 6) + np.diag(np.full(len(rows), np.inf))
        paired = np.isfinite(apart.min(axis=1))
        own.append(rows[paired])
        nearest.append(rows[apart.argmin(axis=1)][paired])
    tables = [design.table.take(np.concatenate(rows)) for rows in (own, nearest)]
    labels = []
    for block, term in design.smooths:
        numeric = [variable for variable in term.variables if not variable.levels]
        values = ([variable.read(table) for table in tables] for variable in numeric)
        slow = (x.ndim == 1 and np.mean((x - y) ** 2) < 1.2 * np.var(x) for x, y in values)
        if block.predictor == 0 and any(slow):
            labels.append(block.label)
    return tuple(labels)
