"""Autocorrelation, variograms, hazards and concurvity, against R and their definitions."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from support import reference, table

import gamviz
from gamviz.plots import checks as charts
from gamviz.results.checks.envelope import qq_envelope
from gamviz.results.checks.orderings import are_coordinates
from gamviz.results.fit import internals


def series():
    """A day for each row, in the order of x2. The rows themselves are in another order."""
    data = table().assign(rank=lambda d: d["x2"].rank(method="first").astype(int))
    return data.assign(date=pd.Timestamp("2020-01-01") + pd.to_timedelta(data["rank"], "D"))


@pytest.mark.parametrize("order", ["uneven", "date", "text", "month"])
def test_autocorrelation_is_rs(order):
    data = series()
    data["text"] = data["date"].dt.strftime("%Y-%m-%d")
    months = pd.date_range("1980-01-01", periods=len(data), freq="MS")
    data["month"] = months[data["rank"] - 1]
    data["uneven"] = data["rank"] ** 2
    found = gamviz.gam("normal ~ x2", data).autocorrelation(order)
    assert list(found.columns) == ["lag", "acf", "pacf", "limit"]
    assert_allclose(found["acf"], reference("checks")["acf"], atol=1e-8)
    assert_allclose(found["pacf"], reference("checks")["pacf"], atol=1e-8)
    assert_allclose(found["limit"], 1.96 / np.sqrt(len(data)), rtol=1e-4)
    assert ("unevenly" in repr(found)) == (order == "uneven")


@pytest.mark.parametrize("order", [None, "date"])
@pytest.mark.parametrize("blank", [{"normal": np.nan}, {"weight": 0.0}])
def test_a_missing_row_leaves_a_gap(order, blank):
    data = series().sort_values("rank", ignore_index=True).assign(weight=1.0)
    data.loc[[4, 5, 6, 49, 199], list(blank)] = list(blank.values())
    found = gamviz.gam("normal ~ x2", data, weights="weight").autocorrelation(order)
    assert_allclose(found["acf"], reference("checks")["acf_with_gaps"][: len(found)], atol=1e-8)
    assert_allclose(found["pacf"], reference("checks")["pacf_with_gaps"][: len(found)], atol=1e-8)
    assert "3 gaps" in " ".join(found.notes)


def test_short_groups_give_their_own_correlation():
    rng = np.random.default_rng(0)
    noise = lfilter([1], [1, -0.6], rng.normal(size=(2000, 54)))[:, 50:]
    visit, who = np.repeat(np.arange(4), 2000), np.tile(np.arange(2000), 4)
    fit = gamviz.gam("y ~ 1", {"y": noise.T.ravel(), "visit": visit, "who": who})
    found = fit.autocorrelation("visit", "who")
    assert_allclose(found["acf"], 0.6 ** np.arange(1, 4), atol=0.04)
    assert_allclose(found["pacf"], [0.6, 0, 0], atol=0.05)
    assert_allclose(fit.autocorrelation(by="who"), found)


def test_tied_rows_are_pooled():
    data = series().sort_values("rank")
    twice = pd.concat([data, data]).sample(frac=1, random_state=0)
    found = gamviz.gam("normal ~ x2", twice).autocorrelation("date")
    assert_allclose(found["acf"], reference("checks")["acf"], atol=1e-8)
    assert "800 rows share their date" in " ".join(found.notes)


@pytest.mark.parametrize("family", ["binomial", "cox.ph", "gaulss", "tw"])
def test_independent_rows_stay_within_the_limits(family):
    rng = np.random.default_rng(0)
    x = np.linspace(-3, 3, 3000)
    y = {
        "binomial": rng.binomial(1, 1 / (1 + np.exp(-x))),
        "cox.ph": rng.exponential(np.exp(-x)),
        "gaulss": rng.normal(x, np.exp(x / 3)),
        "tw": rng.gamma(rng.poisson(np.exp(x / 2)), np.exp(x / 2)),
    }[family]
    formula = ["y ~ x", "~ x"] if family == "gaulss" else "y ~ x"
    found = gamviz.gam(formula, {"x": x, "y": y}, family).autocorrelation("x", lags=500)
    z = 1.96 * found["acf"] / found["limit"] / np.sqrt(1 - found["lag"] / 3000)
    assert np.sqrt(np.mean(z**2)) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fit: fit.autocorrelation("dat"), "Did you mean 'date'"),
        (lambda fit: fit.autocorrelation(["date"]), "name of one column"),
        (lambda fit: fit.autocorrelation("date", "date"), "Too few rows follow"),
        (lambda fit: fit.autocorrelation("nothing"), "Too few rows"),
        (lambda fit: fit.autocorrelation(lags=0), "lags must"),
        (lambda fit: fit.variogram(), "two coordinate columns"),
        (lambda fit: fit.variogram("x1", "kind"), "must be numeric"),
        (lambda fit: fit.variogram("x1", "nothing"), "too few distinct places"),
        (lambda fit: fit.check_hazards(), "cox.ph"),
    ],
)
def test_bad_requests_name_their_cause(call, words):
    with pytest.raises(gamviz.GamvizError, match=words):
        call(gamviz.gam("normal ~ x2", series().assign(nothing=np.nan)))


def test_a_variogram_by_its_definition():
    data = table().head(60)
    fit = gamviz.gam("normal ~ x2", data)
    points, residuals = data[["x0", "x1"]].to_numpy(), fit.residuals().to_numpy()
    pairs = pd.DataFrame(
        (np.hypot(*(points[i] - points[j])), (residuals[i] - residuals[j]) ** 2 / 2)
        for i, j in itertools.combinations(range(60), 2)
    )
    edges = pairs[0].max() / 2 * np.array([0, 1 / 4, 1])
    found = fit.variogram("x0", "x1", bins=2)
    assert_allclose(
        found[["distance", "semivariance"]], pairs.groupby(pd.cut(pairs[0], edges)).mean()
    )
    assert (found["lower"] < residuals.var(ddof=1)).all()
    assert (found["upper"] > residuals.var(ddof=1)).all()
    shuffled = gamviz.gam("normal ~ x2", data.sample(frac=1, random_state=0))
    assert_allclose(shuffled.variogram("x0", "x1", bins=2), found)


def test_a_variogram_dips_where_neighbours_are_alike():
    found = gamviz.gam("normal ~ 1", table()).variogram("x1", "x2")
    assert (found["semivariance"] < found["lower"]).head(5).all()
    drawn = charts.variogram_chart(found).layers[-1].data
    assert_allclose(drawn["y"], found["semivariance"])


def test_degrees_become_kilometres_across_the_date_line():
    longitude = np.repeat([179.5, -179.5, 170], 10)
    data = {"lon": longitude, "lat": np.zeros(30), "z": np.arange(30.0)}
    assert_allclose(gamviz.gam("z ~ 1", data).variogram()["distance"], [0, 111.19], atol=0.01)


def cox(formula):
    return gamviz.gam(formula, table("colon"), "cox.ph", weights="status")


def test_the_check_of_hazards_is_survivals():
    found = cox("time ~ rx + age + nodes + obstruct").check_hazards()
    assert list(found["df"]) == [2, 1, 1, 1, 5]
    assert_allclose(found["statistic"], reference("checks")["hazards"], rtol=1e-4)
    found = cox("cbind(time, perfor) ~ nodes + obstruct").check_hazards()
    assert_allclose(found["statistic"], reference("checks")["hazards_in_strata"], rtol=1e-4)
    chart = charts.hazards_chart(cox("time ~ nodes + obstruct").check_hazards(), "obstruct")
    drawn = chart.layers[0].data
    by_time = pd.Series(drawn["y"]).groupby(drawn["x"]).mean().head(20)
    assert_allclose(by_time, reference("checks")["schoenfeld_by_time"], rtol=1e-4)


def test_a_straight_smooth_has_the_test_of_its_line():
    smooth = cox("time ~ obstruct + s(nodes, sp=1e9)").check_hazards()
    assert_allclose(smooth, cox("time ~ obstruct + nodes").check_hazards(), rtol=1e-3)


def test_concurvity_beside_a_random_effect_is_least_squares():
    data = table().assign(weight=np.arange(400) % 10 > 0)
    fit = gamviz.gam("normal ~ s(x2) + s(group, bs='re')", data, weights="weight")
    X = fit.model_matrix()[data["weight"]]
    own = X.filter(like="s(x2)")
    rest = X.drop(columns=own.columns).to_numpy()
    mimicked = rest @ np.linalg.lstsq(rest, own, rcond=1e-10)[0]
    share = np.sum(mimicked**2) / np.sum(own.to_numpy() ** 2)
    assert fit.concurvity().loc["s(x2)", "estimate"] == pytest.approx(share)


def test_the_k_index_is_mgcvs_for_some_order_of_the_ties():
    """mgcv takes tied rows as they come. Here the seed decides."""
    fit = gamviz.gam("normal ~ kind + s(x1) + s(x2, bs='cr') + s(x0, bs='ps')", table())
    found = np.array([fit.check_basis(seed)["k_index"] for seed in range(8)])
    errors = np.abs(found / reference("mgcv")["details"]["k_index"] - 1)
    assert errors.min(axis=0).max() < 1e-3


def test_the_envelope_of_quantile_residuals_is_that_of_normal_samples():
    fit = gamviz.gam("binary ~ s(x2)", table(), "binomial")
    found = qq_envelope(internals(fit)[0], 1000, kind="quantile")
    samples = np.sort(np.random.default_rng(0).normal(size=(8000, fit.n)))
    assert_allclose(found.limits, np.quantile(samples, [0.025, 0.975], axis=0), atol=0.05)
    assert_allclose(found.observed, np.sort(fit.residuals("quantile")))


def test_coordinates_are_known_by_their_names():
    for pair in ("lat long", "decimalLongitude decimalLatitude", "x_km y_km", "UTM_East UTM_North"):
        assert are_coordinates(*pair.split())
    for pair in ("x z", "max_x max_y", "longevity latency", "lon y"):
        assert not are_coordinates(*pair.split())
