"""Awkward data: the right fit, or an error that names the cause."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import table

import gamviz


@pytest.fixture
def data():
    return table()


def test_only_rows_missing_a_used_value_are_dropped(data):
    data.index = [f"r{i}" for i in range(len(data))]
    data.loc["r1", "x0"] = data.loc["r2", "normal"] = data.loc["r3", "x5"] = np.nan
    data.loc["r4", "kind"] = None
    fit = gamviz.gam("normal ~ kind + s(x0)", data)
    assert (fit.n, fit.n_dropped) == (397, 3)
    assert "3 rows" in fit.notes[0]
    assert list(fit.residuals().index[:2]) == ["r0", "r3"]
    assert list(np.isnan(fit.predict(data[:5]))) == [False, True, False, False, True]


@pytest.mark.parametrize(("response", "family"), [("count", "poisson"), ("binary", "binomial")])
def test_weights_act_as_repeated_rows(data, response, family):
    formula, knots = f"{response} ~ s(x2, bs='cr')", {"x2": np.linspace(0, 1, 10)}
    data["w"] = data["trials"] % 3
    weighted = gamviz.gam(formula, data, family, weights="w", knots=knots)
    repeated = gamviz.gam(formula, data.loc[data.index.repeat(data["w"])], family, knots=knots)
    assert_allclose(weighted.predict(data, se=True), repeated.predict(data, se=True), atol=1e-4)


@pytest.mark.parametrize(
    "right", ["s(x1) + s(x2, bs='ps')", "te(x1, x2)", "kind*x1 + s(x2, bs='cr')"]
)
@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e9)])
def test_units_and_row_order_do_not_matter(data, right, scale, shift):
    moved = data.assign(x1=data["x1"] * scale + shift, x2=data["x2"] * scale + shift)
    fit = gamviz.gam(f"count ~ {right}", data, "poisson")
    other = gamviz.gam(f"count ~ {right}", moved[::-1], "poisson")
    assert_allclose(other.predict(moved, se=True), fit.predict(se=True), atol=1e-4)


def test_dates_are_numbers(data):
    data["day"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(data["x2"] * 900, unit="D")
    fits = [gamviz.gam(f"normal ~ s({name})", data) for name in ("day", "x2")]
    assert_allclose(fits[0].predict(), fits[1].predict(), atol=1e-5)


def test_counts_in_the_millions(data):
    eta = 15 + np.sin(4 * data["x0"])
    data["y"] = np.random.default_rng(0).poisson(np.exp(eta))
    fitted, se = gamviz.gam("y ~ s(x0, k=30)", data, "poisson").predict(se=True)
    assert se.max() < 1e-3
    assert np.mean(np.abs(fitted - eta) < 2 * se) > 0.85  # the bands' own promise


def test_two_labels_are_a_binary_response(data):
    data["answer"] = np.where(data["binary"], "yes", "no")
    fit = gamviz.gam("answer ~ s(x2)", data, "binomial")
    assert "'yes' counts as 1" in fit.notes[0]
    assert fit.score == pytest.approx(gamviz.gam("binary > 0 ~ s(x2)", data, "binomial").score)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("x0 > 0.5 ~ s(x0)", {"family": "binomial"}),
        ("count*(kind != 'low') ~ kind + s(x2)", {"family": "poisson"}),
        ("tweedie*(kind != 'low') ~ kind + s(x2)", {"family": "tw"}),
        ("positive ~ kind + s(x2)", {"family": "cox.ph", "weights": "seen"}),
    ],
)
def test_separation_gives_finite_results_and_a_warning(data, formula, options):
    with pytest.warns(gamviz.GamvizWarning, match="separation"):
        fit = gamviz.gam(formula, data.assign(seen=data["kind"] != "low"), **options)
    assert fit.converged
    assert np.isfinite(fit.predict(se=True)).all()


def test_redundant_columns_are_named_and_harmless(data):
    fit = gamviz.gam("normal ~ x1 + copy + one + s(x2)", data.assign(copy=data["x1"], one=1))
    assert "copy, one" in fit.notes[0]
    assert fit.parametric_table["se"].isna().tolist() == [False, False, True, True]
    assert_allclose(fit.predict(se=True), gamviz.gam("normal ~ x1 + s(x2)", data).predict(se=True))


def test_more_coefficients_than_rows(data):
    fit = gamviz.gam("normal ~ s(x1, k=40) + s(x2, k=40)", data[:60])
    assert fit.converged
    assert 3 < fit.edf < 20


def test_a_default_k_shrinks_and_says_so(data):
    fit = gamviz.gam("normal ~ s(few)", data.assign(few=data["trials"] % 4))
    assert "lowered from 10 to 4" in fit.notes[0]


def test_data_without_noise(data):
    fit = gamviz.gam("2*x0 + 1 ~ s(x0)", data)
    assert fit.edf == pytest.approx(2, abs=1e-3)
    assert_allclose(fit.predict(), 2 * data["x0"] + 1)


def test_unseen_levels(data):
    fit = gamviz.gam("normal ~ kind + s(group, bs='re')", data)
    new = {"group": ["never"], "extra": [1], "kind": ["high"]}
    assert_allclose(fit.predict(new), [fit.coefficients["(Intercept)"]])
    with pytest.raises(gamviz.DataError, match="kind has the level 'odd'"):
        fit.predict({**new, "kind": ["odd"]})


def test_a_fit_is_not_changed_by_later_edits_to_its_table(data):
    fit = gamviz.gam("normal ~ s(x0) + offset(x1)", data)
    before = fit.predict()
    data["x1"] = 0.0
    assert_allclose(fit.predict(), before)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("normal ~ s(x00)", {}, "no column 'x00'. Did you mean 'x0'"),
        ("normal ~ s(x0)", {"family": "poisson"}, "normal to be zero or more.* rows .*gaussian"),
        ("count ~ s(x0)", {"family": "Gamma"}, "count to be positive.*use tw"),
        ("count ~ s(x0)", {"family": "binomial"}, "from 0 to 1"),
        ("kind ~ s(x0)", {"family": "binomial"}, "two labels, but has 3"),
        ("0*count ~ s(x0)", {}, "same in all 400 rows"),
        ("log(count) ~ s(x0)", {}, r"log\(count\) is infinite or undefined in rows"),
        ("normal ~ s(binary, k=5)", {}, "too few distinct values of binary"),
        ("normal ~ s(trials, k=99)", {}, "The largest k that works is"),
        ("normal ~ s(x0, bs='ps', k=1e9)", {}, "limit is 5,000"),
        ("normal ~ s(1e200*x0)", {}, r"beyond ±1e\+40 in rows"),
        ("normal ~ s(1e-200*x0)", {}, "within 1e-40 of zero"),
        ("normal ~ s(x0, bs='crr')", {}, "Did you mean 'cr'"),
        ("normal ~ s(kind)", {}, "kind is a factor"),
        ("normal ~ s(x0, x1, bs='cr')", {}, "at most one covariate"),
        ("normal ~ factor(x0 > -1)", {}, "only the level 'TRUE'"),
        ("normal ~ s(x0)", {"family": "gausian"}, "Did you mean 'gaussian'"),
        ("normal ~ s(x0)", {"family": "gaussian(link=logg)"}, "Did you mean 'log'"),
        ("normal ~ s(x0)", {"family": "Tweedie(p=3)"}, "1 < p"),
        ("normal ~ s(x0)", {"family": "gaulss"}, "takes 2 formulas"),
        ("normal ~ s(x0)", {"method": "reml"}, "Did you mean 'REML'"),
        ("normal ~ s(x0)", {"optimizer": "newtn"}, "Did you mean 'newton'"),
        ("normal ~ s(x0)", {"method": "GCV", "optimizer": "efs"}, "REML or ML, not GCV"),
        ("count ~ s(x0)", {"family": "nb", "method": "GCV"}, "Use REML or ML"),
        ("normal ~ s(x0)", {"weights": "normal"}, "negative or infinite in rows"),
        ("normal ~ s(x0)", {"weights": [1, 2]}, "each of the 400 rows"),
        ("positive ~ s(x0)", {"family": "cox.ph", "weights": "count"}, "0 or 1"),
        ("normal ~ s(x0)", {"sp": [1, 2]}, "has 1 smoothing parameter"),
        ("normal ~ s(x0)", {"gamma": 0}, "positive number"),
        ("normal ~ s(x0, bs='cc')", {"knots": {"x0": [0.2, 0.8]}}, "must cover"),
        ("normal ~ s(x0)", {"knots": {"x9": [0, 1]}}, "no smooth uses"),
    ],
)
def test_errors_name_the_cause(data, formula, options, message):
    with pytest.raises(gamviz.GamvizError, match=message):
        gamviz.gam(formula, data, **options)


@pytest.fixture
def strays(data):
    column = data["trials"].astype(object)
    column[[3, 70]] = ["n/a", "<1"]
    return data.assign(dose=column)


def test_stray_words_are_named_in_a_note(strays):
    assert "'n/a' in row 3, '<1' in row 70" in gamviz.gam("normal ~ dose", strays).notes[0]
    assert not gamviz.gam("normal ~ factor(dose) + kind", strays).notes
    declared = strays.assign(dose=strays["dose"].astype(str).astype("category"))
    assert not gamviz.gam("normal ~ dose", declared).notes
    text = strays.assign(dose=strays["x1"].round(1).astype(str))
    assert "stored as text" in gamviz.gam("normal ~ dose", text).notes[0]


@pytest.mark.parametrize("formula", ["normal ~ s(dose)", "dose ~ x1", "normal ~ log(dose)"])
def test_stray_words_are_named_in_an_error(strays, formula):
    with pytest.raises(gamviz.GamvizError, match="'n/a' in row 3, '<1' in row 70"):
        gamviz.gam(formula, strays)


def test_times_of_day_durations_and_periods_are_numbers(data):
    data["seconds"] = (data["x2"] * 8000).round()
    data["duration"] = pd.to_timedelta(data["seconds"], unit="s")
    data["time"] = (pd.Timestamp("2020-01-01") + data["duration"]).dt.time
    data["day"] = pd.PeriodIndex.from_ordinals(data["seconds"].astype(int), freq="D")
    want = gamviz.gam("normal ~ s(seconds)", data).predict()
    for name in ("duration", "time", "day"):
        assert_allclose(gamviz.gam(f"normal ~ s({name})", data).predict(), want, atol=1e-5)


def test_an_ordered_by_has_no_smooth_for_its_first_level(data):
    fit = gamviz.gam("normal ~ kind + s(x1) + s(x1, by=ordered(kind))", data)
    assert [label[-3:] for label in fit.smooth_table.index[1:]] == ["low", "mid"]


def test_no_smooths_give_an_ordinary_glm(data):
    fit = gamviz.gam("count ~ kind", data, "poisson")
    assert fit.converged
    assert_allclose(fit.predict(type="response"), data.groupby("kind")["count"].transform("mean"))


def test_a_straight_line_is_reported_as_one(data):
    data["y"] = 2 * data["x0"] + np.resize([1, -1], len(data))[data["x0"].rank().astype(int) - 1]
    assert "became a straight line" in str(gamviz.gam("y ~ s(x0)", data).summary())


def test_the_period_of_a_cyclic_smooth_can_be_set(data):
    data["month"] = np.ceil(12 * data["x2"])
    fit = gamviz.gam("normal ~ s(month, bs='cc')", data, knots={"month": [0.5, 12.5]})
    january, december, next_january = fit.predict({"month": [1, 12, 13]})
    assert january == pytest.approx(next_january)
    assert january != pytest.approx(december)


@pytest.mark.parametrize("basis", ["cc", "cp"])
def test_a_period_that_was_assumed_is_stated(data, basis):
    fit = gamviz.gam(
        f"normal ~ s(month, bs='{basis}')", data.assign(month=np.ceil(12 * data["x2"]))
    )
    assert "1 and 12 count as the same point" in str(fit.summary())
    assert np.ptp(fit.predict({"month": [1, 12]})) < 1e-9


def test_integer_codes_stay_numeric_until_declared(data):
    data["code"] = data["trials"] % 3
    assert len(gamviz.gam("normal ~ code", data).coefficients) == 2
    assert len(gamviz.gam("normal ~ factor(code)", data).coefficients) == 3


def test_too_few_rows_for_the_unpenalized_terms(data):
    with pytest.raises(gamviz.ModelError, match="8 unpenalized coefficients and only 8 rows"):
        gamviz.gam("normal ~ poly(x0, 6) + s(x1, k=5)", data[:8])


def test_predictions_far_outside_the_data_overflow_quietly(data):
    fit = gamviz.gam("count ~ s(x1)", data, "poisson")
    assert fit.predict({"x1": [1e6]}, "response", se=True)[0] == np.inf
