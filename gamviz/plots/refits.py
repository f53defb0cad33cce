"""Charts of importance and of cross-validation."""

import numpy as np
import pandas as pd

from gamviz.plots import palette
from gamviz.plots.chart import MUTED, Axis, Chart, span
from gamviz.results.checks.hazards import kaplan_meier
from gamviz.results.refits.validation import CrossValidation

_COLOUR = palette.colour(0)
_MOST_POINTS = 2_000
_RISK_GROUPS = ("lowest", "middle", "highest")


def importance_chart(table: pd.DataFrame) -> Chart:
    """A bar for each variable of `Fit.importance`, the largest at the top."""
    known = table["importance"].dropna()
    percent = 100 * known.to_numpy()
    heights = np.arange(len(known), dtype=float)[::-1]
    names = [str(name) for name in known.index]
    chart = Chart(
        "Importance",
        Axis("deviance explained that is lost without it (points of %)"),
        Axis("", (-0.6, max(len(known), 1) - 0.4), ticks=list(zip(heights, names, strict=True))),
    )
    sides = np.minimum(percent, 0), np.maximum(percent, 0), heights - 0.35, heights + 0.35
    tips = {"variable": names, "importance (%)": percent}
    chart.boxes("importance", sides, _COLOUR, alpha=0.85, tips=tips)
    chart.rule("zero", "x", 0)
    return chart


def validation_chart(result: CrossValidation) -> Chart:
    """Whichever suits the response: calibration, survival by risk, or observed against held out."""
    if result.calibration is not None:
        return calibration_chart(result.calibration)
    rows = result.predictions.dropna(subset="predicted")
    if "event" in rows:
        return _survival_chart(rows, result.response)
    return _held_out_chart(rows, result.response)


def calibration_chart(table: pd.DataFrame) -> Chart:
    """The points lie on the diagonal, within their intervals, if the probabilities are right."""
    names = "predicted", "observed", "lower", "upper"
    predicted, observed, lower, upper = (table[name].to_numpy() for name in names)
    low, high = span([predicted, lower, upper])
    ends = max(low, 0), min(high, 1)
    chart = Chart(
        "Calibration",
        Axis("predicted probability, held out", ends),
        Axis("observed share, with 95% interval", ends),
    )
    chart.line("perfect", ends, ends, MUTED, width=1, dash="dashed")
    chart.segments("intervals", (predicted, lower, predicted, upper), _COLOUR)
    tips = {"predicted": "x", "observed": "y", "rows": table["rows"].to_numpy()}
    chart.points("bins", predicted, observed, _COLOUR, size=8, tips=tips)
    return chart


def _held_out_chart(rows: pd.DataFrame, response: str) -> Chart:
    """Of many rows, it shows an evenly spaced few."""
    rows = rows.sort_values(["predicted", "observed"])
    count = min(len(rows), _MOST_POINTS)
    shown = rows.iloc[np.linspace(0, len(rows) - 1, count).astype(int)]
    predicted = shown["predicted"].to_numpy()
    observed = shown["observed"].to_numpy()
    ends = span([predicted, observed])
    chart = Chart(
        "Observed against held-out predictions",
        Axis(f"predicted {response}, held out", ends),
        Axis(f"observed {response}", ends),
    )
    chart.line("perfect", ends, ends, MUTED, width=1, dash="dashed")
    tips = {"predicted": "x", "observed": "y"}
    chart.points("rows", predicted, observed, _COLOUR, size=4, alpha=0.5, tips=tips)
    return chart


def _survival_chart(rows: pd.DataFrame, response: str) -> Chart:
    """Kaplan and Meier's curve for each third of the held-out risks."""
    chart = Chart(
        "Survival by held-out risk", Axis(response), Axis("share without an event", (0, 1))
    )
    risk = rows["predicted"].to_numpy()
    thirds = np.searchsorted(np.quantile(risk, [1 / 3, 2 / 3]), risk)
    for third, own in rows.groupby(thirds):
        times, survival = kaplan_meier(own["observed"].to_numpy(), own["event"].to_numpy())
        x = np.append(min(times[0], 0), np.repeat(times, 2))
        y = np.repeat(np.append(1, survival), 2)[:-1]
        name = f"{_RISK_GROUPS[third]} risk"
        chart.line(name, x, y, palette.colour(third), legend=name)
    return chart
