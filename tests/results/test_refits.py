"""update, importance, cross_validate and compare, against fits and sums done by hand."""

import hashlib
import threading
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import table

import gamviz
from gamviz.base.runtime import Cancelled, cancellable
from gamviz.formula.editing import updated
from gamviz.formula.model import Formula
from gamviz.formula.parser import parse_expression
from gamviz.formula.smooth_spec import read_smooth, write_smooth
from gamviz.plots import refits as charts
from gamviz.results.refits import footing


@pytest.mark.parametrize(
    ("old", "change", "new"),
    [
        ("y ~ s(x)", ". ~ . + s(z)", "y ~ s(x) + s(z)"),
        ("y ~ s(x, k=20) + g", "~ . - s(x)", "y ~ g"),
        ("y ~ s(x) + s(x, by=g)", "~ . - s(x)", "y ~ s(x, by=g)"),
        ("y ~ s(x)", "log(.) ~ .", "log(y) ~ s(x)"),
        ("a + b ~ x", "./2 ~ z", "(a + b)/2 ~ z"),
        ("y ~ a*b", "~ . - b:a", "y ~ a + b"),
        ("y ~ a + b", "~ .^2", "y ~ a + b + a:b"),
        ("y ~ a + b - 1", "~ (. - b)*g", "y ~ a + g + a:g - 1"),
        ("y ~ 0 + a", "~ . + 1", "y ~ a"),
        ("y ~ a + offset(log(t))", "~ . - a - offset(log(t))", "y ~ 1"),
    ],
)
def test_a_dot_stands_for_the_old_side(old, change, new):
    assert str(updated(Formula.parse(old), Formula.parse(change))) == new


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("~ . - x", "no term x"),
        ("~ (. - z)*g", "no term z"),
        ("~ . - s(x, k=5)", "no term s"),
        ("~ . - s(x)", "could mean"),
    ],
)
def test_taking_away_what_is_not_there_is_an_error(change, words):
    with pytest.raises(gamviz.FormulaError, match=words):
        updated(Formula.parse("y ~ s(x, by=g) + s(x, by=h)"), Formula.parse(change))


@pytest.mark.parametrize(
    "text",
    [
        "s(x, z, bs='ds', m=c(1,-0.5), k=30, by=log(w), id=1, sp=2)",
        "s(x, g, bs='fs', xt=list(bs='cr'), fx=TRUE)",
        "ti(x, z, w, d=c(2,1), k=c(9,4), mc=c(0,1), np=FALSE)",
        "te(x, z, bs='ps', m=list(c(2,1),3))",
        "te(x, z)",
    ],
)
def test_a_smooth_reads_back_as_it_was_written(text):
    spec = read_smooth(parse_expression(text))
    assert read_smooth(parse_expression(str(write_smooth(spec)))) == spec


def test_update_keeps_the_arguments_that_still_apply():
    data = table()
    options = {"family": "poisson", "weights": data["exposure"].to_numpy(), "method": "ML"}
    fit = gamviz.gam(
        "count ~ s(x0, bs='cc') + s(x1) + s(x2)",
        data,
        knots={"x0": [0, 1]},
        sp=[-1, 3, 5],
        start=[1, 2, 3],
        **options,
    )
    again = fit.update("~ s(x3) + . - s(x0) - s(x1)")
    expected = gamviz.gam("count ~ s(x3) + s(x2)", data, sp=[-1, 5], **options)
    assert_allclose(again.predict(), expected.predict())
    assert len(again.notes) == 3
    with pytest.raises(gamviz.ModelError, match="Give weights too"):
        fit.update(data=data[::-1])
    with pytest.raises(gamviz.ModelError, match="Did you mean 'method'"):
        fit.update(metod="REML")


def test_update_changes_predictors_data_and_exact_splines(tmp_path):
    data = table()[:80]
    gamviz.gam("normal ~ s(x2)", data).save(tmp_path / "m.gamviz")
    spread = gamviz.load(tmp_path / "m.gamviz").update([". ~ .", "~ x1"], family="gaulss")
    assert spread.update("~ . + x0").formula == ["normal ~ s(x2) + x0", "~ x1"]
    assert spread.update(data=table()[:60]).n == 60
    exact = gamviz.ssanova("normal ~ x1 + x2", data, domain={"x1": [0, 1]}).update("~ . - x1")
    assert exact.score == gamviz.ssanova("normal ~ x2", data).score


def test_update_warns_as_gam_does():
    data = table().assign(high=lambda d: d["x1"] > 0.5)
    with pytest.warns(gamviz.GamvizWarning):
        gamviz.gam("high ~ x0", data, "binomial").update("~ . + x1")


def test_importance_in_a_linear_model_is_the_drop_in_r_squared():
    data = table()
    data.loc[:30, "x1"] = np.nan  # these rows stay out of the fit without x1
    found = gamviz.gam("normal ~ x0 + x1*kind", data, weights="exposure").importance()

    def explained(terms):
        return gamviz.gam(f"normal ~ {terms}", data.dropna(), weights="exposure").deviance_explained

    left = {"x1": "x0 + kind", "kind": "x0 + x1", "x0": "x1*kind"}
    for name, terms in left.items():
        expected = explained("x0 + x1*kind") - explained(terms)
        assert found.loc[name, "importance"] == pytest.approx(expected)
    assert found["importance"].is_monotonic_decreasing


@pytest.mark.parametrize(
    ("terms", "name", "left"),
    [
        ("te(x1, x2, k=c(4,8))", "x1", "te(x2, k=8)"),
        ("s(x1, x2)", "x1", "s(x2)"),
        ("s(x2, binary, k=12)", "x2", "binary"),
        ("s(x1) + ti(x1, x2) + x2", "x1", "x2"),
        ("kind + s(x2, by=kind)", "kind", "s(x2)"),
        ("kind + s(x2, by=kind)", "x2", "kind"),
        ("s(x2, by=x1)", "x2", "x1"),
        ("s(x2, group, bs='fs', k=4)", "x2", "s(group, bs='re')"),
        ("s(x2, group, bs='fs', k=4)", "group", "s(x2)"),
        ("s(x1, group, bs='re')", "group", "x1"),
        ("0 + kind + poly(x1, 2) + offset(x1)", "kind", "poly(x1, 2) + offset(x1)"),
        ("s(log(x1)) + x1 + offset(x1)", "x1", "offset(x1)"),
    ],
)
def test_the_other_variables_of_a_term_keep_their_part(terms, name, left):
    found = gamviz.gam(f"mixed ~ {terms}", table()).importance()
    expected = gamviz.gam(f"mixed ~ {left}", table()).deviance_explained
    assert found.loc[name, "explained_without"] == pytest.approx(expected, abs=1e-6)


def test_importance_holds_theta_and_the_other_smoothing_parameters():
    fit = gamviz.gam("overdispersed ~ s(x1) + s(x2)", table(), "nb")
    family = f"nb(theta={fit.family_parameters['theta']})"
    without = gamviz.gam("overdispersed ~ s(x2)", table(), family, sp=fit.sp[1:])
    found = fit.importance().loc["x1", "importance"]
    assert found == pytest.approx(fit.deviance_explained - without.deviance_explained)


def test_a_random_effect_does_not_hide_a_variable_of_the_groups():
    rng = np.random.default_rng(0)
    site = np.repeat(np.arange(60), 10)
    columns = np.column_stack([np.ones(60), rng.normal(size=(60, 2))])
    _, dose, own = 8 * np.linalg.qr(columns)[0][site].T  # exactly uncorrelated
    data = {"y": 2 * dose + own + rng.normal(size=600), "dose": dose, "site": site}
    found = gamviz.gam("y ~ dose + s(factor(site), bs='re')", data).importance()["importance"]
    shares = np.array([4 * dose.var(), own.var()]) / data["y"].var()
    assert_allclose(found[["dose", "site"]], shares, atol=0.04)


def test_importance_by_likelihood_sees_a_spread_and_a_hazard():
    rng = np.random.default_rng(0)
    x, z = rng.normal(size=(2, 300))
    data = {"x": x, "z": z, "y": x + rng.normal(0, np.exp(z / 2)), "t": rng.exponential(np.exp(x))}
    fit = gamviz.gam(["y ~ x", "~ z"], data, "gaulss")
    plain = gamviz.gam("y ~ x", data)
    null = stats.norm.logpdf(data["y"], data["y"].mean(), data["y"].std()).sum()
    left = [np.exp(2 * (null - model.log_likelihood) / 300) for model in (plain, fit)]
    assert fit.importance().loc["z", "importance"] == pytest.approx(left[0] - left[1])
    cox = gamviz.gam("t ~ x", data, "cox.ph")
    gain = cox.log_likelihood + np.log(np.arange(1, 301)).sum()
    assert cox.importance().loc["x", "importance"] == pytest.approx(1 - np.exp(-2 * gain / 300))
    assert "Cox and Snell" in repr(cox.importance())


def test_leaving_one_out_gives_the_closed_form():
    data = table()[:25]
    y, weights = data["normal"].to_numpy(), data["exposure"].to_numpy()
    fit = gamviz.gam("normal ~ x1 + x2", data, weights=weights)
    leverage = weights * fit.predict(se=True)[1] ** 2 / fit.scale
    errors = (y - fit.predict()) / (1 - leverage)
    result = fit.cross_validate(folds=25)
    assert_allclose(result.predictions["predicted"], y - errors)
    assert result["deviance"] == pytest.approx(weights @ errors**2)
    assert result.mae == pytest.approx(np.average(np.abs(errors), weights=weights))
    null = fit.deviance / (1 - fit.deviance_explained)
    assert result.deviance_explained == pytest.approx(1 - weights @ errors**2 / null)
    assert list(result) == ["deviance", "deviance_explained", "rmse", "mae"]


def test_trials_count_as_cases():
    data = table()
    result = gamviz.gam("cbind(successes, failures) ~ s(x2)", data, "binomial").cross_validate(3)
    predicted = result.predictions["predicted"]
    won, lost = (np.repeat(predicted, data[name]) for name in ("successes", "failures"))
    assert result.auc == pytest.approx(stats.mannwhitneyu(won, lost)[0] / len(won) / len(lost))
    assert result.brier == pytest.approx(np.mean([*(1 - won) ** 2, *lost**2]))
    bins = result.calibration
    assert bins["observed"] @ bins["trials"] == pytest.approx(len(won))


def test_calibration_has_wilsons_intervals():
    bins = gamviz.gam("binary ~ x1", table(), "binomial").cross_validate(3).calibration
    for row in bins.itertuples():
        test = stats.binomtest(round(row.observed * row.rows), row.rows)
        assert_allclose([row.lower, row.upper], test.proportion_ci(method="wilson"), atol=1e-9)


def test_concordance_counts_pairs_within_strata():
    data = table("colon")[:200].assign(month=lambda d: d["time"] // 90)
    fit = gamviz.gam("cbind(month, perfor == 1) ~ nodes + rx", data, "cox.ph", weights="status")
    result = fit.cross_validate(4)
    rows = result.predictions
    time, event, risk = (rows[name].to_numpy() for name in ("observed", "event", "predicted"))
    stratum = data.loc[rows.index, "perfor"].to_numpy()
    later = (time > time[:, None]) | ((time == time[:, None]) & (event == 0))
    pairs = later & (event[:, None] == 1) & (stratum == stratum[:, None])
    agree = (np.sign(risk[:, None] - risk) + 1) / 2
    assert result.concordance == pytest.approx(agree[pairs].mean())
    assert len(charts.validation_chart(result).layers) == 3


def test_groups_are_held_out_whole_and_row_order_is_nothing():
    data = table()
    formula = "mixed ~ s(x2, bs='cc') + s(group, bs='re')"
    fit = gamviz.gam(formula, data)
    shuffled = fit.update(data=data.sample(frac=1, random_state=0))
    for by in (None, "group"):
        result = fit.cross_validate(3, by)
        assert_allclose(shuffled.cross_validate(3, by).predictions.sort_index(), result.predictions)
    held = result.predictions["fold"] == 1
    assert set(data["group"][held]).isdisjoint(data["group"][~held])
    by_hand = gamviz.gam(formula, data[~held], knots={"x2": [data["x2"].min(), data["x2"].max()]})
    assert_allclose(result.predictions["predicted"][held], by_hand.predict(data[held]), rtol=1e-6)


def test_awkward_folds_are_reported():
    data = table()[:30].assign(rare=["b"] + ["a"] * 29, spike=[0, 1] + [0] * 28)
    result = gamviz.gam("normal ~ rare + s(x2, k=28, sp=1)", data).cross_validate(5)
    assert result.n == 29
    assert np.isnan(result.predictions["predicted"][0])
    assert "levels of rare" in result.notes[0]
    assert "k was lowered" in result.notes[1]
    result = gamviz.gam("spike ~ 1", data, "poisson").cross_validate(5)
    assert (result.n, len(result.folds)) == (24, 4)
    assert "could not be predicted" in repr(result)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"folds": 1}, "folds must"),
        ({"by": "knd"}, "no column"),
        ({"by": "kind"}, "levels of kind"),
    ],
)
def test_impossible_folds_are_refused(options, words):
    with pytest.raises(gamviz.GamvizError, match=words):
        gamviz.gam("normal ~ kind", table()).cross_validate(**options)


class HyperbolicSecant(gamviz.Likelihood):
    """A likelihood that gives no moments."""

    def start(self, y):
        return (np.median(y),)

    def log_density(self, y, eta):
        return stats.hypsecant.logpdf(y, eta[:, 0])

    def derivatives(self, y, eta):
        pull = np.tanh(y[:, None] - eta)
        return pull, (pull**2 - 1)[:, :, None]


@pytest.mark.parametrize(
    ("make", "first"),
    [
        (lambda d: gamviz.gam("normal ~ s(x2) + x3", d, HyperbolicSecant()), "x2"),
        (lambda d: gamviz.gam("count ~ s(x2) + x3", d, "quasipoisson", discrete=True), "x2"),
        (lambda d: gamviz.gam("tweedie ~ s(x2) + x3", d, "tw", select=True), "x2"),
        (lambda d: gamviz.gam(["tweedie ~ s(x2)", "~ 1", "~ x3"], d, "twlss"), "x2"),
        (lambda d: gamviz.gam("normal ~ s(x2) + s(x3)", dict(d), sp=[0.01, -1]), "x2"),
        (lambda d: gamviz.ssanova("normal ~ x2 + kind", d), "x2"),
        (lambda d: gamviz.gam("octane ~ s(NIR_index, by=NIR)", table("octane")), "NIR"),
    ],
)
def test_every_kind_of_model_can_be_refitted(make, first):
    fit = make(table()[:150])
    importance, result = fit.importance(), fit.cross_validate(3)
    assert importance.index[0] == first
    assert importance.notna().all().all()
    assert result.n == fit.n
    assert 0 < result.deviance_explained < importance.attrs["explained"]
    assert fit.update().score == pytest.approx(fit.score)
    bars = charts.importance_chart(importance).layers[0].data
    assert_allclose(bars["left"] + bars["right"], 100 * importance["importance"])
    assert charts.validation_chart(result).layers


def test_refits_can_be_cancelled():
    fit, stop = gamviz.gam("normal ~ x1", table()), threading.Event()
    stop.set()
    for method in (fit.importance, fit.cross_validate):
        with cancellable(stop), pytest.raises(Cancelled):
            method()


def test_compare_gives_the_textbook_aicc():
    data = table()[:20]
    fits = [gamviz.gam(f"normal ~ {terms}", data, method="ML") for terms in ("x1", "x1 + x2")]
    found = gamviz.compare(*fits)
    assert_allclose(found["aicc"] - found["aic"], [2 * 3 * 4 / 16, 2 * 4 * 5 / 15])
    assert_allclose(found["delta_aic"], found["aic"] - min(fit.aic for fit in fits))
    assert found.notes == ()


@pytest.mark.parametrize("response", ["normal", "binary"])
def test_the_same_rows_in_another_order_are_the_same_rows(response):
    data = table()
    shuffled = data.sample(frac=1, random_state=0).reset_index(drop=True).assign(more=1)
    first = gamviz.gam(f"{response} ~ x1", data, method="ML")
    assert gamviz.compare(first, first.update("~ kind", data=shuffled)).notes == ()


def _without_a_zero(position):
    data = table().sort_values("binary")
    return data.drop(data.index[position])


@pytest.mark.parametrize(
    ("first", "changes", "words", "has_delta"),
    [
        ("normal ~ x1", {"formula": "~ . + s(x2)"}, "unpenalized terms", True),
        ("normal ~ x1", {"method": "GCV"}, "different criteria", True),
        ("positive ~ x1", {"formula": "log(.) ~ ."}, "different rows", False),
        ("binary ~ x1", {"data": _without_a_zero(1)}, "different rows", False),
        ("count ~ x1", {"family": "poisson"}, "different kinds", False),
        ("tweedie ~ x1", {"family": "tw"}, "different kinds", False),
    ],
)
def test_compare_says_what_cannot_be_compared(first, changes, words, has_delta):
    fit = gamviz.gam(first, _without_a_zero(0))
    with pytest.warns(gamviz.GamvizWarning, match=words):
        found = gamviz.compare(fit, fit.update(**changes))
    assert words in found.notes[0]
    assert found["delta_aic"].notna().all() == has_delta


def test_a_model_from_the_first_release_compares_with_a_new_one():
    y = table()["binary"].to_numpy(float)
    new = footing.Footing.of(gamviz.gam("binary ~ x1", table(), "binomial"))
    digest = hashlib.sha256(np.append(y, np.ones(len(y))).tobytes()).hexdigest()
    old = replace(new, rows=digest, fixed="(Intercept); x1", likelihood="")
    assert footing.cautions({1: old, 2: new}) == []
    assert "different rows" in footing.cautions({1: replace(old, rows="0" * 64), 2: new})[0]
