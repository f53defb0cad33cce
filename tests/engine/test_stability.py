"""The numerical safeguards of Wood (2011), against closed forms and high precision."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import objective, table

import gamviz
from gamviz.base.arrays import log_determinant, split_space, triangular_factor
from gamviz.engine.factors.dense.information import WeightedInformation
from gamviz.engine.inner.pirls import pirls
from gamviz.engine.penalties.overlap import separate

DIFFERENCES = np.diff(np.eye(3), axis=0)


def stable_log_determinant(roots, rho):
    span = split_space(np.vstack(roots))[1]
    _, rotated = separate([root @ span for root in roots], np.array(rho))
    scaled = [np.exp(r / 2) * root for r, root in zip(rho, rotated, strict=True)]
    return log_determinant(triangular_factor(np.vstack(scaled)))


def test_the_slides_disjoint_blocks():
    roots = [np.pad(DIFFERENCES, ((0, 0), sides)) for sides in ((0, 3), (3, 0))]
    assert stable_log_determinant(roots, [0, np.log(1e-18)]) == pytest.approx(-80.69584, abs=1e-5)


def test_the_slides_overlapping_blocks():
    roots = [np.pad(DIFFERENCES, ((0, 0), (0, 2))), np.eye(5)[2:]]
    assert stable_log_determinant(roots, [0, np.log(1e-18)]) == pytest.approx(-124.3396, abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_log_determinant_against_high_precision(seed):
    rng = np.random.default_rng(seed)
    roots = [rng.integers(-3, 4, (rank, 8)).astype(float) for rank in (2, 3, 3, 4)]
    roots.append(roots[0] + roots[1][:2])  # inside the range of two others
    rho = rng.uniform(-60, 60, 5)
    with mpmath.workdps(200):
        matrices = [mpmath.matrix((root.T @ root).tolist()) for root in roots]
        total = sum((mpmath.exp(r) * S for r, S in zip(rho, matrices, strict=True)), 0)
        exact = float(mpmath.log(mpmath.det(total)))
    assert stable_log_determinant(roots, rho) == pytest.approx(exact, abs=1e-8)


@pytest.fixture(scope="module")
def factorizing():
    problem = objective("count ~ s(x0) + te(x1, x2)", table(), family="poisson")
    return problem.model, problem.model.penalties.at(np.array([0.0, 14, -3]))


def information_of(model, weights):
    Q, R = model.route.rows.X.Q, model.route.rows.X.R

    def triangle(negative_only):
        return Q.triangle(np.maximum(-weights, 0) if negative_only else np.abs(weights))

    return WeightedInformation(R, R, Q.gram(weights), triangle)


@pytest.mark.parametrize("negative", [0, 25])
def test_every_route_gives_the_same_factor(factorizing, negative):
    model, penalty = factorizing
    weights = np.random.default_rng(0).uniform(0.5, 2, model.n)
    weights[:negative] *= -0.1
    X = penalty.rotate(model.design.matrix.whole() @ model.coordinates.basis)
    roots = penalty.roots_times(np.eye(X.shape[1]))
    direct = X.T @ (weights[:, None] * X) + roots.T @ roots
    scale = np.sqrt(np.outer(direct.diagonal(), direct.diagonal()))
    information = information_of(model, weights)
    for route in (
        information.by_normal_equations,
        information.by_stacked_roots,
        information.by_orthogonal_factors,
    ):
        root = route(penalty)
        assert_allclose(root.T @ root / scale, direct / scale, atol=1e-12)


def test_wild_weights_take_the_orthogonal_route(factorizing):
    model, penalty = factorizing
    information = information_of(model, np.where(np.arange(model.n) < 10, 1e12, 1.0))
    assert information.by_normal_equations(penalty) is None
    assert information.by_stacked_roots(penalty) is None
    assert information.factor(penalty) is not None


def test_an_indefinite_hessian_falls_back_on_fisher_scoring():
    problem = objective("linear_gamma ~ s(x0)", table(), family="Gamma(link=identity)")
    model, penalty = problem.model, problem.model.penalties.at(problem.start)
    optimum = model.solve(penalty, 0.0, None)
    far = 5 * optimum.coefficients  # μ > 2y makes a Newton weight negative
    assert model.linearize(model.state_at(far))[1].factor(penalty) is None
    reached = pirls(model, penalty, 0.0, penalty.rotate(far))
    assert reached.converged
    assert_allclose(reached.state.eta, optimum.state.eta, rtol=1e-7)


@pytest.mark.parametrize("sp", [1e-12, 1.0, 1e25])
def test_rank_does_not_depend_on_lambda(sp):
    fit = gamviz.gam("normal ~ x1 + s(x1)", table(), sp=[sp])
    alone = gamviz.gam("normal ~ s(x1)", table(), sp=[sp])
    assert_allclose(fit.predict(se=True), alone.predict(se=True), rtol=1e-7)
    assert "s(x1)" in fit.notes[0]


def test_a_huge_penalty_leaves_the_straight_line():
    data = table()
    fit = gamviz.gam("count ~ te(x1, x2)", data, "poisson", sp=[1e30, 1e20])
    assert_allclose(
        fit.predict(), gamviz.gam("count ~ x1*x2", data, "poisson").predict(), atol=1e-7
    )


@pytest.mark.parametrize("method", ["REML", "ML"])
def test_gaussian_scores_are_the_mixed_models_likelihood(method):
    data = table()[:120]
    fit = gamviz.gam("normal ~ x1 + s(group, bs='re')", data, method=method, sp=[3.0])
    X, y = fit.model_matrix().to_numpy(), data["normal"].to_numpy()
    fixed, Z = X[:, :2], X[:, 2:]
    V = np.eye(len(y)) + Z @ np.linalg.inv(3 * fit.penalties[0][2:, 2:]) @ Z.T
    information = fixed.T @ np.linalg.solve(V, fixed)
    residual = y - fixed @ np.linalg.solve(information, fixed.T @ np.linalg.solve(V, y))
    scale = residual @ np.linalg.solve(V, residual) / (len(y) - 2 * (method == "REML"))
    likelihood = stats.multivariate_normal.logpdf(residual, cov=scale * V)
    if method == "REML":
        likelihood -= np.linalg.slogdet(information / (2 * np.pi * scale))[1] / 2
    assert fit.score == pytest.approx(-likelihood, abs=1e-9)
