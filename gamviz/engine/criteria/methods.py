"""The criteria by name. A line in `METHODS` makes one available."""

from collections.abc import Callable
from dataclasses import dataclass

from gamviz.engine.criteria.base import Criterion
from gamviz.engine.criteria.marginal import Laplace
from gamviz.engine.criteria.prediction import CorrectedAic, Gacv, Gcv
from gamviz.engine.inner.model import Model
from gamviz.errors import ModelError, suggest


@dataclass(frozen=True)
class Method:
    build: Callable[[str, Model, float], Criterion]
    description: str


METHODS = {
    "REML": Method(Laplace, "the likelihood averaged over all coefficients"),
    "ML": Method(Laplace, "the likelihood averaged over the penalized coefficients"),
    "GCV": Method(Gcv, "an estimate of the error in predicting new data"),
    "P-REML": Method(Laplace, "REML, with the scale from the Pearson statistic"),
    "P-ML": Method(Laplace, "ML, with the scale from the Pearson statistic"),
    "AICc": Method(CorrectedAic, "AIC with a correction for small samples"),
    "GACV": Method(Gacv, "an approximation to leaving each row out in turn"),
}
_ALIASES = {"GCV.Cp": "GCV", "UBRE": "GCV"}


def method_name(method: str) -> str:
    name = _ALIASES.get(method, method) if isinstance(method, str) else repr(method)
    if name not in METHODS:
        raise ModelError(f"There is no method '{name}'. {suggest(name, METHODS)}")
    return name
