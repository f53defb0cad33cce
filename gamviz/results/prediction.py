"""The model at new rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gamviz.arrays import Array, row_norms_squared
from gamviz.data.table import Data, Table
from gamviz.design.design import Design, incomplete_rows
from gamviz.design.parametric import INTERCEPT
from gamviz.errors import ModelError


@dataclass(frozen=True)
class Rows:
    """The model matrix and offsets of a table's complete rows."""

    design: Design
    index: pd.Index
    complete: Array
    table: Table
    matrix: Array
    offsets: Array

    @classmethod
    def of(cls, design: Design, new: Data | None) -> "Rows":
        """None stands for the fitted rows."""
        if new is None:
            table, everything = design.table, np.ones(len(design.table), bool)
            return cls(design, table.index, everything, table, design.matrix, design.offsets(table))
        whole = Table(new)
        complete = ~incomplete_rows(design.specs, whole)
        table = whole.take(np.flatnonzero(complete))
        if not complete.any():
            matrix, offsets = design.matrix[:0], np.zeros((0, len(design.specs)))
            return cls(design, whole.index, complete, table, matrix, offsets)
        matrix = design.matrix_for(table)
        return cls(design, whole.index, complete, table, matrix, design.offsets(table))

    def eta(self, coefficients: Array) -> Array:
        return self.design.predictors(self.matrix, coefficients) + self.offsets

    def eta_se(self, root: Array) -> Array:
        owner = self.design.predictor_of_column
        columns = [self._se(root, owner == k) for k in range(self.offsets.shape[1])]
        return np.column_stack(columns)

    def terms(self, coefficients: Array, root: Array) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each term's contribution and its standard error, the intercept aside."""
        blocks = [block for block in self.design.blocks if block.term is not INTERCEPT]
        values = {b.label: self.matrix[:, b.columns] @ coefficients[b.columns] for b in blocks}
        errors = {b.label: self._se(root, b.columns) for b in blocks}
        return self.frame(values), self.frame(errors)

    def _se(self, root: Array, columns: Array | slice) -> Array:
        return np.sqrt(row_norms_squared(self.matrix[:, columns] @ root[columns]))

    def spread(self, values: Array) -> Array:
        """Values of the complete rows, with NaN put in for the others."""
        result = np.full((len(self.complete), *values.shape[1:]), np.nan)
        result[self.complete] = values
        return result

    def frame(self, columns: dict[str, Array]) -> pd.DataFrame:
        return pd.DataFrame({name: self.spread(v) for name, v in columns.items()}, index=self.index)


def check_level(level: float) -> float:
    if not isinstance(level, float) or not 0 < level < 1:
        raise ModelError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    return level
