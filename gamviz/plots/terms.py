"""A chart for each term of a finished fit."""

from collections.abc import Sequence
from dataclasses import replace

from gamviz.errors import ModelError
from gamviz.plots import palette, term_marks
from gamviz.plots.chart import Chart
from gamviz.plots.term_charts import Marks, kindred, term_chart
from gamviz.plots.term_scene import Display, term_scene
from gamviz.results.fit import Fit, inputs_of, internals
from gamviz.results.grids import find_block
from gamviz.results.guard import guarded

_MOST_POINTS = 2_000


@guarded()
def charts_of_terms(
    fit: Fit,
    labels: Sequence[str] | None = None,
    display: Display | None = None,
    residuals: bool = False,
) -> list[Chart]:
    """Each as `Fit.effect` gives it, without the intercept."""
    posterior, formulas = internals(fit)
    inputs = inputs_of(fit)
    labels = labels or fit.terms
    display = replace(display or Display(), intercept=False)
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
