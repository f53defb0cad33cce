"""A table for a fitted model, whose columns must be of the kinds that it was fitted on."""

from typing import Any

import numpy as np
import pandas as pd

from gamviz.base.arrays import Array
from gamviz.data.frames import LONGEST_EXACT, is_long
from gamviz.data.table import HOLDINGS, Column, Factor, Table, level_label
from gamviz.data.times import TimeScale
from gamviz.errors import DataError, listing


class NewRows(Table):
    """Each column that the `fitted` table has is read as it was there, or refused.

    With `pointwise`, a plain column can stand for a matrix: it gives points to evaluate at.
    """

    def __init__(self, data: Any, fitted: Table, pointwise: bool = False) -> None:
        super().__init__(data)
        self._fitted, self._pointwise = fitted, pointwise
        # A matrix is made of the flat columns that it was fitted on, whatever others there are.
        self.matrices = self.matrices | {
            name: parts
            for name, parts in fitted.matrices.items()
            if name in self._keys or any(part in self._keys for part in parts)
        }

    def time_scale(self, name: str) -> TimeScale | None:
        return self._fitted.time_scale(name) if name in self._fitted else super().time_scale(name)

    def _as_factor(self, name: str, numbers: Array, given: pd.Series) -> Factor:
        """Long codes match only where both tables hold every digit, or neither does."""
        if name in self._fitted and is_long(numbers).any():
            if self._fitted.kind_of(name) == "number" and self._fitted.holds_floats(name):
                return Factor.of_numbers(numbers)
            if self.holds_floats(name):
                raise DataError(
                    f"{name} holds codes too long for a float, which may have lost their last "
                    "digits. Give them as whole numbers or as text."
                )
        return super()._as_factor(name, numbers, given)

    def _convert(self, name: str) -> Column:
        if name not in self._fitted or name not in self:
            return super()._convert(name)
        wanted = self._fitted.kind_of(name)
        if wanted == "matrix":
            return self._matrix(name)
        if (given := self._flat(name)) is None:
            if name not in self._keys:
                raise DataError(f"There is no column '{name}', only {listing(self.parts(name))}.")
            super()._convert(name)  # which names the cause, if two columns share the name
            raise self._mismatch(name, "matrix")
        if scale := self._fitted.time_scale(name):
            return scale.read_beside(name, given, np.asarray(self._fitted[name]))
        if (scale := TimeScale.of(given)) and given.notna().any():
            if not self._has_time_levels(name):
                raise self._mismatch(name, scale.kind)
            return self._levels(name, Factor.of_labels(given))
        column = super()._convert(name)
        if wanted == "number":
            return self._numbers(name, column)
        if not isinstance(column, Factor):
            column = self._as_factor(name, column, given)
        return self._levels(name, column)

    def _mismatch(self, name: str, kind: str) -> DataError:
        fitted = HOLDINGS[self._fitted.kind_of(name)]
        return DataError(
            f"{name} held {fitted} in the fitted data, but here holds {HOLDINGS[kind]}."
        )

    def _matrix(self, name: str) -> Column:
        if name not in self._keys:
            lacking = [part for part in self.parts(name) if part not in self._keys]
            if lacking and name in self.matrices:
                raise DataError(f"{name} was fitted with the column {listing(lacking)} too.")
        elif self._pointwise and (given := self._flat(name)) is not None:
            if scale := TimeScale.of(given):
                raise self._mismatch(name, scale.kind)
            return super()._convert(name)
        column, width = super()._convert(name), self._fitted.width(name)
        found = 1 if isinstance(column, Factor) or column.ndim == 1 else column.shape[1]
        if found != width:
            raise DataError(f"{name} had {width:,} columns in the fitted data, not {found:,}.")
        theirs, ours = self._fitted.headings(name), self.headings(name)
        if theirs is None or ours is None or theirs == ours:
            return column
        if set(theirs) != set(ours) or len(set(ours)) < width:
            raise DataError(
                f"{name} had the columns {listing(theirs)} in the fitted data, not {listing(ours)}."
            )
        return np.asarray(column)[:, [ours.index(heading) for heading in theirs]]

    def _has_time_levels(self, name: str) -> bool:
        """Whether the fitted column was categorical, and its categories dates or the like."""
        categories = getattr(self._fitted.as_given(name).dtype, "categories", None)
        return categories is not None and TimeScale.of(categories.to_series()) is not None

    def _numbers(self, name: str, column: Column) -> Column:
        """Text is left for factor() to match, unless "01" would then pass for a new level."""
        if not isinstance(column, Factor):
            return column
        if column.logical:
            return np.where(column.codes < 0, np.nan, column.codes)
        for number, label in _by_number(column.levels).items():
            if level_label(number) != label:
                raise self._mismatch(name, "labels")
        return column

    def _levels(self, name: str, given: Factor) -> Factor:
        """The number 1 may be the level "01", read as a number. A random effect wouldn't notice."""
        fitted = self._fitted.take(np.zeros(0, int)).factor(name)
        factor = given.like(fitted)
        unseen = {} if given.from_text else _by_number(factor.levels[len(fitted.levels) :])
        spellings = _by_number(fitted.levels) if unseen else {}
        for number in unseen.keys() & spellings.keys():
            raise DataError(
                f"{name} holds the number {unseen[number]}, but in the fitted data it held text, "
                f"such as '{spellings[number]}'. Read the column as text."
            )
        return factor


def _by_number(labels: tuple[str, ...]) -> dict[float, str]:
    """Those that can be read as numbers, and are not too long for that."""
    numbers = pd.to_numeric(pd.Series(labels, dtype=object), errors="coerce").to_numpy(float)
    pairs = zip(numbers.tolist(), labels, strict=True)
    return {number: label for number, label in pairs if abs(number) < LONGEST_EXACT}
