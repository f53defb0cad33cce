"""The Effects and Summary tabs' controls, and the exports that repeat what they show."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose
from random_models import random_table
from support import table
from visitor import Visitor

import gamviz
from gamviz.ui.effects.showing import on_show

GROWTH = "size ~ treat + s(day, by=treat, k=4) + s(tree, bs='re')"
MIXED = "count ~ g + s(log(x), by=g, k=4) + s(day, k=4) + flag + s(site, bs='re') + offset(log(t))"


def opened(visit, data, formula, family="gaussian"):
    user = visit().upload("d.csv", data.to_csv(index=False)).set("Family", family)
    user.set("Formula", formula).fitted()
    return user.press("Effects").settle()


def spans(user):
    return {tuple(chart["y"]["span"]) for chart in user.session.screen.figures.values()}


def test_profiles_share_an_axis_go_by_importance_and_follow_a_drag(visit):
    user = visit("?data=retinopathy&tab=effects")
    fit = user.fitted()
    user.settle()
    assert [chart.name for chart in user.space.charts] == list(fit.importance().index)
    assert spans(user) == {(0, 1)}
    assert "Upload" not in user.text()
    user.set("bmi", [49.97, 0.5], nth=-1, type="drag").set("dur", "50").settle()
    risk = fit.predict({"dur": [50], "gly": [12.2], "bmi": [50]}, "response")[0]
    assert_allclose(user.layer("here"), risk)
    assert float(re.search(r"P\(ret\) = (\S+)", user.text())[1]) == pytest.approx(risk, abs=0.005)
    assert "No row is near" in user.text()
    assert np.isnan(user.layer("firm curve of gly")).all()
    user.press("Reset").settle()
    firm = user.layer("firm curve of bmi")
    assert np.isfinite(firm[20]) and np.isnan(firm[-1])
    user.press("Averaged").settle()
    assert_allclose(user.layer("curve of gly"), fit.conditional("gly", "average")["estimate"])


def test_the_response_view_draws_only_observations_and_keeps_within_0_and_1(visit):
    user = visit("?data=retinopathy&formula=ret ~ s(gly)")
    user.fitted()
    user.press("Response", -1).until(lambda: user.state.shown.film.display.scale == "response")
    assert_allclose(user.layer("observations"), table("retinopathy")["ret"])
    assert (0, 1) in spans(user)


def test_a_random_group_is_left_out_until_it_is_chosen(visit):
    user, fit = opened(visit, table("sitka"), GROWTH), gamviz.gam(GROWTH, table("sitka"))
    rows = {"day": user.layer("curve of day", "x"), "treat": ["ozone"] * 100}
    assert_allclose(user.layer("curve of day"), fit.predict(rows, exclude="random"))
    new = fit.prediction_interval({"day": [201], "treat": ["ozone"], "tree": ["new"]}).iloc[0]
    told = re.search(r"new observations: (\S+) to (\S+)", user.text()).groups()
    assert_allclose(np.array(told, float), new[["lower", "upper"]], atol=0.1)
    user.set("tree", "t3").settle()
    assert_allclose(user.layer("curve of day"), fit.predict(rows | {"tree": ["t3"] * 100}))


def test_differences_marks_and_says_where_the_band_excludes_zero(visit):
    user, fit = opened(visit, table("sitka"), GROWTH), gamviz.gam(GROWTH, table("sitka"))
    user.press("Differences").set("95% band", "Pointwise").settle()
    gap = fit.contrast({"treat": "ozone"}, {"treat": "control"}, "day")
    clear = gap["day"][gap["upper"] < 0]
    marked = [user.layer("band excludes no effect", end)[0] for end in ("x0", "x1")]
    assert_allclose(marked, [clear.min(), 258], atol=0.25)
    assert f"ozone against control: lower for day from {clear.min():.0f} to 258" in user.text()
    user.set("Against", "ozone").settle()
    assert "two different values" in user.text()


def test_values_that_a_new_model_cannot_take_are_dropped(visit):
    data = random_table(np.random.default_rng(0))
    user = opened(visit, data, "normal ~ code + s(day) + g")
    user.set("code", "17").set("day", "2021-03-01").settle()
    user.set("day", "soon")
    assert "day takes a date" in user.space.complaint
    fit = user.set("Formula", "normal ~ factor(code) + s(day)").fitted()
    user.settle()
    expected = fit.conditional(at={"day": "2021-03-01"})["estimate"]
    assert_allclose(user.layer("here"), expected)


def test_summary_speaks_in_words_and_takes_a_reference_level(visit):
    user = visit("?data=colon&tab=summary")
    fit = user.fitted()
    text = user.settle().text()
    for words in (
        "sex: male against female",
        "Hazard ratio",
        f"Events {fit.n_events}",
        "Concordance",
    ):
        assert words in text
    assert f"with {fit.n_events} events, after leaving out 18 rows" in text
    assert f"rx 2 {fit.anova().loc['rx', 'statistic']:.4g}" in text
    ratio = fit.contrast({"rx": "Lev+5FU"}, {"rx": "Obs"}, type="ratio").iloc[0]
    row = f"{ratio['estimate']:.2f} {ratio['lower']:.2f} to {ratio['upper']:.2f}"
    assert f"rx: Lev+5FU against Obs {row}" in user.set("rx", "Obs").settle().text()


@pytest.fixture(scope="module")
def toured():
    """A tab that has been through several views. Its tests only download from it."""
    user = opened(Visitor, random_table(np.random.default_rng(1)), MIXED, "poisson")
    user.set("x", "1.5").set("day", "2021-06-01").set("Colour by", "flag").settle()
    user.press("Differences").set("Compare", "g").press("Rate ratio").set(
        "All pairs", True
    ).settle()
    yield user.press("Averaged").press("Two variables").set("Across", "x").set("Up", "g").settle()
    user.session.close()


def expected(user):
    fit = user.state.result
    return [call.on(fit) for view in on_show(user.space, fit) for call in view.calls]


@pytest.mark.parametrize("pasted", [False, True])
def test_the_python_script_repeats_the_answers_on_show(
    visit, toured, pasted, tmp_path, monkeypatch
):
    user = toured
    random_table(np.random.default_rng(1)).to_csv(tmp_path / "d.csv", index=False)
    if pasted:  # a reopened table is written into the script
        saved = user.save()
        user = visit().upload("work.gamviz", saved, "Open")
        user.fitted()
        user.press("Effects").settle().set("day", "2021-06-01").settle()
    monkeypatch.chdir(tmp_path)
    printed = []
    exec(user.download("Python script"), {"print": printed.append})
    assert len(printed) > 5
    for got, want in zip(printed[1:], expected(user), strict=True):
        assert_allclose(got[["estimate", "lower"]], want[["estimate", "lower"]], rtol=1e-6)


def test_the_report_has_the_answers_and_the_methods(toured):
    report = toured.download("Report").decode()
    for title in (
        "Methods",
        "Effect sizes",
        "Importance",
        "Out of sample",
        "Profiles",
        "Differences",
    ):
        assert f'aria-label="{title}"' in report
    assert "a random intercept for each site" in report
    assert "g: b against a" in report


@pytest.mark.skipif(shutil.which("Rscript") is None, reason="needs R, with mgcv")
@pytest.mark.parametrize("model", ["counts", "cox", "gaulss"])
def test_the_r_script_repeats_them_in_mgcv(visit, toured, model, tmp_path):
    if model == "counts":
        user = toured
    else:
        links = {
            "cox": "data=colon",
            "gaulss": "data=motorcycle&family=gaulss&formula=accel~s(times)&formula=~s(times)",
        }
        user = visit(f"?{links[model]}&tab=effects")
        user.fitted()
        user.settle().press("Differences").settle()
    script = user.download("R script for mgcv")
    user.press("Export/Data").until(lambda: not user.space.errands)
    for name, content in user.downloads.items():
        (tmp_path / name).write_bytes(content)
    keep = b"print <- function(x) cat(paste('@', x$estimate, x$se), sep='\\n')\n"
    (tmp_path / "fit.R").write_bytes(keep + script)
    lines = subprocess.check_output(["Rscript", "fit.R"], cwd=tmp_path, text=True).splitlines()
    found = np.array(
        [x.replace("NA", "nan").split()[1:] for x in lines if x.startswith("@")], float
    )
    wanted = np.vstack([answer[["estimate", "se"]] for answer in expected(user)])
    assert (np.abs(found[:, 0] - wanted[:, 0]) <= 0.02 * wanted[:, 1] + 1e-9).all()
    if model != "cox":
        assert_allclose(found[:, 1], wanted[:, 1], rtol=0.02)


@pytest.mark.parametrize(
    ("formulas", "family"),
    [(["normal ~ s(z, site, bs='fs', k=3)"], "gaussian"), (["normal ~ 1", "~ s(z)"], "gaulss")],
)
def test_a_comparison_that_the_model_cannot_make_is_not_called_a_finding(visit, formulas, family):
    data = random_table(np.random.default_rng(0))
    fit = gamviz.gam(formulas, data, family)
    assert "set by the formula" in str(fit.contrast({"z": 0.5}, {"z": 0}))
    assert "set by the formula" in str(fit.slope("z"))
    named = {"at": {"site": "p"}} if family == "gaussian" else {"parameter": "standard deviation"}
    assert "set by the formula" not in str(fit.contrast({"z": 0.5}, {"z": 0}, **named))
    if family == "gaussian":
        text = (
            opened(visit, data, formulas[0])
            .press("Differences")
            .set("Compare", "z")
            .settle()
            .text()
        )
        assert "set by the formula" in text and "includes 0" not in text
