"""A term with too many levels to draw shows some of them, and says which."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import gamviz
from gamviz.design import route
from gamviz.plots.term_scene import Display
from gamviz.plots.terms import charts_of_terms


def grouped(levels, rows):
    rng = np.random.default_rng(0)
    g, x = np.arange(rows) % levels, rng.random(rows)
    y = rng.standard_t(4, levels)[g] * (1 + np.sin(3 * x)) + rng.normal(0, 0.3, rows)
    return pd.DataFrame({"g": [f"g{i:05}" for i in g], "half": g < levels / 2, "x": x, "y": y})


def layer(chart, name):
    """Its columns, and those of its hover box."""
    found = next(each for each in chart.layers if each.name.startswith(name))
    return found.data | {label: found.data[key] for label, key in found.tips.items()}


def test_many_random_effects_are_drawn_by_their_quantiles():
    fit = gamviz.gam("y ~ s(g, bs='re')", grouped(6000, 18_000))
    (chart,) = charts_of_terms(fit)
    drawn, effects = layer(chart, "effects"), fit.effect("s(g)").set_index("level")["estimate"]
    assert chart.note == f"{len(drawn['y'])} quantiles of 6,000 levels"
    assert 200 < len(drawn["y"]) <= 400
    assert_allclose(drawn["y"], effects[drawn["level"]])
    assert_allclose(drawn["x"], stats.norm.ppf((effects.rank()[drawn["level"]] - 0.5) / 6000))
    assert {*effects.nsmallest(10).index, *effects.nlargest(10).index} <= set(drawn["level"])
    line = layer(chart, "normal")
    assert_allclose(line["y"], effects.mean() + effects.std(ddof=0) * line["x"], atol=1e-12)


@pytest.mark.parametrize("is_sparse", [False, True])
def test_combinations_that_no_row_has_are_left_out_of_the_plot(monkeypatch, is_sparse):
    monkeypatch.setattr(route, "is_worth_it", lambda *_: is_sparse)
    (chart,) = charts_of_terms(gamviz.gam("y ~ s(g, half, bs='re')", grouped(20, 100)))
    assert chart.note == "without 20 empty levels"
    wanted = {f"g{i:05}:{str(i < 10).upper()}" for i in range(20)}
    assert set(layer(chart, "effects")["level"]) == wanted


@pytest.mark.parametrize("scale", ["link", "response"])
def test_curves_for_many_levels_are_a_sample_of_them_all(scale):
    fit = gamviz.gam("y ~ s(x, g, bs='fs', k=4)", grouped(200, 2000))
    (chart,) = charts_of_terms(fit, display=Display(scale))
    drawn = layer(chart, "curves")
    assert chart.note == "30 of 200 levels, chosen at random"
    assert min(drawn["level"]) < "g00050" < "g00150" < max(drawn["level"])
    rows = pd.DataFrame({"x": drawn["xs"][7], "g": drawn["level"][7]})
    wanted = fit.effect("s(x,g)", rows)["estimate"] if scale == "link" else fit.predict(rows)
    assert_allclose(drawn["ys"][7], wanted, atol=1e-10)
