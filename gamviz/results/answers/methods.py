"""The methods of `Fit` that predict, compare and differentiate."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gamviz.data.table import Data
from gamviz.errors import ModelError, suggest
from gamviz.results import effects, survival
from gamviz.results.base import FitBase
from gamviz.results.grids import find_block, find_blocks, grid_at
from gamviz.results.guard import guarded
from gamviz.results.prediction import check_level

_PREDICTIONS = ("link", "response", "terms")


class AnswerMethods(FitBase):
    @guarded()
    def predict(
        self,
        new: Data | None = None,
        type: str = "link",
        se: bool = False,
        corrected: bool = False,
        exclude: str | Sequence[str] | None = None,
    ) -> Any:
        """Predictions at `new`, or at the fitted rows; with `se`, a pair (values, errors).

        "link" and "response" give arrays, with a column per linear predictor where there
        are several; "terms" gives DataFrames. A row with a missing value gives NaN.
        The terms that `exclude` names count as zero; "random" stands for all the random effects.
        """
        if type not in _PREDICTIONS:
            raise ModelError(f"There is no type '{type}'. {suggest(str(type), _PREDICTIONS)}")
        excluded = find_blocks(self._design, exclude)
        posterior, rows = self._posterior, self._rows(new, excluded)
        root = posterior.corrected_root if corrected else posterior.root
        if type == "terms":
            frames = rows.terms(posterior.coefficients, root)
            gone = [block.label for block in excluded]
            values, errors = (frame.drop(columns=gone) for frame in frames)
            return (values, errors) if se else values
        eta = rows.eta(posterior.coefficients)
        if type == "response" and posterior.response.events is not None:
            results = survival.survival_at_own_times(posterior, rows, self._response_expression)
        else:
            results = [eta, rows.eta_se(root) if se else eta]
            if type == "response":
                slopes = np.abs(self._distribution.parameter_slopes(eta))
                results = [self._distribution.parameters(eta), results[1] * slopes]
        values, errors = (rows.spread(x[:, 0] if x.shape[1] == 1 else x) for x in results)
        return (values, errors) if se else values

    @guarded()
    def survival(
        self, new: Data, times: ArrayLike | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """A Cox model's survival curve for each row of `new`, by default at every event time."""
        at = None if times is None else np.ravel(times).astype(float)
        rows, response = self._rows(new), self._response_expression
        return survival.survival_curves(self._posterior, rows, response, at, check_level(level))

    @guarded()
    def effect(
        self, term: str, at: Data | None = None, band: str = "pointwise", level: float = 0.95
    ) -> pd.DataFrame:
        """One term on the link scale, with a "pointwise", "corrected" or "simultaneous" band."""
        grid = grid_at(self._design, find_block(self._design, term), at)
        return effects.effect(self._posterior, grid, band, level)

    @guarded()
    def derivative(
        self,
        term: str,
        at: Data | None = None,
        order: int = 1,
        band: str = "pointwise",
        level: float = 0.95,
    ) -> pd.DataFrame:
        block = find_block(self._design, term)
        return effects.derivative(self._posterior, block, at, order, band, level)

    @guarded()
    def difference(
        self,
        first: str,
        second: str,
        at: Data | None = None,
        band: str = "pointwise",
        level: float = 0.95,
    ) -> pd.DataFrame:
        """One level's smooth minus another's, with the difference in their means."""
        blocks = find_block(self._design, first), find_block(self._design, second)
        return effects.difference(self._posterior, blocks, at, band, level)
