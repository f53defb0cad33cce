"""A fit's summary as cards."""

import numpy as np

from gamviz.results.summary import Summary
from gamviz.ui.controls.method import optimizer_title
from gamviz.ui.kit.blocks import card, decimals, figure, frame_table, notice, tiles
from gamviz.ui.kit.dom import Node, el


def summary_cards(summary: Summary, remarks: list[str]) -> list[Node | None]:
    explained = summary.deviance_explained
    figures = {
        "Rows": figure(summary.n),
        "Total edf": decimals(summary.edf),
        "Deviance explained": f"{explained:.1%}" if np.isfinite(explained) else "",
        "Adjusted R²": decimals(summary.r_squared, 3),
        "AIC": decimals(summary.aic, 1),
        f"{summary.method} score": figure(summary.score, 6),
        "Scale": figure(summary.scale),
        **{name: figure(value) for name, value in summary.family_parameters.items()},
    }
    optimizer = optimizer_title(summary.optimizer)
    how = f"{summary.family}, {summary.method} by {optimizer}. {summary.message}"
    told = [notice("warning", text) for text in remarks] or [
        notice("good", "The automatic checks found nothing that needs attention.")
    ]
    told += [notice("note", text) for text in summary.notes if text not in remarks]
    tests = {"statistic": "Statistic", "p_value": "p-value"}
    tables = [
        (
            "Smooth terms",
            "a test of whether each is zero",
            summary.smooth_table,
            {"edf": "edf", "ref_df": "Reference df", **tests},
        ),
        (
            "Parametric terms",
            "",
            summary.parametric_table,
            {"estimate": "Estimate", "se": "Standard error", **tests},
        ),
        (
            "Variance components",
            "as standard deviations, with 95% limits",
            summary.variance_components,
            {"sd": "Estimate", "lower": "Lower", "upper": "Upper"},
        ),
    ]
    smooth, parametric, variances = (
        None
        if frame.empty
        else card(title, aside, frame_table(frame, "Term", titles), style="text")
        for title, aside, frame, titles in tables
    )
    return [
        card("The fit", how, tiles(figures), style="text"),
        card("What needs attention", "", el(".stack", told), style="text"),
        el(".stack.w6", smooth, variances),
        el(".stack.w6", parametric),
    ]
