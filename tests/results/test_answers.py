"""Conditionals, contrasts, slopes and effect sizes, against closed forms and simulation."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from support import table

import gamviz

FIGURES = ["estimate", "se", "lower", "upper"]


@pytest.fixture(scope="module")
def groups():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.uniform(size=300), "g": rng.choice(list("abc"), 300)})
    return data.assign(y=np.sin(6 * data.x) + 2 * (data.g == "b") + rng.normal(0, 0.3, 300))


@pytest.fixture(scope="module")
def colon():
    return gamviz.gam(data=table("colon"), **gamviz.datasets.example("colon"))


def test_excluded_terms_count_as_zero_and_need_no_columns():
    data = table()
    fit = gamviz.gam("normal ~ s(x1) + s(x2) + s(group, bs='re') + s(x1, kind, bs='fs', k=3)", data)
    parts = fit.predict(data, "terms")
    fixed = fit.coefficients.iloc[0] + parts["s(x1)"] + parts["s(x2)"]
    assert_allclose(fit.predict(data[["x1", "x2"]], exclude="random"), fixed)
    assert_allclose(fit.predict(exclude=["random", "s(x2)"]), fixed - parts["s(x2)"])
    assert list(fit.predict(type="terms", exclude="random")) == ["s(x1)", "s(x2)"]
    with pytest.raises(gamviz.ModelError, match=r"Did you mean 's\(x2\)'"):
        fit.predict(exclude="s(x2")


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ s(x, by=g) + s(g, bs='re')",
        "y ~ factor(g) + s(x, by=g)",
        "y ~ g + s(x) + s(x, by=ordered(g))",
        "y ~ g * x + s(x, by=g, m=1)",
        "y ~ g + s(I(x + 1), by=g) + s(x, g, bs='fs', k=3)",
    ],
)
def test_a_difference_holds_all_that_the_groups_differ_in(groups, formula):
    fit = gamviz.gam(formula, groups)
    b, c = (next(t for t in fit.terms if "):" in t and t.endswith(level)) for level in "bc")
    found = fit.difference(b, c, at={"x": [0.9]})
    assert_allclose(found["estimate"], -np.diff(fit.predict({"x": [0.9] * 2, "g": ["b", "c"]})))
    assert abs(fit.difference(b, c)["estimate"].mean() - 2) < 0.1


def test_a_difference_of_smooths_that_no_one_column_traces(groups):
    data = groups.assign(z=np.linspace(1, 2, 300))
    fit = gamviz.gam("y ~ g + s(I(x/z), by=g)", data)
    found = fit.difference("s(I(x/z)):gb", "s(I(x/z)):ga")
    rows = pd.DataFrame({"x": found["I(x/z)"], "z": 1})
    assert_allclose(
        found["estimate"], fit.predict(rows.assign(g="b")) - fit.predict(rows.assign(g="a"))
    )


@pytest.mark.parametrize("basis", ["cr", "tp"])
@pytest.mark.parametrize(("shift", "unit"), [(0, 1), (0, 1e-9), (1e6, 1)])
def test_derivatives_follow_a_skewed_column_in_any_units(basis, shift, unit):
    rng = np.random.default_rng(0)
    raw = np.exp(rng.normal(0, 2.5 if basis == "cr" else 1.5, 1000))
    data = {"x": shift + unit * raw, "y": np.sin(np.log(raw)) + rng.normal(0, 0.2, 1000)}
    fit = gamviz.gam(f"y ~ s(x, bs='{basis}', k=20)", data)
    places = np.quantile(raw, [0.13, 0.3, 0.5, 0.9])
    at, h = shift + unit * places, unit * places / 300
    low, middle, high = (fit.predict({"x": at + side * h}) for side in (-1, 0, 1))
    short = [fit.predict({"x": at + side * h / 10}) for side in (-1, 1)]
    for found in (fit.derivative("s(x)", {"x": at}), fit.slope("x", {"x": at})):
        assert_allclose(found["estimate"], (short[1] - short[0]) / (h / 5), rtol=1e-4)
    second = fit.derivative("s(x)", {"x": at}, 2)["estimate"]
    assert_allclose(second, (high - 2 * middle + low) / h**2, rtol=0.01)
    grid = fit.conditional("x")["x"]
    assert (grid < shift + unit * np.median(raw)).sum() > 20


def test_a_slope_goes_through_transformations_to_the_edge_of_their_domain():
    x = np.geomspace(1e-6, 10, 60)
    y = 3 * np.log(x) + np.random.default_rng(0).normal(0, 0.1, 60)
    fit = gamviz.gam("y ~ log(x)", {"x": x, "y": y})
    found = fit.slope("x", "x")
    assert_allclose(found["estimate"], fit.coefficients.iloc[1] / found["x"], rtol=1e-3)


def test_a_dozen_rows_get_students_t():
    rng = np.random.default_rng(1)
    a, b = rng.normal(0, 1, 6), rng.normal(1, 1, 6)
    fit = gamviz.gam("y ~ g", {"y": [*a, *b], "g": list("aaaaaabbbbbb")})
    found, test = fit.contrast({"g": "b"}, {"g": "a"}).iloc[0], stats.ttest_ind(b, a)
    assert_allclose(found[["lower", "upper"]], test.confidence_interval(), rtol=1e-6)
    assert found["p_value"] == pytest.approx(test.pvalue)


def test_all_pairs_get_tukeys_intervals_and_a_control_gets_dunnetts():
    rng = np.random.default_rng(2)
    samples = [rng.normal(mean, 1, 8) for mean in (0, 0.5, 1.5, 0.2)]
    fit = gamviz.gam("y ~ g", {"y": np.concatenate(samples), "g": np.repeat(list("abcd"), 8)})
    found, tukey = fit.contrast("g"), stats.tukey_hsd(*samples)
    earlier, later = np.triu_indices(4, 1)
    assert list(found["contrast"][:2]) == ["g: b against a", "g: c against a"]
    assert_allclose(found["upper"], tukey.confidence_interval().high[later, earlier], atol=0.03)
    assert_allclose(found["p_value"], tukey.pvalue[later, earlier], atol=0.015)
    found = fit.contrast({"g": ["b", "c", "d"]}, {"g": "a"})
    dunnett = stats.dunnett(*samples[1:], control=samples[0], rng=0)
    assert_allclose(found["lower"], dunnett.confidence_interval().low, atol=0.03)


def test_anova_is_the_f_test_of_a_linear_model_in_any_units(groups):
    def squares(formula):
        return gamviz.gam(formula, groups).deviance

    statistic = (squares("y ~ x") - squares("y ~ x + g")) / 2 / (squares("y ~ x + g") / 296)
    for formula in ("y ~ x + g", "y ~ I(x * 1e9) + ordered(g)"):
        row = gamviz.gam(formula, groups).anova().iloc[1]
        assert_allclose(row, [2, statistic, stats.f.sf(statistic, 2, 296)], rtol=1e-6)
    twice = gamviz.gam("y ~ g + h", groups.assign(h=groups.g)).anova()
    assert twice["df"].sum() == 2


def test_an_odds_ratio_is_woolfs_with_either_reference():
    counts = {("no", "no"): 40, ("no", "yes"): 10, ("yes", "no"): 25, ("yes", "yes"): 30}
    rows = [cell for cell, count in counts.items() for _ in range(count)]
    fit = gamviz.gam("ill ~ smoker", pd.DataFrame(rows, columns=["smoker", "ill"]), "binomial")
    reach = special.ndtri(0.975) * np.sqrt(sum(1 / count for count in counts.values()))
    ends = 4.8 * np.exp([0, -reach, reach])
    sizes = fit.effect_sizes()
    assert sizes.attrs["label"] == "odds ratio"
    assert_allclose(
        sizes.loc["smoker: yes against no", ["estimate", "lower", "upper"]].astype(float),
        ends,
        rtol=1e-4,
    )
    turned = fit.effect_sizes({"smoker": "yes"}).loc["smoker: no against yes"]
    assert turned["upper"] == pytest.approx(1 / ends[1], rel=1e-4)
    assert fit.conditional("smoker").attrs["label"] == "P(ill = yes)"


def test_effect_sizes_choose_a_step_that_suits_the_units(groups):
    data = groups.assign(income=50_000 * groups.x, z=np.linspace(0, 20, 300))
    fit = gamviz.gam("y ~ income + z", data)
    sizes = fit.effect_sizes()["estimate"]
    assert_allclose(sizes[["income: per 10,000", "z: per 1"]], fit.coefficients.iloc[1:] * [1e4, 1])


def test_an_averaged_risk_has_the_spread_of_posterior_draws():
    data = table("retinopathy")
    fit = gamviz.gam("ret ~ s(dur, k=5) + gly + bmi", data, "binomial")
    found = fit.conditional({"gly": 15}, at="average").iloc[0]
    X = fit.model_matrix(data.assign(gly=15)).to_numpy()
    draws = special.expit(X @ fit.posterior_draws(4000).to_numpy().T).mean(axis=0)
    assert found["se"] == pytest.approx(draws.std(), rel=0.05)
    assert_allclose(found[["lower", "upper"]], np.quantile(draws, [0.025, 0.975]), atol=0.005)


def test_survival_is_the_default_for_cox_and_its_events_are_counted(colon):
    curve = colon.conditional("time", at={"rx": "Lev"})
    rows = pd.DataFrame([curve.attrs["at"]])
    known = colon.survival(rows, curve["time"])
    assert_allclose(curve[FIGURES], known[["survival", *FIGURES[1:]]], atol=1e-9)
    risk = colon.conditional("time", at={"rx": "Lev"}, parameter="risk")
    assert_allclose(risk["lower"], 1 - curve["upper"], atol=1e-12)
    assert colon.n_events == table("colon").dropna()["status"].sum()
    assert f"with {colon.n_events} events" in repr(colon.summary())


def test_a_gap_in_survival_covers_the_truth():
    hits = []
    for seed in range(150):
        rng = np.random.default_rng(seed)
        treated, age = np.arange(120) % 2, rng.normal(size=120)
        time = rng.exponential(np.exp(0.7 * treated - 0.5 * age))
        data = {"t": np.minimum(time, 2), "event": time < 2, "treated": treated, "age": age}
        fit = gamviz.gam("t ~ treated + age", data, "cox.ph", weights="event")
        gap = fit.contrast({"treated": 1}, {"treated": 0}, at={"t": 1, "age": 0}, type="response")
        hits.append(gap["lower"][0] < np.exp(-np.exp(-0.7)) - np.exp(-1) < gap["upper"][0])
    assert 0.9 < np.mean(hits) < 0.99


def test_the_null_cox_model_keeps_its_offset():
    """The figure is the sum of squared deviance residuals of survival's coxph."""
    formula = "time ~ nodes + sex + offset(age/50)"
    fit = gamviz.gam(formula, table("colon").dropna(), "cox.ph", weights="status")
    assert fit.deviance / (1 - fit.deviance_explained) == pytest.approx(1428.753, abs=1e-3)


def test_a_stratum_has_no_hazard_ratio():
    fit = gamviz.gam("cbind(time, perfor) ~ s(nodes)", table("colon"), "cox.ph", weights="status")
    with pytest.raises(gamviz.ModelError, match="baseline"):
        fit.contrast({"perfor": 1}, {"perfor": 0}, type="ratio")
    gap = fit.contrast({"perfor": 1}, {"perfor": 0}, at={"time": 900}, type="response")
    rows = {"time": [900] * 2, "perfor": [1, 0], "nodes": [2] * 2}
    survival, se = fit.predict(rows, "response", se=True)
    assert gap["estimate"][0] == pytest.approx(survival[0] - survival[1])
    assert gap["se"][0] == pytest.approx(np.hypot(*se), rel=0.05)


def test_any_parameter_answers_on_its_own_scale():
    fit = gamviz.gam(["accel ~ s(times, k=15)", "~ s(times)"], table("motorcycle"), "gaulss")
    found = fit.conditional("times", parameter="standard deviation")
    (_, precision), (_, se) = (x.T for x in fit.predict(found, "response", se=True))
    assert_allclose(found[["estimate", "se"]].T, [1 / precision, se / precision**2], rtol=1e-5)
    assert_allclose(fit.conditional("times")["estimate"], fit.predict(found)[:, 0])


class LogNormal(gamviz.Likelihood):
    predictors = ("mean of the log", "log spread")

    def start(self, y):
        return np.log(y).mean(), 0.0

    def log_density(self, y, eta):
        return stats.lognorm.logpdf(y, np.exp(eta[:, 1]), scale=np.exp(eta[:, 0]))

    def derivatives(self, y, eta):
        spread = np.exp(eta[:, 1])
        z = (np.log(y) - eta[:, 0]) / spread
        second = np.array([[-(spread**-2), -2 * z / spread], [-2 * z / spread, -2 * z**2]])
        return np.column_stack([z / spread, z**2 - 1]), second.transpose(2, 0, 1)

    def moments(self, eta):
        mean = np.exp(eta[:, 0] + np.exp(2 * eta[:, 1]) / 2)
        return mean, mean**2 * np.expm1(np.exp(2 * eta[:, 1]))


def test_a_mean_that_two_predictors_share():
    y = np.random.default_rng(0).lognormal(1, 0.8, 400)
    found = gamviz.gam(["y ~ 1", "~ 1"], {"y": y}, LogNormal()).conditional().iloc[0]
    variance = np.log(y).var()
    mean = np.exp(np.log(y).mean() + variance / 2)
    assert_allclose(
        found[["estimate", "se"]],
        [mean, mean * np.sqrt((variance + variance**2 / 2) / 400)],
        rtol=1e-4,
    )


def test_intervals_stay_where_the_response_can_be():
    rng = np.random.default_rng(3)
    x = rng.uniform(size=25)
    amounts = gamviz.gam("y ~ x", {"x": x, "y": rng.gamma(2, 0.5 / (1.2 - x))}, "Gamma")
    found = amounts.conditional({"x": [0.5, 1.1]})
    assert (found["lower"] > 0).all()
    assert found["upper"][1] == np.inf
    counts = gamviz.gam("y ~ x", {"x": x, "y": rng.poisson(1 + 4 * x)}, "poisson(identity)")
    assert counts.conditional({"x": -0.1})["lower"][0] == 0


def test_a_matrix_is_held_at_its_medians_or_given_by_rows():
    data = table("octane")
    fit = gamviz.gam("octane ~ s(NIR_index, by=NIR)", data)
    spectra = data.filter(like="NIR")
    assert_allclose(fit.conditional()["estimate"], fit.predict(spectra.median().to_frame().T))
    assert_allclose(fit.conditional({"NIR": spectra.to_numpy()[:3]})["estimate"], fit.predict()[:3])


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2020-01-01", periods=80, freq="7h", tz="Europe/Paris"),
        pd.period_range("2001-01", periods=80, freq="M"),
        pd.to_timedelta(np.arange(80), "min"),
        pd.date_range("2020-01-01", periods=80, freq="10min").time,
    ],
)
def test_times_keep_their_type(times):
    data = pd.DataFrame({"when": times, "y": np.sin(np.arange(80) / 12) + np.arange(80) % 3 / 9})
    fit = gamviz.gam("y ~ s(when)", data)
    curve = fit.conditional("when")
    assert_allclose(curve["estimate"], fit.predict(curve))
    assert_allclose(fit.conditional(at={"when": times[7]})["estimate"], fit.predict()[7])
    assert_allclose(
        fit.conditional(at={"when": str(curve["when"][9])})["estimate"], curve["estimate"][9]
    )
    with pytest.raises(gamviz.DataError, match="when takes a"):
        fit.conditional(at={"when": 5})


def test_answers_ignore_the_order_of_rows_and_rows_without_weight(groups):
    data = groups.assign(w=1.0, g=np.resize(list("cab"), 300))  # the levels tie
    junk = pd.DataFrame({"x": [0.99] * 99, "g": "c", "y": 0.0, "w": 0.0})
    fits = [
        gamviz.gam("y ~ x * g + I(x^2)", rows, weights="w")
        for rows in (data, data[::-1], pd.concat([junk, data]))
    ]
    for ask in (
        lambda f: f.conditional("x", band="simultaneous"),
        lambda f: f.slope("x", at="average"),
    ):
        for fit in fits[1:]:
            assert_allclose(ask(fit)[FIGURES], ask(fits[0])[FIGURES], rtol=1e-6)


def test_an_answer_says_what_it_assumed(groups):
    fit = gamviz.gam("y ~ s(x, g, bs='fs') + z", groups.assign(z=np.arange(300), unused=1))
    answer = fit.conditional({"x": [0.5, 2]}, at={"unused": 3})
    assert answer.attrs["at"] == {"z": 149.5}
    for words in (
        "At z = 149.5.",
        "left out (s(x,g))",
        "x acts only",
        "extrapolates",
        "not use unused",
    ):
        assert words in repr(answer)
    assert "g is new" in repr(fit.conditional(at={"g": "d"}))
    assert type(answer[["x"]]) is pd.DataFrame
    assert pickle.loads(pickle.dumps(answer)).notes == answer.notes


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda f: f.conditional("nodse"), "Did you mean 'nodes'"),
        (lambda f: f.conditional("age", at={"age": 50}), "both over and at"),
        (lambda f: f.conditional(at={"age": [1, 2]}), "one value"),
        (lambda f: f.conditional(at={"age": "old"}), "takes a number"),
        (lambda f: f.conditional(at={"age": np.nan}), "missing"),
        (lambda f: f.conditional(at={"rx": "Placebo"}), "'Placebo'"),
        (lambda f: f.conditional(at="mean"), "average"),
        (lambda f: f.conditional(type="ratio"), "no type 'ratio'"),
        (lambda f: f.conditional(parameter="scale"), "no parameter"),
        (lambda f: f.conditional(band="wide"), "no band"),
        (lambda f: f.conditional({"age": range(10**5), "nodes": range(10**5)}), "fewer values"),
        (lambda f: f.contrast("age"), "no levels"),
        (lambda f: f.contrast({"age": 1}), "two settings"),
        (lambda f: f.contrast({"age": [1, 2]}, {"age": [1, 2, 3]}), "as many"),
        (lambda f: f.contrast({"age": 1}, {"age": 2}, "age"), "both compared"),
        (lambda f: f.slope("rx"), "a factor"),
        (lambda f: f.slope("time"), "steps"),
        (lambda f: f.effect_sizes({"rx": "None"}), "no level"),
    ],
)
def test_a_bad_question_is_told_why(colon, ask, words):
    with pytest.raises(gamviz.GamvizError, match=words):
        ask(colon)


def test_a_ratio_needs_a_link_that_makes_one(groups):
    with pytest.raises(gamviz.ModelError, match="not the log of a ratio"):
        gamviz.gam("y ~ g", groups).contrast("g", type="ratio")
