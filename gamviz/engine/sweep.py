"""The score at many points, each fitted from a neighbour that is already known."""

import numpy as np
import scipy

from gamviz.base.arrays import Array
from gamviz.base.runtime import BLOCK_ENTRIES, checkpoint
from gamviz.engine.batch import Batch, Batcher
from gamviz.engine.criteria import Criterion
from gamviz.engine.objective import BREAKDOWNS, Evaluation, Objective

_FEWEST_FOR_A_BATCH = 4
_NEIGHBOURS = 2_000


def sweep(objective: Objective, rhos: Array, reference: Evaluation) -> Array:
    """Infinite where the inner fit fails. `reference` gives θ, and the first start."""
    scores = np.full(len(rhos), np.nan)
    if reference.usable and len(rhos) >= _FEWEST_FOR_A_BATCH and rhos.size:
        batcher = Batcher.of(objective.model, reference.mode)
        if batcher is not None:
            scores = _in_batches(batcher, objective.criterion, rhos, reference)
    theta, near = reference.point[rhos.shape[1] :], reference
    for i in np.flatnonzero(~np.isfinite(scores)):
        checkpoint()
        here = objective.evaluate(np.concatenate([rhos[i], theta]), near)
        scores[i], near = (here.score, here) if here.usable else (np.inf, near)
    return scores


def _in_batches(
    batcher: Batcher, criterion: Criterion, rhos: Array, reference: Evaluation
) -> Array:
    """NaN for the points left undone. A shuffled order spreads the first batches widely."""
    scores, size = np.full(len(rhos), np.nan), max(BLOCK_ENTRIES // batcher.deviance.width, 1)
    known, betas = reference.point[None, : rhos.shape[1]], reference.mode.coefficients[None]
    order = np.random.default_rng(0).permutation(len(rhos))
    for chosen in np.split(order, range(size, len(order), size)):
        try:
            nearest = scipy.spatial.distance.cdist(rhos[chosen], known).argmin(axis=1)
            batch = batcher.fit(rhos[chosen], betas[nearest])
            if (done := chosen[batch.sound]).size:
                scores[done] = _scores(criterion, batch, reference.at(0).log_scale)
        except BREAKDOWNS:  # these points are then fitted singly
            continue
        if not batcher.model.constant_information:  # which any start would suit
            known = np.concatenate([known, rhos[done]])[-_NEIGHBOURS:]
            betas = np.concatenate([betas, batch.betas])[-_NEIGHBOURS:]
    return scores


def _scores(criterion: Criterion, batch: Batch, log_scale: float) -> Array:
    if criterion.takes_arrays:
        return criterion.score(batch, 0).jet.value
    # In order of Dₚ, each point's φ is a close guess at the next one's.
    deviances, scores = batch.penalized_deviance(0).value, np.full(len(batch.betas), np.nan)
    for i in np.argsort(deviances)[: np.isfinite(deviances).sum()]:
        score = criterion.score(batch[i], 0, log_scale)
        scores[i], log_scale = score.jet.value, score.log_scale
    return scores
