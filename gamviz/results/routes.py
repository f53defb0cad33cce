"""The posterior that suits the way a model was fitted."""

from gamviz.base.arrays import Array
from gamviz.engine.objective import Evaluation
from gamviz.results.regression_posterior import RegressionPosterior


def posterior_at(here: Evaluation, free: Array) -> RegressionPosterior:
    """`free` marks the parameters that were estimated."""
    return RegressionPosterior(here, free)
