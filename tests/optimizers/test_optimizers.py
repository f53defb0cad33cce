"""The stream of steps, and convergence on the papers' simulations."""

import dataclasses
import threading

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import table

import gamviz
from gamviz.base.runtime import Cancelled, cancellable
from gamviz.families.tweedie import sample_tweedie
from gamviz.optimizers import newton
from gamviz.studies import mse
from gamviz.studies.base import additive_truth

SECTION_4 = {
    "gaussian": lambda rng, f: rng.normal(f, 3.7),
    "Gamma(link=log)": lambda rng, f: rng.gamma(3, np.exp(f / 6) / 3),
    "Tweedie(p=1.5)": lambda rng, f: sample_tweedie(rng, np.exp(f / 5), 1.5, np.full(len(f), 1.5)),
    "binomial": lambda rng, f: rng.binomial(1, 1 / (1 + np.exp(-0.7 * (f - f.mean())))),
    "poisson": lambda rng, f: rng.poisson(np.exp(f / 7)),
}
PROBLEMS = [
    ("normal ~ s(x0) + s(x1) + s(x2) + s(x3)", {}),
    ("normal ~ te(x1, x2) + s(group, bs='re')", {}),
    ("count ~ s(x1) + s(x2) + s(x3)", {"family": "poisson"}),
    ("positive ~ s(x1) + s(x2)", {"family": "Gamma(link=log)", "method": "ML"}),
    ("overdispersed ~ s(x1) + s(x2)", {"family": "nb"}),
    ("tweedie ~ s(x1) + s(x2)", {"family": "tw"}),
    ("positive ~ s(x1) + s(x2)", {"family": "cox.ph", "weights": "binary"}),
    (["normal ~ s(x1) + s(x2)", "~ s(x2)"], {"family": "gaulss"}),
    (["tweedie ~ s(x1) + s(x2)", "~ 1", "~ s(x2, k=5)"], {"family": "twlss"}),
]


@pytest.mark.parametrize("method", ["REML", "ML", "GCV"])
@pytest.mark.parametrize("family", SECTION_4)
def test_section_4_replicates_converge(family, method):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        x = rng.random((4, 400))
        data = {"y": SECTION_4[family](rng, additive_truth(x))} | dict(zip("abcd", x, strict=True))
        fit = gamviz.gam("y ~ s(a) + s(b) + s(c, k=30) + s(d)", data, family, method)
        assert fit.converged, seed
        assert 0.25 < fit.r_squared < 0.8, seed


@pytest.mark.parametrize("seed", range(10))
def test_appendix_a_replicates_converge(seed):
    rng = np.random.default_rng(seed)
    x = rng.random((6, 1000))
    x[[1, 3]] = 0.75 * x[[0, 2]] + 0.25 * x[[1, 3]]
    eta = additive_truth(x) / 4
    data = pd.DataFrame(x.T).add_prefix("x").assign(y=rng.gamma(np.exp(eta), 1.2))
    terms = " + ".join(f"s(x{j}, bs='ps', k=20)" for j in range(6))
    fit = gamviz.gam(f"y ~ {terms}", data, "Gamma(link=log)")
    assert fit.converged
    fitted, se = fit.predict(se=True)
    assert np.mean(np.abs(fitted - eta - np.log(1.2)) < 2 * se) > 0.85


@pytest.mark.parametrize(
    "optimizer", ["newton", "newton-plain", "bfgs", "efs", "efs-plain", "em-accelerated"]
)
@pytest.mark.parametrize(("formula", "options"), PROBLEMS)
def test_every_optimizer_solves_every_problem(formula, options, optimizer):
    best = gamviz.gam(formula, table(), optimizer="newton", **options)
    fit = gamviz.gam(formula, table(), optimizer=optimizer, **options)
    exact = optimizer in ("newton", "newton-plain", "bfgs") or "family" not in options
    assert fit.converged
    assert fit.score == pytest.approx(best.score, abs=2e-3 if exact else 0.1)
    assert fit.edf == pytest.approx(best.edf, abs=0.02 if exact else 0.6)
    if exact:
        assert (np.diff([step.score for step in fit.trace]) < 0).all()


@pytest.mark.parametrize("seed", [6, 14, 24])
def test_reml_converges_where_the_smooths_separate_binary_data(seed):
    """λ goes to about e⁻²⁵, where the score needs probabilities far beyond 1 − 10⁻¹⁶."""
    data = mse.simulate(np.random.default_rng([0, 13, seed]), "binary", 0.95)[0]
    *_, last = gamviz.Problem(mse.FORMULA, data, "binomial").steps()
    assert last.outcome.converged
    assert last.rho.min() < -20


def test_fellner_schall_takes_the_papers_step():
    """Equation (3) from dense matrices, on penalties that overlap."""
    formula, data = "accel ~ s(times, bs='ad', k=20, m=3)", table("motorcycle")
    start, moved = gamviz.gam(formula, data, optimizer="efs").trace[:2]
    fit = gamviz.gam(formula, data, sp=np.exp(start.rho))
    X, beta, S = fit.model_matrix().to_numpy(), fit.coefficients.to_numpy(), fit.penalties
    total = np.tensordot(fit.sp, S, 1)
    variance = (fit.deviance + beta @ total @ beta) / (fit.n - 2)
    gap = np.linalg.pinv(total, 1e-12) - np.linalg.inv(X.T @ X + total)
    ratios = [variance * np.trace(gap @ Sj) / (beta @ Sj @ beta) for Sj in S]
    assert moved.length == 1
    assert_allclose(np.exp(moved.rho - start.rho), ratios, rtol=1e-6)


def test_steps_describe_the_fit_at_their_rho():
    formula, data = "count ~ x3 + s(x1) + s(x2)", table()
    problem = gamviz.Problem(formula, data, "poisson")
    steps = list(problem.steps())
    assert [step.number for step in steps] == list(range(len(steps)))
    assert [step.outcome is None for step in steps] == [True] * (len(steps) - 1) + [False]
    fixed = gamviz.gam(formula, data, "poisson", sp=np.exp(steps[1].rho))
    assert steps[1].score == pytest.approx(fixed.score, abs=1e-8)
    assert steps[1].score == pytest.approx(problem.score(steps[1].rho), abs=1e-8)
    assert_allclose(steps[1].coefficients, fixed.coefficients, atol=1e-7)
    assert_allclose(steps[1].edf, [1, 1, *fixed.smooth_table["edf"]])
    assert not problem.fit(steps[:2]).converged


def test_steps_are_immutable_and_small():
    step = gamviz.gam("count ~ s(x1)", table(), "poisson").trace[-1]
    with pytest.raises(dataclasses.FrozenInstanceError):
        step.score = 0
    with pytest.raises(ValueError, match="read-only"):
        step.rho[0] = 0
    assert max(np.size(value) for value in vars(step).values()) == 10


def test_halvings_record_their_rejected_trials():
    trace = gamviz.gam(data=table("motorcycle"), **gamviz.datasets.example("motorcycle")).trace
    halved = [step for step in trace if step.length < 1]
    assert halved
    for step in halved:
        assert "halved" in step.description
        assert all(trial.score >= trace[step.number - 1].score for trial in step.rejected)


def test_a_negative_sp_is_estimated_and_the_rest_stay():
    both = gamviz.gam("normal ~ s(x1) + s(x2)", table())
    one = gamviz.gam("normal ~ s(x1) + s(x2)", table(), sp=[both.sp[0], -1])
    assert_allclose(one.sp, both.sp, rtol=1e-4)
    assert len({step.rho[0] for step in one.trace}) == 1


def test_running_out_of_steps_is_reported(monkeypatch):
    monkeypatch.setattr(newton, "_MAX_STEPS", 1)
    with pytest.warns(gamviz.GamvizWarning, match="Not converged after 1 step"):
        fit = gamviz.gam("normal ~ s(x1) + s(x2)", table())
    assert not fit.converged
    assert "Not converged" in repr(fit.summary())


def test_a_maximum_on_the_boundary_is_not_convergence():
    x = np.linspace(0, 1, 100)
    with pytest.warns(gamviz.GamvizWarning, match="another link"):
        fit = gamviz.gam("y ~ s(x)", {"x": x, "y": (x > 0.5) * 1}, "binomial(link=log)")
    assert not fit.converged


def test_a_fit_can_be_cancelled_between_iterations():
    stop, steps = threading.Event(), gamviz.Problem("count ~ s(x1)", table(), "poisson").steps()
    with cancellable(stop):
        next(steps)
        stop.set()
        with pytest.raises(Cancelled):
            next(steps)


def test_combinations_of_levels_that_no_row_has_do_not_spoil_the_start():
    rng = np.random.default_rng(0)
    plot = rng.integers(0, 40, 400)
    y = rng.normal(0, 0.5, 40)[plot] + rng.normal(size=400)
    data = {"y": y, "plot": plot.astype(str), "site": (plot // 5).astype(str)}
    nested, alone = (gamviz.gam(f"y ~ s({x}, bs='re')", data) for x in ("site, plot", "plot"))
    assert nested.score == pytest.approx(alone.score, abs=1e-6)
    assert nested.trace[0].rho == pytest.approx(alone.trace[0].rho)
