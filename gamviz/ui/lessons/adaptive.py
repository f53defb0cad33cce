"""Adaptive smoothing of the motorcycle data."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from gamviz import datasets
from gamviz.base.arrays import Array
from gamviz.fitting.problem import Problem
from gamviz.plots.chart import INK, Axis, Chart
from gamviz.plots.term_charts import Marks, term_chart
from gamviz.results.fit import internals
from gamviz.ui.kit import widgets
from gamviz.ui.kit.blocks import card, decimals
from gamviz.ui.kit.chart import chart_node
from gamviz.ui.kit.dom import Child
from gamviz.ui.lessons.base import Lesson, controls, figures, finished, prose
from gamviz.ui.settings import Settings
from gamviz.ui.work.scene import Frame, Scene
from gamviz.ui.workspace import Workspace

_SIZE = 40


@dataclass(frozen=True, eq=False)
class _Fitted:
    count: int
    scene: Scene
    frame: Frame
    aic: float
    #: The weight that the penalty puts on each second difference of the coefficients.
    stiffness: Array


@cache
def _fit(count: int) -> _Fitted:
    fit = finished(
        Problem(f'accel ~ s(times, bs="ad", k={_SIZE}, m={count})', datasets.load("motorcycle"))
    )
    term, scene = internals(fit)[0].design.smooths[0][1], Scene(fit)
    to_differences = np.linalg.pinv(np.diff(np.eye(_SIZE), 2, axis=0))
    weights = [np.sum((root @ to_differences) ** 2, axis=0) for root in term.basis.roots]
    return _Fitted(count, scene, scene.frame(fit), fit.aic, fit.sp / term.penalty_scales @ weights)


def _both(count: int) -> tuple[_Fitted, _Fitted]:
    return _fit(count), _fit(1)


def _draw(found: tuple[_Fitted, _Fitted]) -> tuple[Child, str]:
    (fitted, plain), term = found, found[0].scene.terms[0]
    x, own, flat = term.grid.covariate, fitted.frame.terms[0], plain.frame.terms[0]
    curve = term_chart(term, own, [flat], Marks())
    curve.line("one λ", x, flat.estimate, INK, width=1.2, dash="dashed", legend="with one λ")
    chart, at = (
        Chart("Local stiffness", Axis("times"), Axis("local λ", (1e-4, 1e6), "log")),
        np.linspace(x[0], x[-1], _SIZE - 2),
    )
    chart.line("one λ", at, plain.stiffness, INK, width=1.2, dash="dashed")
    chart.line("stiffness", at, np.clip(fitted.stiffness, 2e-4, 5e5), term.colour, width=2.5)
    return [
        card("The fit", "", chart_node(curve), style="w7"),
        card("The penalty along the way", "", chart_node(chart), style="w5"),
    ], (
        f"With {fitted.count} λ{'s' * (fitted.count > 1)} the curve has {own.edf:.1f} edf, "
        f"and an AIC of {decimals(fitted.aic, 1)}. With one, it has {flat.edf:.1f} edf "
        f"and an AIC of {decimals(plain.aic, 1)}."
    )


def _body(space: Workspace) -> Child:
    count = space.choice("adaptive count", 5)
    return (
        prose("""A crash-test dummy's head is still, then thrown back, then forward, and then comes
            to rest. No single λ suits all of that. One that is small enough for the impact leaves
            ripples in the quiet stretches on either side."""),
        prose("""An *adaptive smooth* lets the penalty's weight vary along the curve. That weight is
            itself a small spline, whose coefficients are the smoothing parameters, and REML chooses
            them all."""),
        controls(
            widgets.slider("Number of λs", count, (1, 8, 1), "How freely the penalty may vary.")
        ),
        figures(space.tasks.value(_both, count.now), _draw),
        prose("""The penalty comes out stiff where nothing happens and slack through the impact, so
            the fit is flatter at the ends while using *fewer* degrees of freedom. These penalties
            overlap and differ by many powers of ten: the very case of the lesson on log|S|₊. In a
            formula, it is `bs="ad"`."""),
    )


LESSON = Lesson("Adaptive smoothing", _body, lambda: Settings.for_bundled("motorcycle"))
