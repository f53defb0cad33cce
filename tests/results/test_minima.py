"""`starts`, and the remark that a lower minimum exists."""

import pickle
import re
import runpy
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from support import ROOT, table

import gamviz
from gamviz.cli import main
from gamviz.engine.objective import Objective
from gamviz.errors import ModelError
from gamviz.results.checks import minima

FORMULA = "y ~ s(x, bs='ps') + s(z, bs='ps')"


def twins():
    """Either covariate can carry the curve, and the usual start shares it between them."""
    rng = np.random.default_rng(35)
    x = rng.uniform(size=60)
    z = x + rng.normal(0, 0.02, 60)
    return pd.DataFrame({"x": x, "z": z, "y": rng.normal(np.sin(12 * x) + np.sin(12 * z), 0.7)})


@cache
def lowest_on_a_grid():
    problem = gamviz.Problem(FORMULA, twins())
    grid = np.stack(np.meshgrid(*[np.arange(-12.0, 22)] * 2), axis=-1).reshape(-1, 2)
    best = grid[np.argmin(problem.scores(grid))]
    return optimize.minimize(problem.score, best, method="Nelder-Mead", tol=1e-3).fun


def on_minima(fit):
    return " ".join(remark for remark in fit.remarks() if "minim" in remark)


def advised_starts(fit):
    return int(re.search(r"To get it, fit with starts=(\d+)", on_minima(fit))[1])


@pytest.fixture
def evaluations(monkeypatch):
    points, evaluate = [], Objective.evaluate

    def counting(objective, point, near=None):
        points.append(point)
        return evaluate(objective, point, near)

    monkeypatch.setattr(Objective, "evaluate", counting)
    return points


@pytest.mark.parametrize("optimizer", ["newton", "newton-plain", "bfgs", "efs", "pql"])
def test_following_the_remark_gets_the_lowest_score_of_a_grid(optimizer):
    fit = gamviz.gam(FORMULA, twins(), optimizer=optimizer)
    better = fit.update(starts=advised_starts(fit))
    assert fit.score > lowest_on_a_grid() + 0.5
    assert better.score == pytest.approx(lowest_on_a_grid(), abs=2e-3)
    assert on_minima(better) == ""


def test_the_remark_says_how_much_lower_and_how_the_fit_differs():
    fit = gamviz.gam(FORMULA, twins())
    better = fit.update(starts=advised_starts(fit))
    old, new = (each.smooth_table["edf"]["s(x)"] for each in (fit, better))
    assert f"{better.score:.6g} against {fit.score:.6g}" in on_minima(fit)
    assert f"worth {fit.score - better.score:.1f} in log likelihood" in on_minima(fit)
    assert f"s(x) has edf {new:.1f} (here {old:.1f})" in on_minima(fit)
    assert fit.update(starts=advised_starts(fit) - 1).score == fit.score


def test_large_scores_are_given_enough_figures_to_differ():
    assert minima._told_apart(1234567.2, 1234567.4) == ("1234567.2", "1234567.4")


def test_the_trace_is_the_winning_runs():
    best = gamviz.gam(FORMULA, twins(), starts=6)
    alone = gamviz.gam(FORMULA, twins(), start=np.exp(best.trace[0].rho))
    stepped = list(gamviz.Problem(FORMULA, twins()).using(starts=6).steps())
    for trace in (alone.trace, stepped):
        assert_allclose([x.score for x in trace], [x.score for x in best.trace])
        assert [x.evaluations for x in trace] == [x.evaluations for x in best.trace]


def test_a_new_start_is_the_only_one_unless_more_are_asked_for():
    problem, usual = gamviz.Problem(FORMULA, twins(), starts=6), gamviz.gam(FORMULA, twins())
    *_, alone = problem.using(start=usual.sp).steps()
    *_, best = problem.using(start=usual.sp, starts=6).steps()
    assert alone.score == pytest.approx(usual.score)
    assert best.score == pytest.approx(lowest_on_a_grid(), abs=2e-3)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("normal ~ s(x1) + s(x2)", {}),
        ("overdispersed ~ s(x2)", {"family": "nb"}),
        ("binary ~ s(x2)", {"family": "binomial", "optimizer": "efs"}),
        ("binary ~ s(x2)", {"family": "binomial(probit)", "optimizer": "pql"}),
        (["normal ~ s(x2, k=6)", "~ 1"], {"family": "gaulss"}),
        ("normal ~ s(x2)", {"sp": [0.1]}),
        ("normal ~ x2", {}),
    ],
)
def test_with_one_minimum_nothing_is_said_and_more_starts_change_nothing(formula, options):
    fit = gamviz.gam(formula, table(), **options)
    assert on_minima(fit) == ""
    assert_allclose(fit.update(starts=4).trace[0].rho, fit.trace[0].rho)


def test_a_fixed_smoothing_parameter_stays_fixed_in_every_start(evaluations):
    gamviz.gam(FORMULA, twins(), sp=[-1, 0.5], starts=5).remarks()
    assert np.ptp([rho[0] for rho in evaluations]) > 10
    assert_allclose([rho[1] for rho in evaluations], np.log(0.5))


@pytest.mark.parametrize("starts", [0, -1, 2.5, "5", None, True, [1.0, 2.0]])
def test_starts_must_be_a_count(starts):
    with pytest.raises(ModelError, match="starts must be a whole number"):
        gamviz.gam(FORMULA, twins(), starts=starts)


def test_only_remarks_pays_for_the_search_and_only_once(evaluations):
    fit = gamviz.gam(FORMULA, twins())
    fit.summary()
    assert len(evaluations) == fit.trace[-1].evaluations
    fit.remarks()
    searched = len(evaluations)
    fit.remarks()
    assert fit.trace[-1].evaluations < searched == len(evaluations)


@pytest.mark.parametrize(("allowed", "had"), [(5, "1 start"), (13, "2 starts")])
def test_a_search_that_its_budget_cuts_short_says_so(monkeypatch, evaluations, allowed, had):
    fit = gamviz.gam(FORMULA, twins())
    evaluations.clear()
    monkeypatch.setattr(minima, "_cost_of_evaluation", lambda _: minima.BUDGET / allowed)
    assert f"has had only {had}." in on_minima(fit)
    assert len(evaluations) <= allowed


def test_exact_splines_and_stopped_fits_are_not_searched():
    problem = gamviz.Problem(FORMULA, twins())
    assert on_minima(problem.fit([next(problem.steps())])) == ""
    exact = gamviz.ssanova("y ~ x + z", twins())
    assert on_minima(exact) == ""
    with pytest.raises(ModelError, match="no argument 'starts'"):
        exact.update(starts=3)


def test_saved_and_pickled_fits_keep_their_starts_and_their_remark(tmp_path):
    fit = gamviz.gam(FORMULA, twins())
    fit.save(tmp_path / "plain")
    fit.update(starts=6).save(tmp_path / "best")
    for again in (gamviz.load(tmp_path / "plain"), pickle.loads(pickle.dumps(fit))):
        assert on_minima(again) == on_minima(fit) != ""
    best = gamviz.load(tmp_path / "best")
    assert best.update().score == pytest.approx(lowest_on_a_grid(), abs=2e-3)
    assert best.update(starts=1).score == pytest.approx(fit.score)


def test_the_command_takes_starts(tmp_path, capsys):
    twins().to_csv(tmp_path / "d.csv", index=False)
    assert main(["fit", f"{tmp_path}/d.csv", FORMULA, "--starts=6"]) == 0
    assert capsys.readouterr().out == f"{gamviz.gam(FORMULA, twins(), starts=6).summary()}\n"


def test_a_lower_minimum_that_is_the_worse_fit_comes_with_a_caution():
    sine = gamviz.datasets.simulate("sine", n=40, noise=1, seed=3)
    assert "often overfit" in on_minima(gamviz.gam("y ~ s(x, k=20)", sine, method="GCV"))
    collinear_model = runpy.run_path(str(ROOT / "benchmarks" / "minima.py"))["collinear_model"]
    assert "(separation)" in on_minima(gamviz.gam(**collinear_model(11)))
