"""The methods of `Fit` that fit the model again."""

import warnings
from collections.abc import Sequence
from typing import Any, Self, cast

from gamviz.errors import GamvizWarning
from gamviz.results.answer import Answer
from gamviz.results.base import FitBase
from gamviz.results.guard import guarded
from gamviz.results.refits import importance, updating, validation
from gamviz.results.refits.refitter import Refitter
from gamviz.results.refits.validation import CrossValidation


class RefitMethods(FitBase):
    def update(self, formula: str | Sequence[str] | None = None, **arguments: Any) -> Self:
        """The model fitted again, with a changed formula, `data`, or other arguments of `gam`.

        "." stands for the old side, as in ". ~ . + s(z)", "~ . - s(x)" or "log(.) ~ .".
        With several linear predictors, one formula changes the first, and a list changes each.
        """
        if "data" not in arguments:
            self._require_rows("Pass that DataFrame again, as data.")
        fit = updating.update(Refitter(self._invocation, self._posterior), formula, arguments)
        for warning in fit.warnings:
            warnings.warn(warning, GamvizWarning, stacklevel=2)
        return cast(Self, fit)

    @guarded()
    def importance(self) -> Answer:
        """What each variable adds to the deviance explained, the largest first."""
        self._require_rows("Ask this of a fit to a sample of them.")
        return importance.importance(Refitter(self._invocation, self._posterior))

    @guarded()
    def cross_validate(
        self, folds: int = 10, by: str | None = None, seed: int | None = 0
    ) -> CrossValidation:
        """Accuracy on held-out rows. The rows that share a value of `by` are held out together."""
        self._require_rows("Ask this of a fit to a sample of them.")
        return validation.cross_validate(
            Refitter(self._invocation, self._posterior), folds, by, seed
        )
