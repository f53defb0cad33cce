"""Bands, draws, residuals and checks, against their definitions and by simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import table

import gamviz
from gamviz.fitting import loading
from gamviz.results.chi_squares import ShiftedChiSquare, upper_tail


@pytest.fixture(scope="module")
def fit():
    formula = "events ~ kind + s(x2, by=kind) + s(x1) + offset(log(exposure))"
    return gamviz.gam(formula, table(), "poisson")


@pytest.mark.parametrize("df", [1, 2, 7, 600])
@pytest.mark.parametrize("ratio", [1e-6, 0.3, 0.999, 1.001, 1.5, 40])
def test_chi_square_tails(df, ratio):
    weights, x = np.full(df, 2.5), 2.5 * df * ratio
    assert upper_tail(x, weights) == pytest.approx(
        stats.chi2.sf(df * ratio, df), rel=1e-6, abs=1e-250
    )
    for residual in (3, 50, 1e5):
        exact = stats.f.sf(ratio, df, residual)
        assert upper_tail(x, weights, residual) == pytest.approx(exact, rel=1e-6, abs=1e-250)


def test_unequal_weights_against_a_closed_form():
    """Two pairs of equal weights make a sum of two exponentials."""
    exact = (3 * np.exp(-20 / 6) - 0.5 * np.exp(-20 / 1)) / 2.5
    assert upper_tail(20, np.array([3, 3, 0.5, 0.5])) == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize("share", [0.5, 0.05])
def test_very_many_tiny_weights_act_as_a_constant(share):
    weights = np.append(np.ones(3), np.full(3000, 2e-4))
    rng = np.random.default_rng(0)
    ratios = (rng.chisquare(3, 200_000) + 0.6) / (rng.chisquare(10, 200_000) / 10)
    x = np.quantile(ratios, 1 - share)
    matched = ShiftedChiSquare.matching([np.sum(weights**power) for power in (1, 2, 3)], 3003)
    assert upper_tail(x, weights, 10) == pytest.approx(share, rel=0.03)
    assert matched.upper_tail(x, 10) == pytest.approx(share, rel=0.03)


def test_the_public_matrices_fit_together(fit):
    X, mu = fit.model_matrix().to_numpy(), fit.predict(type="response")
    penalty, information = np.tensordot(fit.sp, fit.penalties, 1), X.T @ (mu[:, None] * X)
    assert_allclose(X.T @ (table()["events"] - mu), penalty @ fit.coefficients, atol=1e-5)
    assert_allclose(fit.covariance() @ (information + penalty), np.eye(X.shape[1]), atol=1e-6)
    assert np.sum(fit.covariance().to_numpy() * information) == pytest.approx(fit.edf)
    assert np.linalg.eigvalsh(fit.covariance(corrected=True) - fit.covariance()).min() > -1e-12


def test_prediction_types_agree(fit):
    new = table()[:7]
    (eta, se), (mu, mu_se) = fit.predict(new, se=True), fit.predict(new, "response", se=True)
    terms, term_se = fit.predict(new, "terms", se=True)
    assert_allclose([mu, mu_se], [np.exp(eta), np.exp(eta) * se])
    assert_allclose(terms.sum(axis=1) + fit.coefficients.iloc[0] + np.log(new["exposure"]), eta)
    assert_allclose(
        fit.effect("s(x1)", at=new)[["estimate", "se"]].T, [terms["s(x1)"], term_se["s(x1)"]]
    )


def test_a_simultaneous_band_holds_whole_curves(fit):
    band = fit.effect("s(x2):kindlow", band="simultaneous")
    X = fit.model_matrix(band.assign(kind="low", x1=0.5, exposure=1)).filter(like="s(x2):kindlow")
    curves = (
        fit.posterior_draws(4000, seed=5, corrected=True)[X.columns].to_numpy() @ X.T.to_numpy()
    )
    inside = (curves > band["lower"].to_numpy()) & (curves < band["upper"].to_numpy())
    assert inside.all(axis=1).mean() == pytest.approx(0.95, abs=0.012)
    assert_allclose(curves.std(axis=0), band["se"], rtol=0.05)


def test_derivatives_of_a_known_function():
    x = np.linspace(0, 3, 500)
    y = np.sin(2 * x) + np.random.default_rng(0).normal(0, 1e-3, 500)
    fit, at = gamviz.gam("y ~ s(x, k=30)", {"x": x, "y": y}), np.linspace(0.5, 2.5, 9)
    assert_allclose(fit.derivative("s(x)", {"x": at})["estimate"], 2 * np.cos(2 * at), atol=0.01)
    assert_allclose(fit.derivative("s(x)", {"x": at}, 2)["estimate"], -4 * np.sin(2 * at), atol=0.2)


def test_a_difference_is_the_gap_between_two_predictions(fit):
    gap = fit.difference("s(x2):kindlow", "s(x2):kindmid")
    low, mid = (fit.model_matrix(gap.assign(kind=k, x1=0.5, exposure=1)) for k in ("low", "mid"))
    assert_allclose(gap["estimate"], (low - mid) @ fit.coefficients)
    assert_allclose(gap["se"] ** 2, np.diag((low - mid) @ fit.covariance() @ (low - mid).T))


def test_residuals_follow_their_definitions(fit):
    y, mu = table()["events"], fit.predict(type="response")
    assert_allclose(fit.residuals("response"), y - mu)
    assert_allclose(fit.residuals("pearson"), (y - mu) / np.sqrt(mu))
    assert_allclose(fit.residuals("working"), (y - mu) / mu)
    assert np.sum(fit.residuals() ** 2) == pytest.approx(fit.deviance)
    assert stats.kstest(fit.residuals("quantile"), "norm").pvalue > 0.05


SMOOTHS = "s(x0) + s(x1) + s(x2)"


@pytest.mark.parametrize(
    ("response", "family", "extra"),
    [
        ("normal", "gaussian", 0),
        ("count", "poisson", 0),
        ("positive", "Gamma(log)", 0),
        ("wald", "inverse.gaussian(log)", 0),
        ("overdispersed", "nb", 0),
        ("tweedie", "tw", 0),
        ("normal", "gaulss", 1),
        ("tweedie", "twlss", 2),
    ],
)
def test_prediction_intervals_cover_held_out_rows(response, family, extra):
    data = table()
    data["wald"] = np.random.default_rng(0).wald(np.exp(data["x1"]), 5)
    fit = gamviz.gam([f"{response} ~ {SMOOTHS}", *["~ 1"] * extra], data[:250], family)
    interval, y = fit.prediction_interval(data[250:], 0.8), data[response][250:]
    # Counts can land on an end of the interval, so the two ways of counting bracket the level.
    assert y.between(interval["lower"], interval["upper"]).mean() > 0.7
    assert y.between(interval["lower"], interval["upper"], inclusive="neither").mean() < 0.9


def test_binomial_simulation_uses_the_trials():
    fit = gamviz.gam("cbind(successes, failures) ~ s(x2)", table(), "binomial")
    draws = fit.simulate(table()[:3], 4000, weights=4)
    assert set(np.unique(draws)) <= {0, 0.25, 0.5, 0.75, 1}
    assert_allclose(draws.mean(axis=1), fit.predict(table()[:3], "response"), atol=0.02)


@pytest.mark.parametrize("options", [{"count": 0}, {"level": 95}, {"weights": [1, 2]}])
def test_bad_options_are_named(fit, options):
    with pytest.raises(gamviz.ModelError, match=f"{next(iter(options))} must"):
        fit.prediction_interval(**options)


def test_what_cannot_be_simulated_says_so():
    with pytest.raises(gamviz.ModelError, match="no distribution"):
        gamviz.gam("count ~ s(x2)", table(), "quasipoisson").prediction_interval()


@pytest.mark.parametrize(
    ("term", "suspect"), [("s(x, k=4)", True), ("s(x, k=40)", False), ("te(x, z, k=4)", True)]
)
def test_basis_check_notices_a_small_k(term, suspect):
    x, z, noise = np.random.default_rng(0).random((3, 400))
    fit = gamviz.gam(f"y ~ {term}", {"x": x, "z": z, "y": np.sin(25 * x) + noise})
    assert (fit.check_basis()["p_value"].iloc[0] < 0.01) == suspect


def test_variance_components_of_a_balanced_design():
    rng = np.random.default_rng(0)
    y = rng.normal(size=(12, 1)) * 2 + rng.normal(size=(12, 6))
    data = pd.DataFrame({"y": y.ravel(), "g": np.repeat(np.arange(12), 6)})
    within, between = y.var(axis=1, ddof=1).mean(), y.mean(axis=1).var(ddof=1)
    components = gamviz.gam("y ~ s(factor(g), bs='re')", data).variance_components()
    assert_allclose(components["sd"] ** 2, [between - within / 6, within], rtol=1e-4)


def test_the_summary_prints_its_tables(fit):
    text = repr(fit.summary())
    for part in ("poisson(link=log)", "Converged in", "kindlow", "s(x2):kindmid", f"{fit.aic:.2f}"):
        assert part in text


def test_saved_steps_follow_the_signs_of_the_basis_as_it_is_built_now():
    problem = gamviz.Problem("normal ~ s(x2)", table())
    steps, signs = list(problem.steps()), np.resize([1, 1, -1], 10)
    saved = [replace(s, coefficients=signs * s.coefficients, warm_start=None) for s in steps]
    for step, again in zip(steps, loading.resume(problem, saved).trace, strict=True):
        assert_allclose(again.coefficients, step.coefficients)


def test_the_summary_doubts_a_middling_p_value_of_random_curves():
    doubted = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        data = {"y": rng.normal(size=120), "x": rng.random(120), "g": np.arange(120) % 12}
        summary = gamviz.gam("y ~ s(x, factor(g), bs='fs', k=4)", data).summary()
        doubted.append(any("is too small" in note for note in summary.notes))
        assert doubted[-1] == (0.001 < summary.smooth_table["p_value"].iloc[0] < 0.1)
    assert any(doubted) and not all(doubted)


def test_a_random_effect_with_no_penalty_is_warned_of_unless_it_stands_alone():
    with pytest.warns(gamviz.GamvizWarning, match=r"With sp=0, s\(group\) can't be told apart"):
        gamviz.gam("normal ~ s(group, bs='re')", table(), sp=[0])
    alone = gamviz.gam("normal ~ 0 + s(group, bs='re')", table(), sp=[0])
    assert_allclose(alone.predict(), table().groupby("group")["normal"].transform("mean"))


@pytest.mark.parametrize("sd", [0.0, 0.4])
def test_the_summary_says_when_the_test_misses_a_clear_variance(sd):
    rng = np.random.default_rng(0)
    pupil = np.floor(900 * rng.random(3_000) ** 2).astype(int)
    x = rng.random(3_000)
    y = x + rng.normal(0, 0.6, 900)[pupil] + rng.normal(0, sd, 900)[pupil // 4]
    data = {"y": y + rng.normal(size=3_000), "x": x, "pupil": pupil, "form": pupil // 4}
    fit = gamviz.gam("y ~ x + s(factor(pupil), bs='re') + s(factor(form), bs='re')", data)
    assert fit.smooth_table["p_value"].iloc[1] > 0.01
    gain = fit.update("y ~ x + s(factor(pupil), bs='re')").score - fit.score
    doubts = [note for note in fit.summary().notes if "is too large" in note]
    assert any("s(factor(form))" in note for note in doubts) == (gain > 5) == (sd > 0)
