"""The remarks, on data whose faults are known."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.spatial.distance import cdist
from support import table

import gamviz
from gamviz.results.checks.boundaries import floor_warning
from gamviz.results.checks.methods import advice_on
from gamviz.results.fit import internals
from gamviz.ui.kit.dom import el
from gamviz.ui.kit.screen import Screen
from gamviz.ui.views.independence import report_cards

SEASONAL = "y ~ s(date, k={k}) + s(doy, bs='cc')"


def told(*arguments, **options):
    return " ".join(gamviz.gam(*arguments, **options).remarks())


def daily(phi, days=800):
    """A trend and a yearly season, with the rows in no order."""
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"date": pd.date_range("2019-01-01", periods=days)})
    data["doy"] = np.arange(days) % 365.25
    truth = np.linspace(0, 2, days) + 2 * np.sin(2 * np.pi * data["doy"] / 365.25)
    data["y"] = truth + lfilter([1], [1, -phi], rng.normal(size=days))
    return data.sample(frac=1, random_state=0)


def growth(phi=0.0):
    rng = np.random.default_rng(0)
    child = np.repeat(np.arange(30), 12)
    data = pd.DataFrame({"child": [f"c{i}" for i in child], "age": np.tile(np.arange(12.0), 30)})
    data["start"] = rng.random(30)[child]
    noise = lfilter([0.3], [1, -phi], rng.normal(size=(30, 12))).ravel()
    data["y"] = np.sin(data["age"] / 4) + data["start"] + rng.normal(size=30)[child] + noise
    return data.sample(frac=1, random_state=0)


@pytest.mark.parametrize("k", [10, 20, 40, 160])
def test_autocorrelated_noise_never_calls_for_a_larger_k(k):
    fit = gamviz.gam(SEASONAL.format(k=k), daily(0.8))
    remarks = " ".join(fit.remarks())
    assert "autocorrelated along date" in remarks
    assert "too small for" not in remarks
    assert "no sign of it" not in " ".join(advice_on(fit).notes)


def test_a_season_that_the_trend_has_swallowed_is_not_called_absent():
    fit = gamviz.gam("y ~ s(date, k=80) + s(doy, bs='cc')", daily(0.8))
    (note,) = advice_on(fit).notes
    assert "s(doy) was shrunk to zero: don't conclude anything" in note


@pytest.mark.parametrize("noise", [1, 0.01])
def test_a_small_basis_under_independent_noise_is_told_as_that(noise):
    rng = np.random.default_rng(0)
    data = {"time": np.sort(rng.random(600))}
    data["y"] = np.sin(50 * data["time"]) + rng.normal(0, noise, 600)
    remarks = told("y ~ s(time)", data)
    assert "may be too small" in remarks
    assert "autocorrelated" not in remarks
    assert told("y ~ s(time, k=80)", data) == ""


def test_right_models_draw_no_remark():
    assert told(SEASONAL.format(k=5), daily(0)) == ""
    assert told("y ~ s(age) + s(start) + s(child, bs='re')", growth()) == ""
    assert told("normal ~ s(x2, k=20)", table().sort_values("normal")) == ""
    assert told(data=table("octane"), formula=gamviz.datasets.example("octane")["formula"]) == ""


def test_dependence_within_groups_and_along_rows():
    assert "along age, within each child" in told("y ~ s(age) + s(child, bs='re')", growth(0.7))
    assert 's(child, bs="re")' in told("y ~ s(age) + s(start)", growth())
    assert "too small for" not in told("y ~ s(age) + s(start)", growth())
    rows = daily(0.6).sort_values("date").drop(columns="date").assign(x=daily(0)["doy"].to_numpy())
    assert "in the order of the table's rows" in told("y ~ s(x)", rows[["x", "y"]])


def test_dependence_in_space():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.random((400, 3)), columns=["lon", "lat", "a"])
    places = data[["lon", "lat"]]
    data["z"] = np.linalg.cholesky(np.exp(-cdist(places, places) / 0.1)) @ rng.normal(size=400)
    assert "Try adding s(lon, lat)" in told("z ~ s(a)", data)
    remarks = told("z ~ s(lon, lat)", data)
    assert "spatially autocorrelated" in remarks
    assert "too small for" not in remarks


def test_remarks_ignore_row_order_and_units():
    data = growth(0.7)
    other = data.sort_values("y").assign(
        age=lambda d: 365.25 * d["age"] + 7, y=lambda d: d["y"] / 9
    )
    formula = "y ~ s(age, k=4) + te(age, start, k=3) + s(child, bs='re')"
    first, second = gamviz.gam(formula, data), gamviz.gam(formula, other)
    assert first.remarks() == second.remarks()
    assert_allclose(first.check_basis(), second.check_basis(), atol=1e-3)


def slip_data():
    data = table().assign(y=lambda d: np.exp(d["normal"] / 5), id=np.arange(400) % 40)
    data["logged"] = np.log(data["y"]).round(3)
    data["label"] = data["kind"].str.upper()
    data["subgroup"] = data["kind"] + data["group"].astype(str)
    data["stratum"] = pd.factorize(data["kind"])[0]
    return data


@pytest.mark.parametrize(
    ("formula", "options", "words", "expected"),
    [
        ("y ~ s(x2, y)", {}, "response", True),
        ("log(y) ~ s(x2) + sqrt(y)", {}, "response", True),
        ("y ~ s(x2) + offset(log(y))", {}, "response", True),
        ("y ~ s(x2) + logged", {}, "response", True),
        ("I(y - x1) ~ s(x2) + x1", {}, "response", False),
        ("cbind(successes, failures) ~ failures", {"family": "binomial"}, "response", True),
        ("cbind(successes, trials - successes) ~ trials", {"family": "binomial"}, "resp", False),
        ("y ~ s(x2, by=kind)", {}, "own means", True),
        ("y ~ s(x2, by=kind) + kind:x1", {}, "own means", True),
        ("y ~ s(x2) + s(x2, by=ordered(kind))", {}, "own means", True),
        ("y ~ s(x2, by=kind) + s(x1, by=kind) + factor(id)", {}, "own means", True),
        ("y ~ s(x2, by=kind) + label", {}, "own means", False),
        ("y ~ s(x2, by=kind) + s(subgroup, bs='re')", {}, "own means", False),
        ("y ~ s(x2, by=x1)", {}, "own means", False),
        ("y ~ s(x2, by=kind) + kind", {"family": "cox.ph"}, "own means", False),
        ("cbind(y, stratum) ~ s(x2, by=kind)", {"family": "cox.ph"}, "own means", False),
        ("y ~ x2", {"family": "cox.ph"}, "No event column", True),
        ("y ~ x2", {"family": "cox.ph", "weights": "binary"}, "No event column", False),
    ],
)
def test_slips_are_named(formula, options, words, expected):
    with warnings.catch_warnings(action="ignore", category=gamviz.GamvizWarning):
        fit = gamviz.gam(formula, slip_data(), **options)
    assert (words in " ".join(advice_on(fit).notes)) == expected
    assert not expected or words in " ".join(fit.remarks())


def test_parameters_at_their_limits():
    rng = np.random.default_rng(0)
    data = {"x": rng.random(300), "even": rng.binomial(6, 0.5, 300), "amount": rng.gamma(2, 1, 300)}
    assert "theta is at its limit" in told("even ~ x", data, "nb")
    assert "lower limit, 1.01" in told("even ~ x", data, "tw")
    assert "upper limit, 1.99" in told("amount ~ x", data, "tw")
    assert "upper limit, 1.99" in told(["amount ~ x", "~ 1", "~ 1"], data, "twlss")
    assert "limit" not in told("overdispersed ~ s(x2)", table(), "nb")
    assert "limit" not in told("tweedie ~ s(x2)", table(), "tw")


def test_the_floor_of_gaulss_is_named_and_its_cure_works():
    data = table().assign(small=lambda d: d["normal"] / 1e4)
    formulas = ["small ~ s(x2)", "~ 1"]
    with warnings.catch_warnings(action="ignore", category=gamviz.GamvizWarning):
        (warning,) = floor_warning(internals(gamviz.gam(formulas, data, "gaulss"))[0])
    assert "b=0.01" in warning
    cured = gamviz.gam(formulas, data, warning.split("Use ")[1].split(",")[0])
    assert floor_warning(internals(cured)[0]) == []
    assert_allclose(cured.predict()[:, 0], gamviz.gam(formulas[0], data).predict(), atol=1e-6)


def test_crossing_hazards_are_remarked_on():
    rng = np.random.default_rng(0)
    data = {"treated": np.repeat([0, 1], 200), "x": rng.random(400), "event": np.ones(400)}
    data["time"] = rng.weibull(1 + data["treated"])
    options = {"family": "cox.ph", "weights": "event"}
    assert "the effect of treated changes" in told("time ~ treated + s(x)", data, **options)
    assert told("cbind(time, treated) ~ s(x)", data, **options) == ""


def test_the_tab_finds_the_ordering_and_holds_back_the_larger_k(visit):
    data = daily(0.8, 500)
    user = visit("?tab=diagnose").upload("d.csv", data.to_csv(index=False))
    fit = user.set("Formula", "y ~ s(date)").fitted()
    user.settle()
    assert_allclose(user.layer("acf", "y1"), fit.autocorrelation("date")["acf"])
    assert "Don't raise k for s(date)" in user.text()
    assert "May be too small" not in user.text()
    user.set("Ordered by", "(row order)").settle()
    assert_allclose(user.layer("acf", "y1"), fit.autocorrelation()["acf"])
    assert "Too few rows follow" in user.set("Within", "date").settle().text()


def test_the_tab_starts_with_quantile_residuals_for_discrete_data(visit):
    user = visit("?data=retinopathy&formula=ret ~ s(dur, bmi, k=8)&tab=diagnose")
    fit = user.fitted()
    assert_allclose(user.settle().layer("residuals"), fit.residuals("quantile"))
    assert_allclose(user.layer("variogram"), fit.variogram("dur", "bmi")["semivariance"])
    user.set("Kind of residual", "deviance").settle()
    assert_allclose(user.layer("ordered residuals"), np.sort(fit.residuals()))


def test_the_tab_and_the_report_draw_a_terms_effect_through_time(visit):
    user = visit("?data=colon&formula=time ~ nodes %2B obstruct&tab=diagnose")
    fit = user.fitted()
    user.settle().set("Term", "nodes", -1)
    assert_allclose(user.layer("constant effect"), fit.coefficients["nodes"])
    screen = Screen()
    screen.show(el("div", report_cards(fit)))
    names = [chart["name"] for chart in screen.figures.values()]
    assert names == ["Effect of obstruct through time", "Autocorrelation"]
