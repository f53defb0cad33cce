"""What every likelihood shares: a response, checks on it, and a way to describe itself."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import special

from gamviz.arrays import Array
from gamviz.data.table import Column, Factor
from gamviz.errors import DataError, listing


@dataclass(frozen=True, eq=False)
class Response:
    """The observed values, with their prior weights."""

    name: str
    y: Array
    weights: Array
    rows: pd.Index
    #: Binomial: the number of trials in a row. Its weight is that times the user's weight.
    trials: Array | None = None
    #: Cox: whether the time is an event, and the row's stratum.
    events: Array | None = None
    strata: Array | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def n(self) -> int:
        return int(np.count_nonzero(self.weights))

    @cached_property
    def distinct_weights(self) -> tuple[Array, Array]:
        """The positive weights that occur, and how often."""
        return np.unique(self.weights[self.weights > 0], return_counts=True)

    @cached_property
    def entropy(self) -> Array:
        """Of a trial whose chance of success is y."""
        return special.entr(self.y) + special.entr(1 - self.y)

    @cached_property
    def mean(self) -> float:
        return float(np.average(self.y, weights=self.weights))

    def require(self, holds: Array, family: str, wanted: str, advice: str) -> None:
        if not holds.all():
            rows = f"row{'s' if (~holds).sum() > 1 else ''} {listing(self.rows[~holds])}"
            raise DataError(
                f"The {family} family needs {self.name} to be {wanted}, "
                f"but it is not in {rows}. {advice}"
            )


class Family(ABC):
    name: str
    #: What each linear predictor governs.
    predictors: tuple[str, ...] = ("mean",)
    #: The links that the app offers, the default first.
    links: tuple[str, ...] = ()
    default_optimizer: ClassVar[str] = "newton"
    #: Whether a constant in the linear predictor cancels out of the likelihood.
    implicit_intercept: ClassVar[bool] = False

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<gamviz family {self}>"

    def response(self, name: str, column: Column, weights: Array, rows: pd.Index) -> Response:
        """The response as this family reads it, checked."""
        if isinstance(column, Factor) and not column.logical:
            advice = " For two labels, use the binomial family." if len(column.levels) == 2 else ""
            raise DataError(
                f"{name} must be numeric, but holds {listing(column.levels, 4)}.{advice}"
            )
        y = column.codes.astype(float) if isinstance(column, Factor) else column
        if y.ndim > 1:
            raise DataError(
                f"The {self.name} family needs a single column as its response. "
                "cbind(successes, failures) is for the binomial family."
            )
        response = Response(name, y, weights, rows)
        self.check(response)
        return response

    def can_separate(self, response: Response) -> bool:
        """Whether the likelihood could keep rising as some coefficient runs to infinity."""
        return False

    @abstractmethod
    def check(self, response: Response) -> None:
        """Raise a `DataError` where the response lies outside the distribution's support."""
