"""Which chart each kind of answer has, and `save_figure`."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gamviz.errors import ModelError
from gamviz.plots import checks, refits
from gamviz.plots.answers import answer_chart
from gamviz.plots.chart import Chart
from gamviz.plots.page import Page
from gamviz.plots.terms import charts_of_terms
from gamviz.results.answer import Answer
from gamviz.results.fit import Fit
from gamviz.results.refits.validation import CrossValidation
from gamviz.storage import archive

CHARTS: dict[str | None, Callable[[Answer], Chart]] = {
    "conditional": answer_chart,
    "contrast": answer_chart,
    "slope": answer_chart,
    "effect sizes": answer_chart,
    "importance": refits.importance_chart,
    "calibration": refits.calibration_chart,
    "autocorrelation": checks.autocorrelation_chart,
    "variogram": checks.variogram_chart,
    "hazards": checks.hazards_chart,
}


def chart_of(answer: Answer | CrossValidation) -> Chart:
    if isinstance(answer, CrossValidation):
        return refits.validation_chart(answer)
    kind = answer.attrs.get("kind") if isinstance(answer, Answer) else None
    if kind not in CHARTS:
        raise ModelError("This has no figure. Give an answer as a fit's method returned it.")
    return CHARTS[kind](answer)


def figure_of(answer: Answer | CrossValidation) -> Any:
    from gamviz.plots.figures import overlay  # HoloViews takes seconds to import

    return overlay(chart_of(answer))


def save_figure(
    path: str | os.PathLike[str],
    *answers: Answer | CrossValidation | Fit,
    width: float = 170,
    height: float | None = None,
    columns: int | None = None,
    type_size: float = 8,
    labels: list[dict[str, Any]] | None = None,
) -> None:
    """Write answers as one lettered figure: a PDF, an SVG or a 300 dpi PNG, by the path's ending.

    Args:
        answers: What a fit's methods return. A fit itself gives a panel for each of its terms.
        width, height: In millimetres.
        columns: How many panels go in a row.
        type_size: In points.
        labels: For each panel, a mapping that may give its "title", "x" and "y".
    """
    from gamviz.plots.printing import printed  # HoloViews takes seconds to import

    charts = []
    for answer in answers:
        charts += charts_of_terms(answer) if isinstance(answer, Fit) else [chart_of(answer)]
    if labels is not None:
        known = all(set(own) <= {"title", "x", "y"} for own in labels)
        if len(labels) != len(charts) or not known:
            raise ModelError('labels takes a mapping for each panel, with "title", "x" or "y".')
        charts = [chart.relabelled(**own) for chart, own in zip(charts, labels, strict=True)]
    page = Page(width=width, height=height, columns=columns, type_size=type_size)
    archive.write_file(path, printed(charts, page, Path(path).suffix[1:].lower()))
