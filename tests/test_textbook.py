"""The textbook against finite differences, and then the engine against the textbook."""

import ast
import re
from functools import cache
from itertools import islice, pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from support import ROOT, central_difference

import gamviz
from gamviz import textbook
from gamviz.textbook import GAUSSIAN, IDENTITY, LOG, Distribution, Link


def probit_derivatives(mu):
    eta = special.ndtri(mu)
    g1 = np.sqrt(2 * np.pi) * np.exp(eta**2 / 2)
    return eta, g1, eta * g1**2, (1 + 2 * eta**2) * g1**3, (7 * eta + 6 * eta**3) * g1**4


def saturated_gamma(y, phi):
    n, shape = len(y), 1 / phi
    slope = special.digamma(shape) + np.log(phi)
    return (
        stats.gamma.logpdf(y, shape, scale=y * phi).sum(),
        n * slope / phi**2,
        n * (1 - 2 * slope - special.polygamma(1, shape) / phi) / phi**3,
    )


PROBIT = Link(probit_derivatives, special.ndtr)
POISSON = Distribution(
    V=lambda mu: (mu, 1, 0, 0),
    D=lambda y, mu: 2 * special.kl_div(y, mu).sum(),
    ls=lambda y, phi: (stats.poisson.logpmf(y, y).sum(), 0, 0),
    known_scale=True,
)
BINARY = Distribution(
    V=lambda mu: (mu * (1 - mu), 1 - 2 * mu, -2, 0),
    D=lambda y, mu: -2 * np.log(np.where(y == 1, mu, 1 - mu)).sum(),
    ls=lambda y, phi: (0, 0, 0),
    known_scale=True,
)
GAMMA = Distribution(
    V=lambda mu: (mu**2, 2 * mu, 2, 0),
    D=lambda y, mu: 2 * np.sum((y - mu) / mu - np.log(y / mu)),
    ls=saturated_gamma,
    known_scale=False,
)
INVERSE_GAUSSIAN = Distribution(
    V=lambda mu: (mu**3, 3 * mu**2, 6 * mu, 6),
    D=lambda y, mu: np.sum((y - mu) ** 2 / (y * mu**2)),
    ls=lambda y, phi: GAUSSIAN.ls(y, phi) - np.array([1.5 * np.log(y).sum(), 0, 0]),
    known_scale=False,
)

FAMILIES = {
    "gaussian": ("normal", GAUSSIAN, IDENTITY),
    "gaussian(log)": ("normal", GAUSSIAN, LOG),
    "poisson": ("count", POISSON, LOG),
    "binomial(probit)": ("binary", BINARY, PROBIT),
    "Gamma(identity)": ("positive", GAMMA, IDENTITY),
    "inverse.gaussian(log)": ("positive", INVERSE_GAUSSIAN, LOG),
}
TERMS = {"apart": "s(x, k=6) + s(z, k=5, bs='cr')", "overlapping": "te(x, z, k=4)"}
every_model = pytest.mark.parametrize(
    ("family", "terms"),
    [
        *((family, "apart") for family in FAMILIES),
        *((family, "overlapping") for family in ("gaussian", "poisson", "Gamma(identity)")),
    ],
)


@cache
def set_up(family, terms):
    """The engine's problem, the same model for the textbook, and the engine's first ρ."""
    rng = np.random.default_rng(3)
    x, z = rng.uniform(size=(2, 120))
    signal = np.sin(5 * x) + np.cos(4 * z)
    mean = np.exp(1.5 + signal / 2)
    data = {
        "x": x,
        "z": z,
        "normal": np.abs(rng.normal(mean, 1)),
        "count": rng.poisson(mean),
        "binary": rng.binomial(1, special.ndtr(signal)),
        "positive": rng.gamma(5, mean / 5),
    }
    response, distribution, link = FAMILIES[family]
    problem = gamviz.Problem(f"{response} ~ {TERMS[terms]}", data, family)
    first = next(problem.steps())
    fit = problem.fit([first])
    X = fit.model_matrix().to_numpy()
    return problem, textbook.Model(X, data[response], fit.penalties, distribution, link), first.rho


def gradient(jet):
    return np.array([jet.d(j) for j in range(2)])


def hessian(jet):
    return np.array([[jet.d2(j, k) for k in range(2)] for j in range(2)])


def coefficients(model, rho):
    return textbook.coefficients(model, textbook.total_penalty(model.penalties, rho))


def ubre(model, rho):
    """What the engine's GCV stands for when the scale is known: (D + 2τ)/n − 1."""
    n, S = len(model.y), textbook.total_penalty(model.penalties, rho)
    beta = textbook.coefficients(model, S)
    tau = textbook.edf(model, beta, S)
    total = textbook.add(textbook.deviance(model, beta), textbook.add(tau, tau))
    return textbook.Jet(
        total.value / n - 1, lambda j: total.d(j) / n, lambda j, k: total.d2(j, k) / n
    )


def criterion(method, model):
    if method == "REML":
        return textbook.reml
    return ubre if model.distribution.known_scale else textbook.gcv


def assert_close(got, want, tolerance):
    assert_allclose(got, want, rtol=0, atol=tolerance * np.abs(want).max())


@every_model
@pytest.mark.parametrize("quantity", [coefficients, textbook.reml, textbook.gcv])
def test_derivatives_match_finite_differences(family, terms, quantity):
    _, model, rho = set_up(family, terms)
    slopes = central_difference(lambda at: quantity(model, at).value, rho, 1e-2)
    curvatures = central_difference(lambda at: gradient(quantity(model, at)), rho, 1e-2)
    assert_close(gradient(quantity(model, rho)), slopes, 1e-7)
    assert_close(hessian(quantity(model, rho)), curvatures, 1e-7)


def test_gaussian_reml_is_the_likelihood_of_the_error_contrasts():
    _, model, rho = set_up("gaussian", "overlapping")
    X, S = model.X, textbook.total_penalty(model.penalties, rho).value
    fixed = X @ np.linalg.eigh(S).eigenvectors[:, :4]
    Q, R = np.linalg.qr(fixed, mode="complete")
    contrasts = Q[:, 4:].T
    shape = contrasts @ (np.eye(len(X)) + X @ np.linalg.pinv(S, 1e-10) @ X.T) @ contrasts.T
    errors = contrasts @ model.y
    phi = errors @ np.linalg.solve(shape, errors) / len(errors)
    likelihood = stats.multivariate_normal(cov=phi * shape).logpdf(errors)
    jacobian = np.log(np.abs(R.diagonal())).sum()
    assert textbook.reml(model, rho).value == pytest.approx(jacobian - likelihood, rel=1e-10)


@pytest.mark.parametrize("family", ["Gamma(identity)", "inverse.gaussian(log)"])
def test_the_models_include_negative_weights(family):
    _, model, rho = set_up(family, "apart")
    _, w = textbook.pseudodata(model, model.X @ coefficients(model, rho).value, fisher=False)
    assert w.min() < 0


@every_model
@pytest.mark.parametrize("method", ["REML", "GCV"])
def test_the_engine_has_the_textbooks_fit_score_and_derivatives(family, terms, method):
    problem, model, first = set_up(family, terms)
    for rho in (first, first + np.array([4, -3])):
        engine = problem.using(method=method, start=np.exp(rho))
        step, score = next(engine.steps()), criterion(method, model)(model, rho)
        assert_close(step.coefficients, coefficients(model, rho).value, 1e-6)
        assert engine.score(rho) == pytest.approx(score.value, rel=1e-7)
        assert_close(engine.at(rho).gradient, gradient(score), 1e-6)
        assert_close(step.hessian, hessian(score), 1e-6)


@every_model
@pytest.mark.parametrize("method", ["REML", "GCV"])
def test_plain_newton_takes_the_textbooks_steps(family, terms, method):
    problem, model, first = set_up(family, terms)
    for rho in (first, first + np.array([4, -3])):
        steps = list(problem.using(method, "newton-plain", start=np.exp(rho)).steps())
        tolerance = 5e-5
        if method == "GCV":  # the engine measures a slope in log likelihood
            tolerance *= 2 * (1 if model.distribution.known_scale else steps[-1].score) / 120
        path = list(textbook.newton(model, criterion(method, model), rho, tolerance))
        assert_allclose([step.rho for step in steps], path, atol=1e-3)


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("family", ["poisson", "binomial(probit)"])
def test_plain_fellner_schall_takes_the_textbooks_steps(family, terms):
    problem, model, rho = set_up(family, terms)
    steps = problem.using(optimizer="efs-plain").steps()
    path = list(textbook.fellner_schall(model, rho))
    assert_allclose([step.rho for step in steps], path, atol=1e-5)


@pytest.mark.parametrize("terms", TERMS)
def test_with_an_unknown_scale_the_updates_differ_only_in_their_estimate_of_it(terms):
    """The engine's is the best φ for ρ, Dₚ/(n − Mₚ). At the optimum that equals the paper's."""
    problem, model, rho = set_up("gaussian", terms)
    steps = list(problem.using(optimizer="efs-plain").steps())
    for before, after in pairwise(steps):
        fit, beta = problem.fit([before]), before.coefficients
        S = textbook.total_penalty(model.penalties, before.rho).value
        best = (fit.deviance + beta @ S @ beta) / (fit.n - len(S) + np.linalg.matrix_rank(S))
        _, updated = islice(textbook.fellner_schall(model, before.rho, tolerance=0), 2)
        assert_allclose(after.rho, updated + np.log(best / fit.scale), atol=1e-7)
    *_, by_update = textbook.fellner_schall(model, rho, tolerance=1e-8)
    *_, by_newton = textbook.newton(model, textbook.reml, rho, tolerance=1e-6)
    assert_allclose(by_update, by_newton, atol=1e-5)


def test_it_needs_only_numpy():
    nodes = ast.walk(ast.parse((ROOT / "gamviz" / "textbook.py").read_text("utf-8")))
    imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    modules = {getattr(node, "module", node.names[0].name).split(".")[0] for node in imports}
    assert modules == {"collections", "typing", "numpy"}


def test_the_example_in_the_docs_reaches_the_engines_fit():
    page, namespace = (ROOT / "docs" / "api.md").read_text("utf-8"), {}
    exec(re.search(r"```python\n([^`]*textbook[^`]*)```", page)[1], namespace)
    assert_allclose(namespace["beta"], namespace["fit"].coefficients, atol=1e-3)
