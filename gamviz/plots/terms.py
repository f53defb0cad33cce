"""A chart for each term of a finished fit."""

from collections.abc import Sequence

from gamviz.errors import ModelError
from gamviz.formula.model import Formula
from gamviz.plots import palette, term_marks
from gamviz.plots.chart import Chart
from gamviz.plots.term_charts import Marks, kindred, term_chart
from gamviz.plots.term_scene import Display, term_scene
from gamviz.results.answers.inputs import Inputs
from gamviz.results.grids import find_block
from gamviz.results.posterior import Posterior

_MOST_POINTS = 2_000


def charts_of_terms(
    posterior: Posterior,
    inputs: Inputs,
    formulas: Sequence[Formula],
    labels: Sequence[str],
    display: Display,
    residuals: bool,
) -> list[Chart]:
    extend = display.extend
    if not (isinstance(extend, int | float) and 0 <= extend <= 10):
        raise ModelError(f"extend must be a share of the range, from 0 to 10, not {extend!r}.")
    if not labels:
        raise ModelError("The model has only an intercept, so there is no term to plot.")
    design = posterior.design
    colours = palette.block_colours(formulas, design)
    blocks = [find_block(design, label) for label in labels]
    scenes = [term_scene(posterior, inputs, b, colours[b], display, _MOST_POINTS) for b in blocks]
    working = term_marks.working_residuals(posterior) if residuals else None
    frames = [scene.frame(posterior, working) for scene in scenes]
    charts = {}
    for members in kindred(scenes):
        for i in members:
            charts[i] = term_chart(scenes[i], frames[i], [frames[j] for j in members], Marks())
            notes = charts[i].note, term_marks.offset_statement(design)
            charts[i].note = "; ".join(filter(None, notes))
    return [charts[i] for i in sorted(charts)]
