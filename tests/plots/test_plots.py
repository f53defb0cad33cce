"""`Fit.plot()` draws the right numbers for every kind of term."""

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from bokeh.models import PlainText, Plot, Title
from numpy.testing import assert_allclose
from support import table

import gamviz

EVERY_KIND = (
    "normal ~ s(x0) + s(x3, by=t) + te(x1, x2) + s(group, bs='re') + s(x4, kind, bs='fs', k=4)"
    " + te(x5, x6, x7, k=3) + kind*x8"
)


@pytest.fixture(scope="module")
def fit():
    return gamviz.gam(EVERY_KIND, table())


def test_every_term_gets_a_panel_that_renders(fit):
    figures = list(hv.render(fit.plot(residuals=True)).select({"type": Plot}))
    assert sorted(figure.title.text.text.split(", edf")[0] for figure in figures) == sorted(
        fit.terms
    )


def test_a_curve_shows_the_effect_and_its_band(fit):
    panel, want = (
        fit.plot("s(x0)", band="corrected").values()[0],
        fit.effect("s(x0)", band="corrected"),
    )
    assert_allclose(panel.Curve.I["estimate"], want["estimate"])
    assert_allclose(panel.Area.I["upper"], want["upper"])


def test_random_effects_are_a_qq_plot(fit):
    points = fit.plot("s(group)").values()[0].Scatter.I
    assert_allclose(points["estimate"], np.sort(fit.coefficients.filter(like="s(group)")))
    assert_allclose(points["x"], -points["x"][::-1])


def test_a_surface_is_masked_away_from_the_data():
    fit = gamviz.gam("density ~ s(lon, lat)", table("mackerel"), "tw")
    image = fit.plot().values()[0].Image.I
    assert np.isnan(image[-5.5, 45.3])
    assert np.isfinite(image[-3.0, 46.5])


@pytest.mark.parametrize("name", gamviz.datasets.names())
def test_each_bundled_model_fits_and_plots(name):
    fit = gamviz.gam(data=gamviz.datasets.load(name), **gamviz.datasets.example(name))
    assert fit.converged
    assert len(list(hv.render(fit.plot()).select({"type": Plot}))) == len(fit.terms)


def test_names_are_not_markup():
    name = "$$\\alpha$$ {x}"
    fit = gamviz.gam("normal ~ s(`$$\\\\alpha$$ {x}`)", table().rename(columns={"x0": name}))
    label = hv.render(fit.plot()).select_one({"type": Plot}).xaxis.axis_label
    assert isinstance(label, PlainText)
    assert label.text == name


def test_dates_transforms_offsets_and_extrapolation_are_drawn_as_such():
    data = table().assign(day=pd.date_range("2020-01-01", periods=len(table())))
    fit = gamviz.gam("events ~ s(log(x2)) + s(day) + offset(log(exposure))", data, "poisson")
    panel = fit.plot("s(log(x2))", original=True, extend=0.2).values()[0]
    x, y = panel.Curve.I.array([0, 1]).T
    assert_allclose(y, fit.effect("s(log(x2))", {"x2": x})["estimate"])
    assert x[-1] == pytest.approx(data["x2"].max() + 0.2 * np.ptp(data["x2"]))
    assert data["x2"].max() in [span.x1 for span in panel.traverse(specs=[hv.VSpan])]
    figure = hv.render(fit.plot("s(day)")).select_one({"type": Plot})
    assert "Date(" in figure.xaxis.formatter.code
    assert "log scale" in figure.yaxis.axis_label.text
    assert any("exposure = 1" in title.text.text for title in figure.select({"type": Title}))
