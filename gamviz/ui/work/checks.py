"""What the Diagnose and Summary tabs show, worked out away from the page."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gamviz.arrays import Array
from gamviz.errors import ModelError
from gamviz.plots import marks
from gamviz.results.checks.envelope import Envelope, qq_envelope
from gamviz.results.distribution import Distribution
from gamviz.results.fit import Fit, internals
from gamviz.results.summary import Summary
from gamviz.ui.source import Source

MOST_POINTS = 3_000


@dataclass(frozen=True, eq=False)
class Checks:
    """Arrays have an entry for each row of the source, and NaN for one that was not fitted."""

    source: Source
    response: str
    residuals: Array
    eta: Array
    #: None for a model without a mean, such as Cox's.
    fitted: Array | None
    observed: Array
    #: The rows to draw: a sample of a big table, with its largest residuals.
    drawn: Array
    #: The fitted rows, the largest residual first.
    worst: Array
    envelope: Envelope
    basis: pd.DataFrame
    concurvity: pd.DataFrame

    def labels(self, rows: Array) -> list[str]:
        return [str(label) for label in self.source.data.index[rows]]


def checks(fit: Fit, source: Source) -> Checks:
    posterior = internals(fit)[0]
    response, distribution = posterior.response, Distribution(posterior)
    positions, used = source.data.index.get_indexer(response.rows), response.weights > 0

    def by_row(values: Array) -> Array:
        whole = np.full(len(source.data), np.nan)
        whole[positions[used]] = values[used]
        return whole

    try:
        fitted = by_row(response.y - distribution.residuals("response"))
    except ModelError:
        fitted = None
    residuals, rows = by_row(distribution.residuals("deviance")), positions[used]
    worst = rows[np.argsort(-np.abs(residuals[rows]), kind="stable")]
    drawn = np.union1d(rows[marks.thinned(len(rows), MOST_POINTS - 200)], worst[:200])
    found = qq_envelope(posterior, MOST_POINTS, 100 if fit.n < 50_000 else 40)
    envelope = Envelope(positions[found.rows], found.observed, found.expected, found.limits)
    values = residuals, by_row(posterior.eta[:, 0]), fitted, by_row(response.y)
    tables = fit.check_basis(), fit.concurvity()
    return Checks(source, response.name, *values, drawn, worst, envelope, *tables)


def summarized(fit: Fit) -> tuple[Summary, list[str]]:
    return fit.summary(), fit.remarks()
