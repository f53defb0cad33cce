"""What λ does."""

from functools import cache

import numpy as np

from gamviz.base.arrays import Array
from gamviz.datasets.simulation import Simulation
from gamviz.fitting.problem import Problem
from gamviz.plots import palette
from gamviz.plots.chart import ACCENT, MUTED, Axis, Chart
from gamviz.plots.term_charts import Marks
from gamviz.plots.term_scene import Display
from gamviz.ui.kit import widgets
from gamviz.ui.kit.blocks import card, decimals
from gamviz.ui.kit.chart import chart_node
from gamviz.ui.kit.dom import Child
from gamviz.ui.lessons.base import Lesson, controls, figures, finished, prose
from gamviz.ui.settings import Settings
from gamviz.ui.views import terms
from gamviz.ui.work.scene import Frame, Scene
from gamviz.ui.workspace import Workspace

_DATA = Simulation("bumps", n=100, noise=0.45, seed=3)
_FORMULA = 'y ~ s(x, bs="ps", k=40)'
_RHO = np.linspace(-8, 16, 61)


@cache
def _set_up() -> tuple[Problem, float, Array]:
    """The model, REML's ρ, and along `_RHO` the root mean square distance to the data and truth."""
    data = _DATA.draw()
    problem, targets = Problem(_FORMULA, data), np.array([data["y"], _DATA.predictor(data)])
    fitted = np.array([problem.fit([problem.at([rho])]).predict() for rho in _RHO])
    errors = np.sqrt(np.mean((fitted[None] - targets[:, None]) ** 2, axis=2))
    return problem, float(finished(problem).trace[-1].rho[0]), errors


def _fit(rho: float, basis: bool) -> tuple[Scene, Frame]:
    problem = _set_up()[0]
    fit = problem.fit([problem.at([rho])])
    scene = Scene(fit, Display(basis=basis), _DATA)
    return scene, scene.frame(fit)


def _draw(fitted: tuple[Scene, Frame]) -> tuple[Child, str]:
    (scene, frame), (_, chosen, errors) = fitted, _set_up()
    rho, edf, best = frame.step.rho[0], frame.step.edf.sum(), _RHO[errors[1].argmin()]
    chart = Chart("Errors", Axis("ρ = log λ"), Axis("root mean square", (0, 1.1 * errors.max())))
    chart.line("misfit", _RHO, errors[0], palette.colour(1), legend="distance to the data")
    chart.line("error", _RHO, errors[1], palette.colour(2), legend="distance to the truth")
    chart.rule("REML", "x", chosen, MUTED, dash="dashed", legend="REML's choice")
    chart.rule("yours", "x", rho, ACCENT, width=2)
    verdict = "about as close to the truth as this basis gets"
    if abs(rho - best) > 1.5:
        verdict = (
            "too wiggly: it is chasing the noise"
            if rho < best
            else "too stiff: it misses real features"
        )
    return (
        [
            card("The fit", "", terms.panels(scene, frame, marks=Marks(band=False)), style="w7"),
            card("Two kinds of error", "", chart_node(chart), style="w5"),
        ],
        f"At ρ = {decimals(rho, 1)} the 40 coefficients act like {edf:.1f} free ones. "
        f"The curve is {verdict}.",
    )


def _body(space: Workspace) -> Child:
    rho, basis = space.choice("lambda rho", -4.0), space.choice("lambda basis", False)
    return (
        prose("""A smooth is a sum of many small basis functions: more than the data could pin down.
            So its coefficients minimize *misfit + λ × wiggliness*. With λ near zero the curve is
            free to follow every point. As λ grows, each bend has to pay for itself, until only a
            straight line is left, which has no wiggliness to charge for."""),
        controls(
            widgets.slider(
                "ρ = log λ", rho, (_RHO[0], _RHO[-1], 0.1), "Further right is smoother."
            ),
            widgets.checkbox(
                "Show the basis functions", basis, "The pieces that add up to the curve."
            ),
        ),
        figures(space.tasks.value(_fit, rho.now, basis.now), _draw),
        prose("""The distance to the data only ever grows with λ, so it can't tell you where to
            stop. The distance to the truth has a clear minimum, but outside a simulation nobody can
            see it. Choosing λ is the art of finding that minimum *from the data alone*."""),
        prose("""The *effective degrees of freedom* (edf) say how flexible the fit is in familiar
            units: a fit with 8 edf is about as free as a regression with 8 coefficients."""),
    )


LESSON = Lesson(
    "What λ does", _body, lambda: Settings.for_simulation(_DATA).with_formula(0, _FORMULA)
)
