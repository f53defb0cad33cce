"""Residual plots to pick rows from, and the checks on bases, concurvity and Laplace's method."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gamviz.design.smooth_term import SmoothTerm
from gamviz.errors import counted
from gamviz.results.checks import remarks
from gamviz.results.checks.laplace_check import LaplaceCheck
from gamviz.results.fit import Fit, internals
from gamviz.ui.controls.term_form import with_larger_basis
from gamviz.ui.kit import blocks, widgets
from gamviz.ui.kit.blocks import card, decimals, empty, figure, notice
from gamviz.ui.kit.dom import Child, Node, el
from gamviz.ui.kit.widgets import button
from gamviz.ui.settings import EXACT, Settings
from gamviz.ui.views import diagnostics, rows
from gamviz.ui.views import stage as stages
from gamviz.ui.views.diagnostics import FITTED, PREDICTOR
from gamviz.ui.work import checks as checking
from gamviz.ui.work.checks import Checks
from gamviz.ui.work.pool import SPARE
from gamviz.ui.workspace import Workspace

_LISTED = 50


def tab(space: Workspace) -> Child:
    run, fit = space.state.shown, space.state.result
    if run is None or fit is None:
        return stages.placeholder(space)
    source = run.settings.source
    answer = space.tasks.value(checking.checks, fit, source)
    checks = answer.latest
    if checks is None or checks.source is not source:
        return el(".grid.fill", card("", "", empty(str(answer.error or "Checking the fit…"))))
    picking = diagnostics.Picking(space.selected(source), partial(space.select, source))
    choices = [*[FITTED] * (checks.fitted is not None), PREDICTOR, *source.flat_names]
    against = space.choice("residuals against", choices[0], choices)
    picker = widgets.bare_select(
        "Residuals against", choices, against, "What to plot the residuals against."
    )
    band = "with a 95% envelope" if checks.envelope.limits else "this family has no envelope"
    if run.settings.family == "cox.ph":
        band = "censoring bends it, even under a right model"
    thinned = f"{len(checks.drawn):,} of {fit.n:,} rows" if len(checks.drawn) < fit.n else ""
    return el(
        ".grid.diagnose",
        card("QQ plot", band, diagnostics.qq_plot(checks, picking), style="w4.tall"),
        card(
            "Residuals",
            "",
            diagnostics.residual_plot(checks, against.now, picking),
            tools=picker,
            style="w4.tall",
        ),
        card(
            "Observed against fitted",
            thinned,
            diagnostics.observed_plot(checks, picking),
            style="w4.tall",
        ),
        _rows_card(space, run.settings, checks),
        el(
            ".stack.w6",
            _basis_card(space, run.settings, fit, checks) if answer.value else None,
            card(
                "Concurvity",
                "the share of a smooth that the other terms could mimic",
                diagnostics.concurvity_table(checks),
                style="text",
            ),
            _laplace_card(space, fit),
        ),
    )


def _rows_card(space: Workspace, settings: Settings, checks: Checks) -> Node:
    """The picked rows come first, then the others with the largest residuals."""
    picked = space.selected(checks.source)
    first = checks.worst[np.isin(checks.worst, list(picked))][:_LISTED]
    listed = list(dict.fromkeys(map(int, [*first, *checks.worst[:_LISTED]])))[:_LISTED]
    extras = {"residual": checks.residuals} | (
        {} if checks.fitted is None else {"fitted": checks.fitted}
    )
    columns = [name for name in settings.columns if name in checks.source.data]
    aside = (
        f"{counted(len(picked), 'row')} picked"
        if picked
        else "drag a box or click points to pick them"
    )
    table = rows.rows_table(space, settings, listed, columns, extras)
    return card(
        "Rows", aside, table, tools=rows.picking_buttons(space, settings), style="w6.text.listing"
    )


def _basis_card(space: Workspace, settings: Settings, fit: Fit, checks: Checks) -> Node:
    posterior, formulas = internals(fit)
    small, lines = remarks.too_small(checks.basis), list[list[Child]]()

    def enlarge(predictor: int, term: SmoothTerm) -> None:
        formula = with_larger_basis(formulas[predictor], term, posterior.design.table)
        space.state.fit(
            replace(settings.with_formula(predictor, str(formula)), sp=None, start=None)
        )

    for block, term in posterior.design.smooths[:40]:
        size, edf, index, p_value = checks.basis.loc[block.label]
        growable = settings.optimizer not in EXACT and term.basis.takes_k
        style = "primary" if block.label in small else ""
        more = button(
            "Larger k",
            partial(enlarge, block.predictor, term),
            "Refit with about twice the basis functions.",
            style,
            key=block.label,
            disabled=not growable,
        )
        lines.append(
            [
                block.label,
                figure(int(size)),
                decimals(edf),
                decimals(index),
                blocks.p_value(p_value),
                more,
            ]
        )
    verdict = notice("warning", f"May be too small: {', '.join(small)}.") if small else None
    body = blocks.table(["Smooth", "Most edf", "edf", "k-index", "p-value", ""], lines)
    aside = "an edf near its most, with a low k-index, calls for a larger k"
    return card(
        "Basis size",
        aside,
        body if lines else empty("The model has no smooths."),
        verdict,
        style="text",
    )


def _laplace(fit: Fit) -> Iterator[LaplaceCheck]:
    yield fit.check_laplace(int(np.clip(2e7 // fit.n, 200, 10_000)))


def _laplace_card(space: Workspace, fit: Fit) -> Node:
    asked, body = (
        space.choice("Laplace check of", None),
        el("p.hint", "REML and ML approximate an integral. This tests that by simulation."),
    )
    if asked.now == id(fit):
        answer = space.tasks.stream(SPARE, _laplace, fit)
        body = el("p.hint", str(answer.error or "Sampling…"))
        if (check := answer.value) is not None:
            doubtful = check.effective_draws < 100
            verdict = (
                "negligible"
                if abs(check.error) < 0.1
                else "small"
                if abs(check.error) < 1
                else "large"
            )
            words = (
                f"Laplace's method gives {decimals(check.laplace, 3)}, and importance sampling "
                f"{decimals(check.sampled, 3)} ± {figure(check.se, 1)}. The error is {verdict}."
            )
            caveat = (
                f" But only {check.effective_draws:.0f} draws count, so this is rough." * doubtful
            )
            body = notice("warning" if doubtful or verdict == "large" else "good", words + caveat)
    run = button(
        "Run the check", lambda: asked.set(id(fit)), "Draws up to 10,000 sets of coefficients."
    )
    return card("Laplace check", "", body, tools=run, style="text")
