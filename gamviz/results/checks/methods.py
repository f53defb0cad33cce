"""The methods of `Fit` that check it."""

import pandas as pd

from gamviz.results.base import FitBase
from gamviz.results.checks import diagnostics, remarks
from gamviz.results.checks.laplace_check import LaplaceCheck, laplace_check
from gamviz.results.guard import guarded
from gamviz.runtime import serial_blas


class CheckMethods(FitBase):
    @guarded()
    def residuals(self, type: str = "deviance", seed: int | None = 0) -> pd.Series:
        """ "deviance", "pearson", "working", "response", "quantile", or for Cox "martingale"."""
        self._require_rows("Compare a partition's response with its predictions.")
        values = self._distribution.residuals(type, seed)
        return pd.Series(values, self._design.table.index, name=f"{type} residual")

    @guarded()
    def check_basis(self, seed: int | None = 0) -> pd.DataFrame:
        """A `k_index` well below 1, with `edf` near `k`, calls for a larger basis."""
        residuals = self._distribution.residuals("deviance")
        return diagnostics.basis_check(self._posterior, residuals, seed)

    @guarded()
    def check_laplace(self, draws: int = 10_000, seed: int | None = 0) -> LaplaceCheck:
        """The error of the Laplace approximation in the score, by importance sampling."""
        self._require_rows("Check a fit to a sample of them.")
        with serial_blas:
            return laplace_check(self._posterior, draws, seed)

    @guarded()
    def concurvity(self) -> pd.DataFrame:
        return diagnostics.concurvity(self._posterior)

    @guarded()
    def remarks(self) -> list[str]:
        """What needs attention, in plain words: the `warnings`, and what the checks found."""
        found = remarks.concerns(self._posterior, self.check_basis(), self.concurvity())
        return [*self.warnings, *found]
