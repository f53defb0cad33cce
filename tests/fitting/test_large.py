"""Large tables: a streamed model matrix gives the held one's fit, and a binned one is close."""

import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import table

import gamviz
from gamviz.base import runtime
from gamviz.design import size
from gamviz.design.matrix import StreamedMatrix

MODELS = [
    ("normal ~ kind*x3 + s(x0) + s(x1, bs='cr') + offset(x4)", {"weights": "t"}),
    ("count ~ s(x1) + s(x2, bs='ps') + te(x1, x2, k=4)", {"family": "poisson"}),
    ("binary ~ kind + s(x2, by=kind, bs='cr') + s(group, bs='re')", {"family": "binomial"}),
    ("positive ~ s(x2, by=t) + s(x0, x1, k=12)", {"family": "Gamma(log)", "method": "GCV"}),
    ("linear_gamma ~ s(x1, bs='cc') + s(x2, bs='cr')", {"family": "Gamma(identity)"}),
    ("overdispersed ~ poly(x1, 2) + s(x2, kind, bs='fs', k=5)", {"family": "nb", "method": "ML"}),
    ("tweedie ~ s(x1, id=1) + s(x2, id=1)", {"family": "tw", "select": True}),
]


def assert_same(fit, other, data):
    assert fit.converged
    assert_allclose([fit.score, fit.edf, fit.aic], [other.score, other.edf, other.aic], rtol=1e-5)
    assert_allclose(fit.predict(data, se=True), other.predict(data, se=True), atol=1e-4)
    assert_allclose(fit.smooth_table, other.smooth_table, rtol=1e-2, atol=1e-3)


@pytest.mark.parametrize("room", [0, 0.5], ids=["never held", "held once"])
@pytest.mark.parametrize(("formula", "options"), MODELS)
def test_a_streamed_model_matrix_changes_nothing(formula, options, room, monkeypatch):
    held = gamviz.gam(formula, data := table(), **options)
    monkeypatch.setattr(size, "LARGEST_HELD", room * 8 * held.model_matrix().size)
    monkeypatch.setattr(runtime, "BLOCK_ENTRIES", 1)
    streamed = gamviz.gam(formula, data, **options)
    assert isinstance(streamed._design.matrix, StreamedMatrix)
    assert_same(streamed, held, data)


@pytest.mark.parametrize(("formula", "options"), MODELS)
def test_binning_is_exact_where_covariates_have_few_values(formula, options):
    data = table().round({"x0": 1, "x1": 2, "x2": 2})
    binned = gamviz.gam(formula, data, discrete=True, **options)
    assert_same(binned, gamviz.gam(formula, data, **options), data)


@pytest.fixture(scope="module")
def skewed():
    rng = np.random.default_rng(0)
    u, v = rng.random(30_000), rng.lognormal(0, 1.5, 30_000)
    y = rng.poisson(np.exp(np.sin(8 * u) + np.cos(np.log(v))))
    return pd.DataFrame({"y": y, "u": u, "v": v})


def test_binning_moves_a_fit_by_far_less_than_its_error(skewed):
    formula = "y ~ s(u, bs='cr', k=15) + s(v, bs='cr', k=15)"
    exact, se = gamviz.gam(formula, skewed, "poisson").predict(se=True)
    binned = gamviz.gam(formula, skewed, "poisson", discrete=True).predict()
    assert np.sqrt(np.mean(((binned - exact) / se) ** 2)) < 0.1


def test_a_binned_fit_says_so_and_comes_back_from_its_file(skewed, tmp_path):
    fit = gamviz.gam("y ~ s(u) + s(log(v))", skewed, "poisson", discrete=True)
    fit.save(tmp_path / "fit")
    again = gamviz.load(tmp_path / "fit")
    assert "binned" in str(fit.summary())
    assert str(again.summary()) == str(fit.summary())
    assert_allclose(again.predict(skewed[:50], se=True), fit.predict(skewed[:50], se=True))


@pytest.mark.parametrize("options", [{}, {"method": "GCV"}, {"sp": [-1, 50]}])
def test_a_head_start_reaches_the_same_optimum_in_fewer_steps(skewed, options, monkeypatch):
    def fitted():
        return gamviz.gam(
            "y ~ s(u, bs='cr') + s(log(v), bs='cr')", skewed[:6000], "poisson", **options
        )

    quick = fitted()
    monkeypatch.setattr(sys.modules["gamviz.optimizers.accelerations"], "_MANY_ROWS", np.inf)
    assert_same(quick, plain := fitted(), skewed[:500])
    assert len(quick.trace) < len(plain.trace)


def test_binning_is_refused_outside_the_exponential_families():
    with pytest.raises(gamviz.ModelError, match="exponential families, not gaulss"):
        gamviz.gam(["normal ~ s(x0)", "~ 1"], table(), "gaulss", discrete=True)
