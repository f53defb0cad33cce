"""Eliminating the levels gives what the dense route gives, on seeded random designs."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gamviz
from gamviz.design import route, size
from gamviz.engine.factors.blocked import columns, factor
from gamviz.engine.factors.blocked.factor import BlockedFactorization

RANDOM = {
    "intercepts": "s(g, bs='re')",
    "slopes": "s(g, bs='re') + s(g, z, bs='re')",
    "nested": "s(school, bs='re') + s(g, bs='re')",
    "crossed": "s(g, bs='re') + s(h, bs='re') + s(h, z, bs='re')",
    "curves": "s(z, g, bs='fs', k=4)",
    "curves, crossed": "s(h, bs='re') + s(z, g, bs='fs', k=4, xt=list(bs='cr'))",
    "shared": "s(g, bs='re', by=x, id=1) + s(g, bs='re', by=z, id=1)",
    "by": "s(g, bs='re', by=kind)",
}
FAMILIES = [
    ("normal", "gaussian"),
    ("count", "poisson"),
    ("binary", "binomial(link=probit)"),
    ("positive", "Gamma(link=log)"),
    ("positive", "inverse.gaussian(link=log)"),
    ("count", "quasipoisson"),
    ("count", "nb"),
    ("amount", "tw"),
]
METHODS = ["REML", "ML", "GCV", "P-REML", "GACV"]


def grouped(seed, rows=300):
    """Unbalanced: some levels have one row, and the schools differ in size."""
    rng = np.random.default_rng(seed)
    g = np.floor(24 * rng.random(rows) ** 2).astype(int)
    h, (x, z, w) = rng.integers(0, 14, rows), rng.random((3, rows))
    effects = rng.normal(0, 0.4, (3, 24))
    eta = np.sin(4 * x) + effects[0, g] + effects[1, h] + effects[2, g] * z
    mu = np.exp(eta)
    return pd.DataFrame(
        {
            "g": pd.Categorical(g),
            "h": pd.Categorical(h),
            "school": pd.Categorical(np.sqrt(g).astype(int)),
            "kind": rng.choice(["a", "b"], rows),
            "x": x,
            "z": z,
            "w": w,
            "weight": rng.integers(0, 4, rows),
            "normal": eta + rng.normal(0, 0.5, rows),
            "count": rng.poisson(mu * rng.gamma(4, 1 / 4, rows)),
            "binary": (eta + rng.normal(0, 1, rows) > 0.5).astype(int),
            "positive": rng.gamma(6, mu / 6),
            "amount": rng.gamma(rng.poisson(mu) * 2.0, 0.5),
        }
    )


@pytest.fixture
def both(monkeypatch):
    """The same model on the dense route and on the blocked one."""

    def problems(*arguments, **options):
        for blocked in (False, True):
            monkeypatch.setattr(route, "is_worth_it", lambda *_, blocked=blocked: blocked)
            problem = gamviz.Problem(*arguments, **options)
            assert bool(problem._objective.model.design.sparse_blocks) == blocked
            yield problem

    return problems


def assert_same_point(dense, blocked, shift):
    assert_allclose(blocked._objective.start, dense._objective.start, atol=1e-9)
    point = dense._objective.start + shift
    a, b = (problem._objective.evaluate(point) for problem in (dense, blocked))
    assert isinstance(b.mode.factor, BlockedFactorization)
    assert b.usable
    assert b.score == pytest.approx(a.score, abs=1e-8 * a.unit)
    assert_allclose(b.gradient, a.gradient, atol=1e-7 * a.unit)
    assert_allclose(b.hessian, a.hessian, atol=1e-7 * a.unit)
    assert_allclose(b.parts.edf_by_block(), a.parts.edf_by_block(), atol=1e-7)
    assert b.scale == pytest.approx(a.scale, rel=1e-8)
    first, second = (x.criterion.model.coordinates.basis @ x.mode.coefficients for x in (a, b))
    assert_allclose(second, first, atol=1e-7 * np.abs(first).max())


@pytest.mark.parametrize("terms", RANDOM)
@pytest.mark.parametrize(("response", "family"), FAMILIES)
def test_scores_and_derivatives(both, terms, response, family):
    seed = list(RANDOM).index(terms) + FAMILIES.index((response, family))
    formula = f"{response} ~ kind + s(x, k=6) + {RANDOM[terms]} + te(x, w, k=3) + offset(w/5)"
    dense, blocked = both(formula, grouped(seed), family, weights="weight")
    shift = np.random.default_rng(seed).uniform(-2, 2, len(dense._objective.start))
    for method in "REML", METHODS[1 + seed % 4 * (family not in ("nb", "tw"))]:
        assert_same_point(dense.using(method=method), blocked.using(method=method), shift)


@pytest.mark.parametrize("method", ["REML", "ML", "GCV"])
@pytest.mark.parametrize(("response", "family"), FAMILIES[:2])
def test_a_sparse_border_read_in_pieces(both, monkeypatch, method, response, family):
    monkeypatch.setattr(columns, "_MOST_FILLED", 1.0)
    monkeypatch.setattr(factor, "_MOST_ENTRIES", 2_000)
    monkeypatch.setattr(size, "LARGEST_HELD", 100)
    formula = f"{response} ~ s(x, k=6) + {RANDOM['curves, crossed']}"
    assert_same_point(*both(formula, grouped(1, 600), family, method), shift=0.5)


@pytest.mark.parametrize("method", ["REML", "ML", "GCV"])
@pytest.mark.parametrize("fixed", ["0", "1", "x + I(2*x)"])
@pytest.mark.parametrize(("response", "family"), FAMILIES[:2])
def test_a_border_that_is_empty_unpenalized_or_deficient(both, method, fixed, response, family):
    problems = both(f"{response} ~ {fixed} + s(g, bs='re')", grouped(2), family, method)
    assert_same_point(*problems, shift=0.5)


def test_overlapping_penalties_that_are_far_apart(both):
    problems = both("count ~ s(x, bs='ad', k=20) + s(g, bs='re')", grouped(3), "poisson")
    assert_same_point(*problems, shift=np.array([25.0, -12, 1, 0, 18, 0]))


@pytest.mark.parametrize("optimizer", ["newton", "newton-plain", "bfgs", "efs", "em", "pql"])
@pytest.mark.parametrize(("response", "family"), FAMILIES[:2])
def test_every_optimizer_takes_the_same_path(both, optimizer, response, family):
    formula = f"{response} ~ s(x, k=6) + s(g, bs='re') + s(h, bs='re')"
    dense, blocked = (list(p.steps()) for p in both(formula, grouped(4), family, "ML", optimizer))
    assert blocked[-1].outcome == dense[-1].outcome
    assert_allclose([step.rho for step in blocked], [step.rho for step in dense], atol=1e-6)


def test_fellner_schall_with_negative_weights_ends_near_the_dense_routes_fit(both):
    data = grouped(7).assign(y=lambda d: d["positive"] ** 1.5)
    dense, blocked = both("y ~ s(x, k=6) + s(g, bs='re')", data, "Gamma(identity)", "REML", "efs")
    wanted, last = (list(problem.steps())[-1] for problem in (dense, blocked))
    mode = blocked._objective.evaluate(last.point).mode
    assert (mode.state.weights(expected=False) < 0).sum() > 20
    assert last.outcome.converged
    assert_allclose(last.edf, wanted.edf, atol=0.1)


@pytest.mark.parametrize(("response", "family"), FAMILIES[:2])
def test_binned_rows(both, response, family):
    formula = f"{response} ~ s(x, k=6) + s(g, bs='re') + s(h, bs='re')"
    assert_same_point(*both(formula, grouped(8, 3_000), family, discrete=True), shift=0.5)


def test_a_large_mean_and_little_noise_lose_no_digits(both):
    data = grouped(5)
    noise = np.random.default_rng(0).normal(0, 1e-3, len(data))
    data["y"] = 1e6 + data["x"] + np.cos(data["g"].astype(float)) + noise
    dense, blocked = (list(p.steps())[-1] for p in both("y ~ x + s(g, bs='re')", data))
    assert blocked.outcome.converged
    assert blocked.score == pytest.approx(dense.score, abs=1e-4)
    assert_allclose(blocked.rho, dense.rho, atol=1e-3)


def test_unpenalized_levels_are_the_groups_means(both):
    data = grouped(6)
    _, blocked = both("normal ~ s(g, bs='re')", data, sp=[0])
    intercept, *levels = list(blocked.steps())[-1].coefficients
    means = data.groupby("g", observed=True)["normal"].mean()
    assert_allclose(intercept + np.array(levels), means, atol=1e-8)
