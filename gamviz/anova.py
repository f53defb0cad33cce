"""`ssanova()` and `SplineProblem`: the wiring for Gu and Wahba's exact smoothing splines."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gamviz import inputs
from gamviz.api import solve, stepwise
from gamviz.data.table import Data, Table
from gamviz.design.anova import build_anova_design
from gamviz.engine.tridiagonal import KernelModel, Tridiagonal
from gamviz.errors import ModelError, blaming, suggest
from gamviz.families import parse_family
from gamviz.optimizers.gu_wahba import gu_wahba
from gamviz.optimizers.step import Step
from gamviz.results.fit import Fit, Setting
from gamviz.results.kernel_posterior import KernelPosterior
from gamviz.runtime import serial_blas

_METHODS = {"GCV": "GCV", "GML": "GML", "REML": "GML", "ML": "ML"}


def ssanova(
    formula: str,
    data: Data,
    order: int = 2,
    method: str = "GCV",
    domain: Mapping[str, ArrayLike] | None = None,
) -> Fit:
    """Fit additive and interaction smoothing splines exactly, to Gaussian data.

    Args:
        formula: Such as "y ~ x1 + x2 + x1:x2". A factor is a variance component.
        data: A DataFrame, or a mapping of columns.
        order: 2 for cubic splines, which penalize curvature; 1 for linear ones.
        method: "GCV", "GML" (which is REML) or "ML".
        domain: Each covariate's interval; by default its range, and 5% more at each end.
    """
    return solve(SplineProblem(formula, data, order, method, domain))


class SplineProblem:
    """`ssanova`'s arguments, set up but not yet fitted. It is stepped through as `Problem` is."""

    def __init__(
        self,
        formula: str,
        data: Data,
        order: int = 2,
        method: str = "GCV",
        domain: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        if order not in (1, 2):
            raise ModelError(f"order must be 1 or 2, not {order!r}.")
        if str(method) not in _METHODS:
            with blaming("method"):
                raise ModelError(
                    f"Exact splines have no method '{method}'. {suggest(str(method), _METHODS)}"
                )
        self._family = parse_family("gaussian")
        formulas, whole = inputs.read_formulas(formula, self._family), Table(data)
        spec, left = formulas[0].expand(), formulas[0].response
        assert left is not None
        table, self._response = inputs.read_response(left, [spec], whole, None, self._family)
        with serial_blas:
            design = build_anova_design(spec, table, order, inputs.read_knots(domain, "domain"))
            y = self._response.y - design.offsets(table)[:, 0]
            self._model = KernelModel(design, y, _METHODS[method])
        self._setting = Setting(formulas, "gu-wahba", len(whole) - len(table))
        self.sp_labels = design.sp_labels

    def steps(self) -> Iterator[Step]:
        return stepwise(gu_wahba(self._model))

    def fit(self, trace: Sequence[Step]) -> Fit:
        last = trace[-1]
        with serial_blas:
            posterior = KernelPosterior(
                self._model, self._family, self._response, last.rho, last.score
            )
        return Fit(self._setting, posterior, trace)

    def score(self, rho: ArrayLike, near: Step | None = None) -> float:
        with serial_blas, np.errstate(all="ignore"):
            return Tridiagonal(self._model, -inputs.read_rho(rho, self.sp_labels)).score(0.0)
