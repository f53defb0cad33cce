"""Tables as CSV."""

import re
from typing import Any

import numpy as np
import pandas as pd

from gamviz.data.table import Factor, Table
from gamviz.errors import GamvizError
from gamviz.results.answers.bands import quantile
from gamviz.results.answers.outcomes import Parameter
from gamviz.results.distribution import Distribution
from gamviz.results.fit import Fit, inputs_of, internals
from gamviz.ui.settings import Settings
from gamviz.ui.source import Origin, Source

# What a spreadsheet takes for the start of a formula, at the start of a cell or of a part of one
# that a reader with another delimiter would split off.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")


def inert(value: Any) -> Any:
    """Text that a spreadsheet would run gets an apostrophe before it. Numbers are left alone."""
    return _FORMULA.sub(r"\1'", value) if isinstance(value, str) else value


def to_csv(table: pd.DataFrame, index: str | None = None) -> bytes:
    """With a byte-order mark if Excel would need one."""
    if index is not None:
        table = pd.concat(
            [pd.DataFrame({index: list(table.index)}), table.reset_index(drop=True)], axis=1
        )
    columns = [
        x if x.dtype.kind in "biufmM" else x.astype(object).map(inert) for _, x in table.items()
    ]
    text = pd.concat(columns, axis=1).to_csv(index=False, header=[inert(str(x)) for x in table])
    return str(text).encode("utf-8" if text.isascii() else "utf-8-sig")


def _converged(table: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    """A file of a fit that has not converged says so in every row."""
    return table if fit.converged else table.assign(warning=fit.message)


def predictions(fit: Fit, settings: Settings, new: pd.DataFrame) -> bytes:
    """The table's own columns, then each predictor with its 95% limits on the response scale."""
    posterior = internals(fit)[0]
    eta, se = (x.reshape(len(new), -1) for x in fit.predict(new, se=True))
    reach = quantile(posterior, 0.95) * se
    outcomes = [Parameter(posterior, inputs_of(fit), k) for k in range(eta.shape[1])]
    ends = [
        x.ends(eta[:, k], (eta - reach)[:, k], (eta + reach)[:, k]) for k, x in enumerate(outcomes)
    ]
    lower, upper = np.transpose(ends, (1, 2, 0))
    figures = {"fitted": Distribution(posterior).natural(eta), "lower": lower, "upper": upper}
    figures |= {"link": eta, "link_se": se}
    names = posterior.family.predictors
    added = {
        key + (f" of {name}" if len(names) > 1 else ""): values[:, k]
        for k, name in enumerate(names)
        for key, values in figures.items()
    }
    added["extrapolated"] = _outside(posterior.design.table, Table(new), settings)
    if new is settings.source.data:
        added["residual"] = fit.residuals().reindex(new.index).to_numpy()
    renamed = {(f"{key} (model)" if key in new else key): x for key, x in added.items()}
    return to_csv(
        _converged(pd.concat([new, pd.DataFrame(renamed, new.index)], axis=1), fit), "row"
    )


def _outside(fitted: Table, new: Table, settings: Settings) -> np.ndarray:
    """Whether some covariate lies beyond the values that were fitted."""
    outside = np.zeros(len(new), bool)
    for name in settings.covariates:
        old, values = fitted[name], new[name]
        if not (isinstance(old, Factor) or isinstance(values, Factor)) and old.ndim == 1:
            outside |= (values < old.min()) | (values > old.max())
    return outside


def read_like(source: Source, name: str, content: bytes) -> pd.DataFrame:
    """A second table. Where it is ambiguous, it is read as the first was."""
    origin, how = Origin(name, content), source.origin.found.how
    for _ in range(2):
        try:
            origin.read()
        except GamvizError as error:
            if error.argument not in ("decimal", "dayfirst") or how.get(error.argument) is None:
                raise
            origin = origin.using(**{error.argument: how[error.argument]})
        else:
            break
    matrix = source.origin.options.matrix if "spectrum" in origin.found.how else None
    return origin.using(matrix=matrix).read().data


def trace(fit: Fit) -> bytes:
    rows = [
        {
            "step": step.number,
            "kind": step.description,
            "score": step.score,
            "edf": step.edf.sum(),
            "evaluations": step.evaluations,
            **{f"rho of {x}": value for x, value in zip(fit.sp_labels, step.rho, strict=True)},
            **{
                f"slope in {x}": value
                for x, value in zip(fit.sp_labels, step.gradient, strict=True)
            },
        }
        for step in fit.trace
    ]
    return to_csv(_converged(pd.DataFrame(rows), fit))


def tables(fit: Fit) -> bytes:
    """The summary's tables, one under another."""
    parts = {"smooth": fit.smooth_table, "parametric": fit.parametric_table}
    parts["variance component"] = fit.variance_components()
    parts["whole term"] = fit.anova()
    sizes = fit.effect_sizes()
    parts[sizes.attrs["label"]] = sizes.drop(columns="variable")
    whole = pd.concat([part.assign(table=name) for name, part in parts.items()])
    return to_csv(_converged(whole[["table", *whole.columns.drop("table")]], fit), "term")
