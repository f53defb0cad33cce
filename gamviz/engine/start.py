"""The ρ that a search starts from. The papers leave it open, and this follows mgcv's help."""

import numpy as np

from gamviz.base.arrays import Array
from gamviz.engine.inner.model import Model

_DECADES = np.arange(-20, 21)
#: The degrees of freedom that a penalized coefficient keeps, on average.
_KEPT = 0.4


def balanced_start(model: Model) -> Array:
    """Each penalty as large as the information in its columns, so that no term starts flat.

    All are then scaled together, by a power of ten, until the coefficients keep about `_KEPT`.
    """
    penalties = model.design.penalties
    if not penalties:
        return np.zeros(0)
    information = np.maximum(model.starting_information().design_diagonal(), 1e-300)
    total = np.zeros_like(information)
    logs = []
    for penalty in penalties:
        diagonal = (penalty.root * penalty.root).sum(axis=0)
        acts = diagonal >= 1e-13 * diagonal.max()
        own = information[penalty.block.columns]
        # A combination of levels that no row has keeps nothing, whatever the penalty.
        acts &= own >= 1e-20 * own[acts].max()
        weight = own @ acts / (diagonal @ acts or len(acts))
        total[penalty.block.columns] += weight * diagonal * acts
        logs.append(np.log(weight))
    ratios = (total / information)[total > 0]
    kept = np.mean(1 / (1 + 10.0 ** _DECADES[:, None] * ratios), axis=1)
    shift = np.log(10) * _DECADES[max(np.sum(kept >= _KEPT) - 1, 0)]
    parameters = [penalty.parameter for penalty in penalties]
    return np.bincount(parameters, logs) / np.bincount(parameters) + shift
