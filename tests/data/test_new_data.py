"""New rows are read as the fitted ones were; rows go together by label; codes stay distinct."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import ROOT

import gamviz
from gamviz import DataError, ModelError
from gamviz.fitting import loading
from gamviz.results import saving


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(90, 6)), columns=[f"L_{i}" for i in range(6)])
    data["y"] = data.sum(axis=1) + np.tile(np.arange(6), 15) + rng.normal(size=90)
    data["x"], data["w"] = rng.uniform(size=90), rng.choice([0.1, 10], 90)
    return data.assign(g=np.tile(np.arange(6), 15))


def test_a_matrix_is_made_of_the_columns_that_it_was_fitted_on(data):
    fit = gamviz.gam("y ~ s(L_index, by=L, k=4)", data)
    assert_allclose(fit.predict(data.assign(L_30=1.0).iloc[:, ::-1]), fit.predict())
    assert_allclose(fit.predict({"L": data.filter(like="L_").to_numpy()}), fit.predict())
    for ask in fit.predict, fit.simulate:
        with pytest.raises(DataError, match="fitted with the column L_4 too"):
            ask(data.rename(columns={"L_4": "L_9"}))
    with pytest.raises(DataError, match="had 6 columns in the fitted data, not 5"):
        fit.predict({"L": np.ones((2, 5)), "L_index": np.ones((2, 5))})


def test_a_matrix_given_as_a_table_is_matched_by_its_headings(data, tmp_path):
    matrix = data.filter(like="L_")
    gamviz.gam("y ~ M", {"y": data.y, "M": matrix}).save(tmp_path / "fit.gamviz")
    fit = gamviz.load(tmp_path / "fit.gamviz")
    assert_allclose(fit.predict({"M": matrix.iloc[:, ::-1]}), fit.predict())
    with pytest.raises(DataError, match="had the columns L_0"):
        fit.predict({"M": matrix.add_prefix("other")})


def test_a_matrix_is_not_summed_in_place_of_a_column(data):
    fit = gamviz.gam("y ~ s(x, k=4)", data)
    with pytest.raises(
        DataError, match="x held numbers in the fitted data, but here holds a matrix"
    ):
        fit.predict({"x": np.ones((2, 3))})
    with pytest.raises(DataError, match="no column 'x', only x_1, x_2"):
        fit.predict({"x_1": [0.1], "x_2": [0.2]})


def test_a_level_of_another_type_does_not_pass_for_a_new_one(data):
    padded = gamviz.gam("y ~ s(g, bs='re')", data.assign(g=[f"0{g}" for g in data.g]))
    with pytest.raises(DataError, match="such as '01'"):
        padded.predict({"g": [1]})
    with pytest.raises(DataError, match="g held labels in the fitted data, but here holds dates"):
        padded.predict({"g": pd.to_datetime(["2020-01-01"])})
    assert padded.predict({"g": [99]}) == padded.coefficients.iloc[0]
    coded = gamviz.gam("y ~ s(factor(g), bs='re')", data)
    assert coded.predict({"g": ["1"]}) == coded.predict({"g": [1]})
    with pytest.raises(DataError, match="here holds labels"):
        coded.predict({"g": ["01"]})


def test_new_labels_take_the_fitted_order(data):
    sizes = pd.Categorical.from_codes(data.g // 2, ["low", "mid", "high"], ordered=True)
    fit = gamviz.gam("y ~ I(size >= 'mid')", data.assign(size=sizes))
    assert_allclose(fit.predict({"size": ["high", "low"]}), fit.predict()[[4, 0]])


def test_series_are_paired_by_their_labels(data, tmp_path):
    part = data.sort_values("x")[:60]
    want = gamviz.gam("y ~ x", part, weights="w")
    fit = gamviz.gam("y ~ x", part, weights=data.w)
    assert fit.score == want.score and "by their labels" in fit.notes[0]
    assert_allclose(fit.simulate(part, 5, weights=data.w), want.simulate(part, 5))
    columns = {"x": part.x, "y": part.y.sort_index(), "w": part.w[::-1]}
    gamviz.gam("y ~ x", columns, weights="w").save(tmp_path / "fit.gamviz")
    residuals = gamviz.load(tmp_path / "fit.gamviz").residuals()
    assert_allclose(residuals[part.index], want.residuals())
    unlabelled = {name: part[name].to_numpy() for name in "xy"}
    assert gamviz.gam("y ~ x", unlabelled, weights=part.w).score == want.score


def test_labels_that_settle_no_pairing_are_refused(data):
    with pytest.raises(DataError, match="row labels of the weights"):
        gamviz.gam("y ~ x", data[30:], weights=data.w[:60])
    for x in data.x[:60], data.x[30:].set_axis([0] * 60):
        with pytest.raises(DataError, match="different row labels"):
            gamviz.gam("y ~ x", {"x": x, "y": data.y[30:]})
    with pytest.raises(DataError, match="different row labels"):
        gamviz.gam("y ~ x + w", {"x": data.x, "y": data.y[::-1], "w": data.w.to_numpy()})


def test_smoothing_parameters_are_paired_by_their_labels(data):
    formula = "y ~ s(x, k=4) + s(L_0, k=4)"
    fit = gamviz.gam(formula, data, sp=pd.Series({"s(L_0)": 2.0, "s(x)": 5.0}))
    assert_allclose(fit.sp, [5, 2])
    with pytest.raises(ModelError, match="not those of the smoothing parameters"):
        gamviz.gam(formula, data, sp=pd.Series({"s(z)": 2.0, "s(x)": 5.0}))


@pytest.mark.parametrize(
    "hold",
    [
        lambda g: np.array(2**60 + g),
        lambda g: pd.array([2**63 + int(x) for x in g[:-1]] + [None], "UInt64"),
        lambda g: [10**25 + int(x) for x in g[:-1]] + [None],
        lambda g: [2**60 + int(x) for x in g[:-1]] + [None],
        lambda g: [Decimal(10**20 + int(x)) for x in g],
    ],
)
def test_long_codes_stay_distinct(data, hold, tmp_path):
    tags = hold(data.g)
    formula = "y ~ s(factor(g), bs='re') + s(x, by=factor(g), k=3, sp=1)"
    want = gamviz.gam(formula, data.assign(g=data.g.mask(pd.isna(tags))))
    gamviz.gam(formula, {"x": data.x, "y": data.y, "g": tags}).save(tmp_path / "fit.gamviz")
    fit = gamviz.load(tmp_path / "fit.gamviz")
    assert fit.terms[-1] == f"s(x):factor(g){tags[5]}"
    new, short = ({"x": [0.5] * 3, "g": g[:3]} for g in (tags, data.g))
    assert_allclose(fit.predict(new), want.predict(short))
    assert_allclose(
        fit.prediction_interval(new, count=50), want.prediction_interval(short, count=50)
    )
    assert_allclose(fit.conditional("g").estimate, want.conditional("g").estimate)
    assert_allclose(fit.contrast({"g": tags[1]}, {"g": tags[0]}), want.contrast({"g": 1}, {"g": 0}))
    assert fit.cross_validate(2).rmse == pytest.approx(want.cross_validate(2).rmse)
    with pytest.raises(DataError, match="too long for a float"):
        fit.predict({"x": [0.5], "g": [float(tags[0])]})


def test_long_codes_group_the_checks(data):
    fit = gamviz.gam("y ~ x", data.assign(tag=2**60 + data.g))
    assert_allclose(fit.autocorrelation(by="tag"), fit.autocorrelation(by="g"))
    assert fit.cross_validate(3, by="tag").rmse == fit.cross_validate(3, by="g").rmse


def test_codes_that_cannot_stay_distinct_are_not_passed_over(data):
    fit = gamviz.gam("y ~ factor(tag)", data.assign(tag=1e18 + 1e6 * data.g))
    assert "may have been merged" in fit.notes[0]
    with pytest.raises(DataError, match="too long to tell strata apart"):
        gamviz.gam("cbind(x, tag) ~ y", data.assign(tag=2**60 + data.g), "cox.ph")


@pytest.mark.parametrize("number", range(3))
def test_format_2_gives_back_its_rounded_codes_and_its_times(number):
    path = ROOT / "tests" / "saved" / "second-format.gamviz"
    saved = saving.from_bytes(path.read_bytes())[number]
    fit = loading.resume(loading.set_up(saved), saved.trace)
    assert not fit.warnings
    assert list(fit.coefficients.index) == saved.result["coefficient_names"]
    assert fit.deviance == pytest.approx(saved.result["deviance"])
    assert_allclose(fit.predict(fit._invocation.data), fit.predict())
    assert fit._invocation.data.tag.nunique() == 6
