"""The scale parameter that a fit reports, and that its standard errors use."""

import numpy as np

from gamviz.engine.objective import Evaluation
from gamviz.engine.pirls import PirlsModel
from gamviz.engine.rows import FittedRows, total


def reported_scale(here: Evaluation) -> float:
    """Fletcher's (2012) correction of the Pearson estimate, as in mgcv.

    A family that estimates θ keeps the criterion's own φ, which belongs with that θ.
    """
    model, mode = here.criterion.model, here.mode
    if model.known_scale:
        return 1.0
    if model.theta_start is not None:
        return float(np.exp(here.at(0).log_scale))
    freedom = max(model.n - here.parts.edf(0).value, 1e-8)
    scale = here.parts.pearson(0).value / freedom
    if not isinstance(model, PirlsModel):
        return scale
    skew = total(mode.state, FittedRows.skew) / model.n
    return float(scale / (1 + max(skew, -0.9)))
