"""All that follows a fit, on the blocked route against the dense one."""

import pickle
import tracemalloc

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from results.grouped import on_both_routes, on_route, pupils
from scipy import special, stats

import gamviz
from gamviz.results.answers import bands
from gamviz.results.approximation import binning_error, sampling_gap
from gamviz.results.blocked import concurvity, random_effects, triangular
from gamviz.results.fit import internals

PUPIL = "s(pupil, bs='re')"
SCHOOL = "s(school, bs='re')"
MARKER = "s(marker, bs='re')"
CURVES = "s(x, school, bs='fs', k=4)"
DATA = pupils()
MODELS = {
    "slopes": (
        f"normal ~ kind + s(age, k=5) + s(x, bs='cc') + s(z, pupil, bs='re') + {PUPIL}",
        {"weights": "w"},
    ),
    "nested": (f"count ~ s(x) + {SCHOOL} + {PUPIL}", {"family": "poisson", "method": "ML"}),
    "crossed": (f"binary ~ kind + te(x, z, k=3) + {PUPIL} + {MARKER}", {"family": "binomial"}),
    "curves": (f"positive ~ s(x) + {CURVES} + {MARKER}", {"family": "Gamma(log)"}),
    "all at once": (
        f"overdispersed ~ s(x, k=6) + {CURVES} + {MARKER} + {PUPIL}",
        {"family": "nb", "select": True},
    ),
    "redundant": (
        "normal ~ x + I(2 * x) + s(x) + s(z, by=kind, k=4) + s(pupil, bs='re', by=kind)",
        {"method": "GCV"},
    ),
    "no dense term": (f"normal ~ {PUPIL} - 1", {}),
}


@pytest.fixture(scope="module", params=MODELS)
def pair(request):
    formula, options = MODELS[request.param]
    return on_both_routes(formula, DATA, **options)


@pytest.fixture(scope="module")
def counts():
    formula = f"count ~ kind + s(x, by=kind, k=5) + s(z, k=5) + {PUPIL} + {CURVES}"
    return on_both_routes(formula, DATA, family="poisson")


def agree(pair, ask, rtol=1e-6):
    ours, theirs = (ask(fit) for fit in pair)
    if isinstance(ours, pd.DataFrame):
        pd.testing.assert_frame_equal(ours, theirs, rtol=rtol, atol=1e-9)
    else:
        assert_allclose(ours, theirs, rtol=rtol, atol=1e-9)


def test_tables_and_matrices(pair):
    assert [bool(internals(fit)[0].design.sparse_blocks) for fit in pair] == [True, False]
    agree(pair, lambda fit: fit.covariance())
    agree(pair, lambda fit: fit.penalties)
    agree(pair, lambda fit: fit.model_matrix(DATA[:20]))
    agree(pair, lambda fit: fit.parametric_table)
    agree(pair, lambda fit: fit.smooth_table)
    agree(pair, lambda fit: fit.anova())
    agree(pair, lambda fit: fit.variance_components(), rtol=1e-4)
    agree(pair, lambda fit: fit.concurvity())
    agree(pair, lambda fit: [fit.deviance_explained, fit.r_squared, fit.log_likelihood])
    agree(pair, lambda fit: internals(fit)[0].at_limit)


def test_predictions(pair):
    """The new rows have an unseen level, a missing value, and pupils in other schools."""
    new = DATA[:30].assign(pupil=[999, *range(29)], x=[*DATA["x"][:29], np.nan])
    agree(pair, lambda fit: fit.predict(type="response", se=True))
    agree(pair, lambda fit: fit.predict(new, se=True))
    agree(pair, lambda fit: fit.predict(new, se=True, exclude="random"))
    agree(pair, lambda fit: fit.predict(new, "terms", se=True))
    for term in pair[0].terms:
        agree(pair, lambda fit, term=term: fit.effect(term))


def test_the_correction_is_close(pair):
    blocked, dense = pair
    assert blocked.aic == pytest.approx(dense.aic, abs=0.5)
    agree(pair, lambda fit: fit.predict(se=True, corrected=True)[1], rtol=0.03)
    said = [any("second-order" in note for note in fit.summary().notes) for fit in pair]
    assert said == [blocked.method != "GCV", False]


@pytest.mark.parametrize(
    "terms",
    [
        f"{PUPIL} + s(z, pupil, bs='re') + {MARKER} + s(x, k=5) + te(z, age, k=3)",
        f"s(form, bs='re') + {PUPIL} + s(x, k=5)",
        f"{CURVES} + s(z, k=5)",
    ],
)
def test_the_correction_is_exact_with_the_levels_first(terms):
    data = DATA.assign(form=pd.Categorical(DATA["pupil"].cat.codes // 2))
    pair = on_both_routes(f"positive ~ {terms} - 1", data, family="Gamma(log)")
    agree(pair, lambda fit: fit.aic, rtol=1e-9)
    agree(pair, lambda fit: fit.covariance(corrected=True), rtol=1e-4)


@pytest.mark.parametrize("held", [0, 300])
def test_the_correction_follows_terms_that_come_before_the_levels(held, monkeypatch):
    """With the levels taken first, the smooth of a pupil's age would put the AIC 0.7 too low."""
    monkeypatch.setattr(triangular, "_MOST_HELD", held)
    pair = on_both_routes(f"normal ~ s(x) + s(age) + {MARKER} + {PUPIL}", pupils(900, 180))
    assert pair[0].aic == pytest.approx(pair[1].aic, abs=0.1)
    agree(pair, lambda fit: fit.effect("s(age)", band="corrected")["se"], rtol=0.01)


def test_answers(counts):
    one = {"pupil": 3, "school": 0}
    agree(counts, lambda fit: fit.conditional("pupil"))
    agree(counts, lambda fit: fit.conditional({"x": [0.2, 0.7]}, at=one, others="average"))
    agree(counts, lambda fit: fit.conditional({"school": [0, 1]}, others="average"))
    agree(counts, lambda fit: fit.contrast({"pupil": [1, 2]}, {"pupil": 3}, type="ratio"))
    agree(counts, lambda fit: fit.contrast("kind", over={"x": [0.3]}, at=one, type="response"))
    agree(counts, lambda fit: fit.slope("x", over="school"), rtol=1e-5)
    agree(counts, lambda fit: fit.effect_sizes())
    agree(counts, lambda fit: fit.derivative("s(z)"))
    agree(counts, lambda fit: fit.difference("s(x):kinda", "s(x):kindb"))


@pytest.mark.parametrize("decomposed", [0, 500])
def test_a_simultaneous_band_over_levels(counts, decomposed, monkeypatch):
    monkeypatch.setattr(bands, "_MOST_DECOMPOSED", decomposed)

    def multiple(fit):
        band = fit.effect("s(pupil)", band="simultaneous")
        return (band["upper"] - band["estimate"]) / band["se"]

    agree(counts, multiple, rtol=0.015)


def test_draws_have_the_covariance(counts):
    fit = counts[0]
    draws = fit.posterior_draws(5000, corrected=True) - fit.coefficients
    covariance = fit.covariance(corrected=True).to_numpy()
    se = np.sqrt(covariance.diagonal())
    assert np.abs((draws.T @ draws / 5000 - covariance) / np.outer(se, se)).max().max() < 0.08


@pytest.mark.parametrize("exclude", [None, "random"])
def test_simulation(counts, exclude):
    new = DATA[:3].assign(pupil=[0, 1, 999], school=[0, 999, 999])
    ours, theirs = (fit.simulate(new, 4000, exclude=exclude) for fit in counts)
    assert stats.ks_2samp(ours, theirs, axis=1).statistic.max() < 0.04


def test_draws_that_the_data_rule_out_are_replaced():
    data = DATA.assign(count=DATA["count"] * (DATA["kind"] != "c"))
    with on_route(True), pytest.warns(gamviz.GamvizWarning, match="separation"):
        fit = gamviz.gam(f"count ~ kind + {PUPIL}", data, "poisson")
    assert fit.prediction_interval(data[data["kind"] == "c"][:3], count=500)["upper"].max() == 0


def test_checks(counts):
    agree(counts, lambda fit: fit.residuals("quantile"))
    agree(counts, lambda fit: fit.check_basis())


def test_refits():
    found = []
    for blocked in (True, False):
        with on_route(blocked):
            fit = gamviz.gam(f"normal ~ s(x, k=5) + {SCHOOL} + {PUPIL}", DATA)
            found.append(
                [*fit.importance()["importance"], fit.cross_validate(2, "school").deviance]
            )
    assert_allclose(*found, rtol=1e-3)


def test_remarks_find_the_same_faults():
    """The noise runs in series within pupils, and nothing gives the kinds their own means."""
    data = DATA.sort_values(["pupil", "x"]).assign(
        time=lambda d: d.groupby("pupil", observed=True).cumcount()
    )
    data["normal"] += np.convolve(np.random.default_rng(0).normal(size=364), np.ones(5), "valid")
    ours, theirs = on_both_routes(f"normal ~ s(z, by=kind, k=4) + {PUPIL}", data)
    assert ours.remarks() == theirs.remarks()
    assert "own means" in " ".join(ours.remarks()) and "along time" in " ".join(ours.remarks())


def test_levels_can_give_a_factor_its_means():
    data = DATA.assign(arm=pd.Categorical(DATA["pupil"].cat.codes % 2))
    with on_route(True):
        fit = gamviz.gam(f"normal ~ s(x, by=arm, k=5) + {PUPIL}", data)
    assert not any("own means" in note for note in fit.summary().notes)


def test_the_worst_concurvity_by_iteration(monkeypatch):
    monkeypatch.setattr(concurvity, "_WIDEST_DECOMPOSED", 2)
    pair = on_both_routes(f"normal ~ s(z, pupil, bs='re') + {MARKER} - 1", DATA)
    agree(pair, lambda fit: fit.concurvity(), rtol=1e-3)


def test_saving_and_pickling(counts, tmp_path):
    fit = counts[0]
    fit.summary()
    fit.save(tmp_path / "model.gamviz")
    with on_route(True):
        loaded = gamviz.load(tmp_path / "model.gamviz")
    for copy in (loaded, pickle.loads(pickle.dumps(fit))):
        agree((copy, fit), lambda each: each.smooth_table)
        agree((copy, fit), lambda each: each.predict(DATA[:9], se=True, corrected=True))


def test_the_warnings_on_short_cuts():
    data = pupils(1500, 40)
    formula = f"normal ~ te(x, z, k=5) + {PUPIL}"
    pair = on_both_routes(formula, data, discrete=True)
    agree(pair, lambda fit: binning_error(internals(fit)[0]))
    assert binning_error(internals(pair[0])[0]).gap > 0
    gaps = []
    for blocked, fit in zip((True, False), pair, strict=True):
        with on_route(blocked):
            other = internals(gamviz.gam(formula.replace("k=5", "k=3"), data))[0].design
        gaps.append(sampling_gap(internals(fit)[0], other))
    assert gaps[0] == pytest.approx(gaps[1]) and gaps[0] > 1


def test_partitions_add_up():
    formula = f"normal ~ s(x, bs='cr') + {PUPIL} + {MARKER}"
    with on_route(True), dask.config.set(scheduler="synchronous"):
        fits = [gamviz.gam(formula, x) for x in (dd.from_pandas(DATA, 2), DATA)]
        agree(fits, lambda fit: fit.smooth_table, rtol=1e-3)
        agree(fits, lambda fit: fit.aic)


@pytest.mark.parametrize(
    "terms", [PUPIL, f"{MARKER} + {PUPIL}", f"{PUPIL} + s(z, pupil, bs='re')", CURVES]
)
def test_matched_moments_give_nearly_the_exact_p_value(terms, monkeypatch):
    """The smoothing parameters are fixed, and the effects too small for the test to be sure of."""
    monkeypatch.setattr(random_effects, "MOST_EXACT", 10)
    data = pupils(700, 150)
    noise = np.random.default_rng(1).normal(size=850)
    data["y"] = np.sin(6 * data["x"]) + noise[:700] + 0.2 * noise[700:][data["pupil"].cat.codes]
    sp = [1] + [10] * (3 if terms == CURVES else terms.count("s("))
    blocked, dense = on_both_routes(f"y ~ s(x) + {terms}", data, sp=sp)
    ours, theirs = (fit.smooth_table.iloc[-1] for fit in (blocked, dense))
    assert_allclose(ours[:3], theirs[:3], rtol=1e-6)
    assert 1e-3 < theirs["p_value"] < 0.9
    assert stats.norm.isf(ours["p_value"]) == pytest.approx(
        stats.norm.isf(theirs["p_value"]), abs=0.04
    )
    assert any(f"{ours.name} comes from" in note for note in blocked.summary().notes)


def test_the_laplace_check_against_quadrature():
    """With so many levels, importance weights over all of them at once would be useless."""
    data = pupils(1200, 600)
    with on_route(True):
        fit = gamviz.gam(f"binary ~ {PUPIL} - 1", data, "binomial", sp=[0.4])
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    signs = np.where(data["binary"], 1, -1)
    logs = special.log_expit(np.outer(signs, nodes * fit.variance_components()["sd"].iloc[0]))
    integrals = np.exp(pd.DataFrame(logs).groupby(data["pupil"].cat.codes).sum()) @ weights
    exact = -np.log(integrals / weights.sum()).sum()
    check = fit.check_laplace(2000)
    assert abs(fit.score - exact) > 5
    assert check.sampled == pytest.approx(exact, abs=0.05 * abs(fit.score - exact))


def test_the_laplace_check_with_a_border(counts):
    ours, theirs = (fit.check_laplace(2000) for fit in counts)
    assert ours.error == pytest.approx(theirs.error, abs=3 * np.hypot(ours.se, theirs.se))


def test_nothing_is_as_large_as_the_square_of_the_levels(tmp_path, monkeypatch):
    data = pupils(6000, 4000, markers=40)
    fit = gamviz.gam(f"count ~ kind + s(x, k=6) + {PUPIL} + {MARKER}", data, "poisson")
    size = len(fit.coefficients)
    calls = {
        "summary": fit.summary,
        "terms": lambda: fit.predict(type="terms", se=True, corrected=True),
        "effect": lambda: fit.effect("s(pupil)"),
        "conditional": lambda: fit.conditional("pupil", band="corrected"),
        "average": lambda: fit.slope("x", at={"pupil": 1}, others="average"),
        "interval": lambda: fit.prediction_interval(data[:5].assign(pupil=[0, 1, 2, -1, -2])),
        "simulate": lambda: fit.simulate(count=2),
        "concurvity": fit.concurvity,
        "laplace": lambda: fit.check_laplace(20),
        "basis": fit.check_basis,
        "save": lambda: fit.save(tmp_path / "model.gamviz"),
    }
    tracemalloc.start()
    try:
        for name, call in calls.items():
            tracemalloc.reset_peak()
            call()
            assert tracemalloc.get_traced_memory()[1] < 8 * size**2 / 3, name
    finally:
        tracemalloc.stop()
    monkeypatch.setenv("GAMVIZ_MAX_MEMORY_MB", "100")
    for call, advice in [
        (fit.covariance, "give standard errors without it"),
        (lambda: fit.penalties, "variance_components"),
        (fit.model_matrix, "fewer rows"),
        (lambda: fit.posterior_draws(5000), "Ask for fewer"),
    ]:
        with pytest.raises(gamviz.ModelError, match=advice):
            call()
