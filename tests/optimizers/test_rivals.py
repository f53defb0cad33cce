"""EM, single iteration, starting points, and the theorems of Wood and Fasiolo."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats
from support import objective, table

import gamviz
from gamviz.optimizers.fixed_point import Balance
from gamviz.studies import mse


def first_step(problem, optimizer, start):
    steps = problem.using(optimizer=optimizer, start=start).steps()
    before, after = itertools.islice(steps, 2)
    assert after.length == 1
    return after.rho - before.rho


def random_data(rng):
    x, z = rng.random((2, rng.integers(60, 200)))
    return {
        "x": x,
        "z": z,
        "y": rng.normal(np.sin(rng.uniform(3, 12) * x) + z * x, rng.uniform(0.1, 1)),
    }


@pytest.mark.parametrize("seed", range(25))
def test_theorem_1_the_updates_numerator_is_positive(seed):
    rng = np.random.default_rng(seed)
    terms = rng.choice(["s(x) + s(z)", "te(x, z)", "s(x, bs='ad', k=15) + s(z, bs='cr')"])
    formula, data = f"y ~ {terms}", random_data(rng)
    problem = objective(formula, data)
    rho = problem.start + rng.uniform(-5, 5, len(problem.start))
    balance = Balance(problem.criterion, problem.evaluate(rho))
    fit = gamviz.gam(formula, data, sp=np.exp(rho))
    X, total = fit.model_matrix().to_numpy(), np.tensordot(fit.sp, fit.penalties, 1)
    gap = np.linalg.pinv(total, 1e-13) - np.linalg.inv(X.T @ X + total)
    dense = fit.sp * np.tensordot(fit.penalties, gap)
    assert (dense > 0).all()
    assert_allclose(balance.prior - balance.posterior, dense, atol=1e-5)


@pytest.mark.parametrize("seed", range(25))
def test_theorem_2_fellner_schall_outpaces_accelerated_em_and_em(seed):
    rng = np.random.default_rng(seed)
    problem = gamviz.Problem("y ~ s(x, k=15) + s(z, sp=0.1)", random_data(rng))
    start = np.exp(next(problem.steps()).rho + rng.uniform(-4, 4))
    em, accelerated, fellner_schall = (
        first_step(problem, name, start)[0] for name in ("em", "em-accelerated", "efs-plain")
    )
    assert 0 < em / accelerated < 1
    assert 0 < accelerated / fellner_schall < 1


def test_em_maximizes_its_q_function_for_overlapping_penalties():
    formula, data, start = "normal ~ te(x1, x2)", table(), np.array([0.5, 30.0])
    fit = gamviz.gam(formula, data, sp=start)
    X, beta, S = fit.model_matrix().to_numpy(), fit.coefficients.to_numpy(), fit.penalties
    total = np.tensordot(start, S, 1)
    variance = (fit.deviance + beta @ total @ beta) / (fit.n - 4)
    moments = np.outer(beta, beta) / variance + np.linalg.inv(X.T @ X + total)

    def minus_q(rho):
        penalty = np.tensordot(np.exp(rho), S, 1)
        return np.sum(moments * penalty) - np.log(np.linalg.eigvalsh(penalty)[4:]).sum()

    best = optimize.minimize(minus_q, np.log(start), method="Nelder-Mead", tol=1e-10).x
    assert_allclose(
        first_step(gamviz.Problem(formula, data), "em", start), best - np.log(start), atol=1e-4
    )


@pytest.mark.parametrize("optimizer", gamviz.optimizers.OPTIMIZERS)
def test_all_optimizers_reach_the_same_gaussian_fit(optimizer):
    formula = "mixed ~ s(x0) + s(x2) + s(group, bs='re')"
    best, fit = (gamviz.gam(formula, table(), optimizer=name) for name in ("newton", optimizer))
    assert fit.score == pytest.approx(best.score, abs=1e-5)
    assert_allclose(fit.predict(se=True), best.predict(se=True), atol=2e-3)


def test_em_admits_that_it_has_not_reached_infinity():
    straight = {"x0": np.repeat(np.arange(50), 2), "x1": np.tile([-1, 1], 50)}
    with pytest.warns(gamviz.GamvizWarning, match="after 1,000 steps"):
        fit = gamviz.gam("x0 + x1/10 ~ s(x0)", straight, optimizer="em")
    assert (np.diff([step.score for step in fit.trace]) < 0).all()


@pytest.mark.parametrize("method", ["REML", "ML", "GCV"])
def test_single_iteration_ends_at_its_own_working_models_optimum(method):
    data, terms = table(), " ~ s(x1) + s(x2)"
    fit = gamviz.gam("positive" + terms, data, "Gamma(link=log)", method, "pql")
    pseudodata = data.assign(z=fit.predict() + fit.residuals("working"))
    assert fit.converged
    assert_allclose(gamviz.gam("z" + terms, pseudodata, method=method).sp, fit.sp, rtol=2e-3)


def test_single_iteration_can_fail_where_nested_iteration_does_not():
    rng = np.random.default_rng(8)
    x, z = rng.random((2, 60))
    data = {"x": x, "z": z, "y": rng.gamma(0.5, np.exp(2 * np.sin(7 * x)))}
    with pytest.warns(gamviz.GamvizWarning, match="not settling down"):
        assert not gamviz.gam("y ~ s(x) + s(z)", data, "Gamma(log)", "GCV", "pql").converged
    assert gamviz.gam("y ~ s(x) + s(z)", data, "Gamma(log)", "GCV").converged


def test_single_iteration_reports_divergence_on_separated_data():
    data = mse.simulate(np.random.default_rng([0, 13, 5]), "binary", 0.95)[0]
    *_, last = gamviz.Problem(mse.FORMULA, data, "quasibinomial", "ML", "pql").steps()
    assert "Not converged" in last.outcome.message


def test_aicc_and_gacv_follow_their_definitions():
    data = table()
    fit = gamviz.gam("normal ~ s(x2)", data, method="AICc")
    assert fit.score == pytest.approx(
        np.log(fit.deviance / 400) + 1 + 2 * (fit.edf + 1) / (398 - fit.edf)
    )
    fit = gamviz.gam("count ~ s(x2)", data, "poisson", "AICc")
    assert fit.score == pytest.approx(fit.deviance / 400 + 2 * fit.edf / (399 - fit.edf) - 1)
    fit = gamviz.gam("positive ~ s(x0) + s(x1) + s(x2)", data, "Gamma(log)", "GACV")
    assert fit.score == pytest.approx(0.3534499, abs=1e-6)  # mgcv's GACV.Cp
    assert fit.edf == pytest.approx(12.43285, abs=1e-3)


def test_a_start_is_used_and_leaves_fixed_parameters_alone():
    fit = gamviz.gam("normal ~ s(x1) + s(x2, sp=0.01)", table(), start=[50, 7])
    assert_allclose(np.exp(fit.trace[0].rho), [50, 0.01])
    assert fit.score == pytest.approx(gamviz.gam(fit.formula, table()).score, abs=1e-6)


def test_multi_start_lists_the_minima_that_a_scan_finds():
    x = np.linspace(0, 1, 200)
    y = (
        np.sin(2 * np.pi * x)
        + 0.2 * np.sin(30 * np.pi * x)
        + np.random.default_rng(0).normal(0, 0.3, 200)
    )
    problem = gamviz.Problem("y ~ s(x, k=60, bs='cr')", {"x": x, "y": y}, method="GCV")
    scan = np.array([problem.score([rho]) for rho in np.linspace(-5, 20, 2000)])
    dips = scan[1:-1][(scan[1:-1] < scan[:-2]) & (scan[1:-1] < scan[2:])]
    found = problem.local_minima()
    assert len(dips) == 2
    assert_allclose(found["score"], np.sort(dips), rtol=1e-5)
    assert found["starts"].sum() == 20
    assert found["fit"][1].edf == found["edf"][1]


@pytest.mark.parametrize("method", ["REML", "ML"])
def test_the_laplace_check_recovers_an_integral_done_by_quadrature(method):
    """Small binary clusters, where the approximation is poor and the integral factorizes."""
    data = table()[:60]
    fit = gamviz.gam("binary ~ s(group, bs='re') - 1", data, "binomial", method, sp=[0.4])

    def cluster(y):
        def integrand(b):
            likelihood = np.prod(stats.bernoulli.pmf(y, stats.logistic.cdf(b)))
            return likelihood * stats.norm.pdf(b, scale=0.4**-0.5)

        return np.log(integrate.quad(integrand, -15, 15)[0])

    check, exact = fit.check_laplace(20_000), -data.groupby("group")["binary"].apply(cluster).sum()
    assert abs(check.sampled - exact) < 3 * check.se < abs(check.laplace - exact) / 3


def test_laplace_is_exact_for_gaussian_data():
    check = gamviz.gam("normal ~ s(x1) + te(x0, x2)", table()).check_laplace(200)
    assert abs(check.error) < 1e-9
    with pytest.raises(gamviz.ModelError, match="REML or ML"):
        gamviz.gam("normal ~ s(x1)", table(), method="GCV").check_laplace()
