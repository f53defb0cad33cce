"""Draws of new observations, against closed forms and by simulation."""

import runpy
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import ROOT, table

import gamviz
from gamviz.families import parse_family

MANY = 200_000
ENDS = ["lower", "upper"]


def grouped(levels, rows, seed=0):
    rng = np.random.default_rng(seed)
    g = np.repeat(np.arange(levels), rows)
    x = rng.random(len(g))
    own = rng.normal(size=(3, levels))[:, g]
    curves = 2 * own[0] + 2 * own[1] * x + own[2] * np.sin(6 * x)
    noise = rng.normal(0, 0.3, len(g))
    return pd.DataFrame({"x": x, "g": g.astype(str), "y": curves + noise, "flat": own[0] + noise})


def test_a_dozen_rows_give_the_t_interval():
    data = table()[:12]
    X, y, w = np.vander(data["x1"], 2), data["normal"], data["exposure"].to_numpy()
    inverse = np.linalg.inv(X.T @ (w[:, None] * X))
    beta = inverse @ X.T @ (w * y)
    row = np.array([1.5, 1])
    se = np.sqrt(w @ (y - X @ beta) ** 2 / 10 * (1 / 4 + row @ inverse @ row))
    fit = gamviz.gam("normal ~ x1", data, weights="exposure")
    found = fit.prediction_interval({"x1": [1.5], "exposure": [4]}, count=MANY)
    assert_allclose(found[ENDS].iloc[0], stats.t.interval(0.95, 10, row @ beta, se), atol=0.03 * se)


def test_a_new_level_among_few_gets_the_t_interval_of_their_means():
    data = grouped(5, 40)
    means = data.groupby("g")["flat"].mean()
    rng = np.random.default_rng(0)
    level = stats.t.rvs(4, means.mean(), np.sqrt(means.var() * (1 + 1 / 5)), MANY, random_state=rng)
    expected = np.quantile(rng.normal(level, 0.3), [0.025, 0.975])
    fit = gamviz.gam("flat ~ s(g, bs='re')", data)
    found = fit.prediction_interval({"g": ["new"]}, count=MANY)
    assert_allclose(found[ENDS].iloc[0], expected, atol=0.015 * np.ptp(expected))
    assert "spread between levels" in found.notes[0]


@pytest.mark.parametrize(
    "terms",
    [
        "s(g, bs='re') + s(x, g, bs='re')",
        "s(g, bs='re') + s(g, by=x, bs='re')",
        "s(x, g, bs='fs', k=4)",
        "te(x, g, bs=c('ps','re'), k=c(5,40))",
        "s(g, bs='re') + s(g, half, bs='re') + s(half, bs='re')",
    ],
)
def test_a_new_level_varies_as_the_penalties_say(terms):
    """With λ fixed, a level's covariance is φS⁻¹. Its rows share a draw, and others' don't."""
    data = grouped(40, 10).assign(half=["a", "b"] * 200)
    count = len(gamviz.Problem(f"y ~ {terms}", data).sp_labels)
    fit = gamviz.gam(f"y ~ {terms}", data, sp=np.linspace(0.02, 0.05, count))
    new = pd.DataFrame({"x": [0.1, 0.9, 0.9], "half": ["a", "b", "b"], "g": ["p", "p", "q"]})
    X = fit.model_matrix(new).to_numpy()
    own = fit.model_matrix(new.assign(g=["0", "0", "1"])).to_numpy() - X
    prior = np.linalg.pinv(np.tensordot(fit.sp, fit.penalties, 1))
    scale = fit.variance_components().loc["scale", "sd"] ** 2
    expected = scale * own @ prior @ own.T + X @ fit.covariance().to_numpy() @ X.T
    expected += fit.scale * np.eye(3)
    assert_allclose(np.cov(fit.simulate(new, 40_000)), expected, atol=0.03 * expected.max())


def test_an_excluded_random_effect_is_a_new_level():
    fit = gamviz.gam("y ~ x + s(g, bs='re') + s(x, g, bs='re')", grouped(20, 8))
    unseen = fit.prediction_interval({"x": [0.7], "g": ["new"]})
    assert_allclose(fit.prediction_interval({"x": [0.7]}, exclude="random"), unseen)
    assert_allclose(fit.prediction_interval({"x": [0.7], "g": ["3"]}, exclude="random"), unseen)
    known = fit.prediction_interval({"x": [0.7], "g": ["3"]})
    assert np.ptp(known) < np.ptp(unseen) / 4
    draws = fit.simulate({"x": [0.7], "g": ["3"]}, 4000, exclude="x")
    assert draws.mean() == pytest.approx(
        fit.predict({"x": [0.7], "g": ["3"]}, exclude="x")[0], abs=0.05
    )


def test_a_new_level_of_the_spread():
    rng = np.random.default_rng(0)
    g = np.repeat(np.arange(40), 30)
    data = {"g": g.astype(str), "y": rng.normal(0, np.exp(rng.normal(size=40))[g])}
    fit = gamviz.gam(["y ~ 1", "~ s(g, bs='re')"], data, "gaulss")
    between = fit.variance_components()["sd"].iloc[0]
    logs = np.log(np.abs(fit.simulate({"g": ["new"]}, 20_000) - fit.coefficients.iloc[0]))
    assert logs.var() == pytest.approx(between**2 + np.pi**2 / 8, rel=0.12)


@pytest.mark.parametrize(
    ("formula", "family", "weights", "absent"),
    [
        ("cbind(successes, failures) ~ x1", "binomial", None, []),
        ("cbind(successes, trials - successes) ~ x1", "binomial", "exposure", ["successes"]),
        ("proportion ~ x1", "binomial", "trials", ["proportion"]),
        ("positive ~ x1", "Gamma(log)", "exposure", ["positive"]),
        ("normal ~ x1", "gaussian", table()["exposure"].to_numpy()[:60], []),
        (["normal ~ x1", "~ 1"], "gaulss", "exposure", []),
    ],
)
def test_new_rows_bring_their_own_weights_or_trials(formula, family, weights, absent):
    data = table()[:60]
    fit = gamviz.gam(formula, data, family, weights=weights)
    reversed_rows = data.drop(columns=absent)[::-1]
    assert_allclose(fit.prediction_interval(reversed_rows)[::-1], fit.prediction_interval())
    if family == "binomial":
        successes = fit.simulate(count=20) * data[["trials"]].to_numpy()
        assert_allclose(successes, np.round(successes))
    with pytest.warns(gamviz.GamvizWarning, match="lack their"):
        assert fit.prediction_interval({"x1": [0.5]}).notna().all().all()


def test_missing_and_impossible_weights():
    fit = gamviz.gam("normal ~ x1", table(), weights="exposure")
    found = fit.prediction_interval({"x1": [0.5, 0.5, None], "exposure": [1, None, 1]})
    assert list(found["lower"].isna()) == [False, True, True]
    with pytest.raises(gamviz.DataError, match="exposure is negative"):
        fit.simulate({"x1": [0.5], "exposure": [-1]})


@pytest.mark.parametrize("family", ["poisson", "nb", "tw", "twlss"])
def test_a_stretch_of_zeros_predicts_zeros(family):
    x = np.linspace(0, 1, 200)
    rng = np.random.default_rng(1)
    y = rng.poisson(200 * np.exp(-(((x - 0.5) / 0.06) ** 2)))
    if family.startswith("tw"):
        y = rng.gamma(y)  # which makes Tweedie amounts of the counts, with p = 1.5
    others = ["~ 1", "~ 1"] if family == "twlss" else []
    fit = gamviz.gam(["y ~ s(x)", *others], {"x": x, "y": y}, family)
    found = fit.prediction_interval(count=500)
    assert found["upper"][np.abs(x - 0.5) > 0.25].max() <= 2
    assert pd.Series(y).between(found["lower"], found["upper"]).mean() > 0.93
    assert not fit.prediction_interval({"x": [-50, 50]}).isna().any().any()


def test_a_poor_approximation_is_reported():
    data = {"g": np.repeat(list("abcdefghijkl"), 3), "y": np.append([3, 4, 5], np.zeros(33))}
    with pytest.warns(gamviz.GamvizWarning):
        fit = gamviz.gam("y ~ g", data, "poisson")
    with pytest.warns(gamviz.GamvizWarning, match="approximation is poor"):
        fit.prediction_interval(count=200)


def test_a_mean_beyond_the_inverse_links_range_is_huge_and_not_zero():
    fit = gamviz.gam("positive ~ x1", table(), "Gamma")
    edge = -fit.coefficients.iloc[0] / fit.coefficients.iloc[1]
    found = fit.prediction_interval({"x1": [edge]}).iloc[0]
    assert found["lower"] > 1
    assert found["upper"] > 1e50


@pytest.mark.parametrize("response", ["binary", "factor(binary)"])
def test_case_weights_are_not_trials(response):
    data = table()
    fit = gamviz.gam(f"{response} ~ x1", data, "binomial", weights="trials")
    repeated = gamviz.gam("binary ~ x1", data.loc[data.index.repeat(data["trials"])], "binomial")
    assert (fit.score, fit.aic) == pytest.approx((repeated.score, repeated.aic))
    assert set(np.unique(fit.simulate(data, 20))) == {0, 1}
    assert stats.kstest(fit.residuals("quantile"), "norm").pvalue > 0.01


@pytest.mark.parametrize("weight", [1e-6, 100])
def test_equal_weights_change_nothing_in_gaulss(weight):
    data = table()[:150].assign(w=weight)
    plain = gamviz.gam(["normal ~ s(x2)", "~ x1"], data, "gaulss")
    weighted = plain.update(weights="w")
    assert_allclose(weighted.predict(se=True), plain.predict(se=True), rtol=1e-6)
    assert_allclose(weighted.residuals("pearson"), plain.residuals("pearson"), atol=1e-6)
    assert weighted.aic == pytest.approx(plain.aic)


def test_gaulss_with_a_constant_spread_is_weighted_least_squares():
    data = table().assign(w=lambda d: d["trials"] * (d.index > 5))
    fit = gamviz.gam(["normal ~ x1", "~ 1"], data, "gaulss", weights="w")
    plain = gamviz.gam("normal ~ x1", data, weights="w")
    assert_allclose(fit.predict()[:, 0], plain.predict())
    assert fit.log_likelihood == pytest.approx(plain.log_likelihood)
    standard = plain.residuals("pearson") / np.sqrt(plain.deviance / plain.n)
    for kind in ("pearson", "deviance", "quantile"):
        assert_allclose(fit.residuals(kind)[6:], standard[6:], atol=1e-6)
    assert_allclose(
        fit.simulate(data[6:9], 40_000).var(axis=1),
        plain.simulate(data[6:9], 40_000).var(axis=1),
        rtol=0.04,
    )


def test_the_first_releases_gaulss_repeats_rows():
    data, formulas = table()[:80], ["normal ~ x1", "~ x2"]
    old = gamviz.gam(formulas, data, parse_family("gaulss").as_first_released(), weights="trials")
    repeated = gamviz.gam(formulas, data.loc[data.index.repeat(data["trials"])], "gaulss")
    assert_allclose(old.covariance(), repeated.covariance(), rtol=1e-5)
    assert old.score == pytest.approx(repeated.score)


def test_quantile_residuals_do_not_depend_on_row_order():
    fit = gamviz.gam("count ~ s(x2)", table(), "poisson")
    shuffled = fit.update(data=table().sample(frac=1, random_state=0))
    assert_allclose(
        shuffled.residuals("quantile").sort_index(), fit.residuals("quantile"), atol=1e-6
    )


def test_working_residuals_are_those_of_rs_glm():
    """head(residuals(glm(positive ~ x1, Gamma(log), epsilon = 1e-14), "working"), 3)"""
    fit = gamviz.gam("positive ~ x1", table(), "Gamma(log)")
    assert_allclose(
        fit.residuals("working")[:3], [-0.406895224, -0.341659740, 0.566988266], rtol=1e-6
    )


def test_an_interval_holds_only_a_few_rows_of_draws():
    fit = gamviz.gam("normal ~ x1", table())
    tracemalloc.start()
    fit.prediction_interval({"x1": np.linspace(0, 1, 10_000)})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 10_000 * 2000 / 3


@pytest.mark.parametrize(
    "case",
    [
        "Gamma, weights",
        "12 rows, negative binomial",
        "12 rows, gaulss",
        "New level, 4 groups, small spread",
        "New level, 8 groups, Poisson",
        "New fs curve, 6 groups",
    ],
)
def test_coverage(case):
    coverage = runpy.run_path(str(ROOT / "benchmarks" / "coverage.py"))["coverage"]
    inside, covered, _ = coverage(case, replicates=40, draws=500)
    assert covered > 0.91
    assert inside < 0.99
