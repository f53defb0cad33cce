"""Gu and Wahba's exact splines, against their tables, dense formulas and closed forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import make_smoothing_spline
from support import ROOT, central_difference, table

import gamviz
from gamviz.engine.splines.tridiagonal import Tridiagonal
from gamviz.optimizers.gu_wahba import modified_cholesky

ADDITIVE = "y ~ x1 + x2 + x3 + x4"


def sample(name):
    data = pd.read_csv(ROOT / "datasets" / f"gu_wahba_{name}.csv")
    return data, {column: (0, 1) for column in data if column.startswith("x")}


@pytest.mark.parametrize(
    ("name", "formula", "order", "published"),
    [
        ("additive", ADDITIVE, 2, {0: (1.50409, 0.291176), -1: (1.40893, 0.234726)}),
        ("additive", ADDITIVE, 1, {-1: (1.745043, 0.444889)}),
        (
            "interaction",
            "y ~ (x1 + x2 + x3)^2",
            1,
            {
                0: (1.40266, 0.376505),
                1: (1.31241, 0.303801),
                2: (1.29839, 0.291201),
                3: (1.29585, 0.285957),
            },
        ),
    ],
)
def test_tables_1_and_2(name, formula, order, published):
    data, domain = sample(name)
    problem = gamviz.SplineProblem(formula, data, order, domain=domain)
    trace = list(problem.steps())
    assert trace[-1].outcome.converged
    assert (np.diff([step.score for step in trace]) <= 1e-8).all()
    for number, (score, mse) in published.items():
        error = problem.fit([trace[number]]).predict() - data["truth"]
        assert trace[number].score == pytest.approx(score, abs=6e-6)
        assert np.mean(error**2) == pytest.approx(mse, abs=2e-6)
    if name == "interaction":
        assert trace[-1].score == pytest.approx(1.295762, abs=1e-6)


def kernels(s, t):
    """Order 2 for x1 + x2 + x1:x2, written out afresh from the Bernoulli polynomials."""

    def b2(x):
        return x**2 - x + 1 / 6

    def b4(x):
        return x**4 - 2 * x**3 + x**2 - 1 / 30

    smooth = [
        np.outer(b2(a), b2(b)) / 4 - b4(np.abs(a[:, None] - b)) / 24
        for a, b in zip(s, t, strict=True)
    ]
    line = [np.outer(a - 0.5, b - 0.5) for a, b in zip(s, t, strict=True)]
    return np.array([*smooth, smooth[0] * smooth[1], smooth[0] * line[1], line[0] * smooth[1]])


def null_space(x):
    return np.column_stack([np.ones(x.shape[1]), *(x - 0.5), np.prod(x - 0.5, axis=0)])


@pytest.mark.parametrize("method", ["GCV", "GML", "ML"])
def test_score_fit_and_bands_against_dense_formulas(method):
    data, n = sample("interaction")[0][:80], 80
    fit = gamviz.ssanova("y ~ x1*x2", data, method=method, domain={"x1": (0, 1), "x2": (0, 1)})
    x, y, new = (
        data[["x1", "x2"]].to_numpy().T,
        data["y"].to_numpy(),
        np.random.default_rng(0).random((2, 9)),
    )
    S, covariance = null_space(x), np.eye(n) + np.tensordot(1 / fit.sp, kernels(x, x), 1)
    inverse = np.linalg.inv(covariance)
    fixed = np.linalg.inv(S.T @ inverse @ S)
    M = inverse - inverse @ S @ fixed @ S.T @ inverse
    want = {
        "GCV": n * np.sum((M @ y) ** 2) / M.trace() ** 2,
        "GML": y @ M @ y / n / np.exp(np.log(np.linalg.eigvalsh(M)[4:]).mean()),
        "ML": y @ M @ y / n * np.exp(np.linalg.slogdet(covariance)[1] / n),
    }
    assert fit.converged
    assert fit.score == pytest.approx(want[method], rel=1e-7)
    assert fit.edf == pytest.approx(n - M.trace(), abs=1e-6)

    # Kriging with a flat prior on the null space.
    cross, own = (np.tensordot(1 / fit.sp, kernels(new, t), 1) for t in (x, new))
    gap = null_space(new) - cross @ inverse @ S
    mean = cross @ inverse @ y + gap @ fixed @ S.T @ inverse @ y
    variance = np.diag(own - cross @ inverse @ cross.T + gap @ fixed @ gap.T)
    at = {"x1": new[0], "x2": new[1]}
    assert_allclose(fit.predict(at, se=True), [mean, np.sqrt(fit.scale * variance)], rtol=1e-5)
    assert_allclose(
        fit.predict(at, "terms").sum(axis=1) + fit.coefficients.iloc[0], mean, rtol=1e-5
    )


@pytest.mark.parametrize("method", ["GCV", "GML", "ML"])
def test_gradient_and_hessian(method):
    data, domain = sample("additive")
    problem = gamviz.SplineProblem(ADDITIVE, data, 2, method, domain)
    start = next(problem.steps())
    gradient = central_difference(problem.score, start.rho, 1e-2)
    assert_allclose(start.gradient, gradient, atol=1e-6 * np.abs(gradient).max())
    hessian = central_difference(
        lambda rho: central_difference(problem.score, rho, 2e-2), start.rho, 2e-2
    )
    # ML's Hessian holds the null space's coefficients fixed, as the paper's does.
    tolerance = 0.05 if method == "ML" else 1e-5
    assert_allclose(start.hessian, hessian, atol=tolerance * np.abs(hessian).max())


def test_agreement_with_gss():
    """Recorded from ssanova0(y ~ x2 + x3 + x4) in the R package gss."""
    data = sample("additive")[0]
    fit = gamviz.ssanova("y ~ x2 + x3 + x4", data)
    want = [[23.4160615, 14.9761031, 31.4461121], [0.4775781, 0.5249253, 0.5139490]]
    assert fit.score == pytest.approx(1.391119, abs=1e-6)
    assert_allclose(fit.predict(data[:3], se=True), want, atol=1e-5)
    assert_allclose(fit.effect("x3", data[:3])["se"], [0.2357011, 0.2261139, 0.2437890], atol=1e-5)


def test_the_search_over_lambda_finds_the_minimum():
    data, domain = sample("additive")
    point = Tridiagonal(gamviz.SplineProblem(ADDITIVE, data, domain=domain)._model, np.zeros(4))
    assert point.best[1] <= min(map(point.score, np.linspace(-20, 5, 500)))


def test_one_term_is_the_cubic_smoothing_spline():
    data = sample("additive")[0].sort_values("x4")
    fit = gamviz.ssanova("y ~ x4", data, domain={"x4": (0, 1)})
    spline = make_smoothing_spline(data["x4"], data["y"], lam=fit.sp[0])
    assert_allclose(fit.predict(), spline(data["x4"]), atol=1e-6)


def test_variance_components_of_balanced_data():
    rng, (a, b, m) = np.random.default_rng(1), (6, 5, 3)
    y = sum(
        sd * rng.normal(size=shape)
        for sd, shape in [(3, (a, 1, 1)), (2, (1, b, 1)), (1.5, (a, b, 1)), (1, (a, b, m))]
    )
    rows, columns, _ = np.indices(y.shape)
    data = {"y": y.ravel(), "g": rows.ravel().astype(str), "h": columns.ravel().astype(str)}
    cells, within = y.mean(axis=2), y.var(axis=2, ddof=1).mean()
    crossed = cells - cells.mean(axis=0) - cells.mean(axis=1)[:, None] + cells.mean()
    crossed = np.sum(crossed**2) / ((a - 1) * (b - 1))
    main = [
        cells.mean(axis=1).var(ddof=1) - crossed / b,
        cells.mean(axis=0).var(ddof=1) - crossed / a,
    ]
    exact = gamviz.ssanova("y ~ g*h", data, method="GML").variance_components()
    assert_allclose(exact["sd"] ** 2, [*main, crossed - within / m, within], rtol=1e-4)
    mixed = gamviz.gam("y ~ s(g, bs='re') + s(h, bs='re') + s(g, h, bs='re')", data)
    assert_allclose(exact, mixed.variance_components(), rtol=1e-3)

    between, error = y.mean(axis=(1, 2)).var(), y.reshape(a, -1).var(axis=1, ddof=1).mean()
    by_ml = gamviz.ssanova("y ~ g", data, method="ML").variance_components()
    assert_allclose(by_ml["sd"] ** 2, [between - error / (b * m), error], rtol=1e-4)


def test_a_component_that_heads_to_zero_is_dropped():
    data = table()[:150]
    fit = gamviz.ssanova("normal ~ x2 + x3 + x8", data, method="GML")
    straight = np.abs(fit.smooth_table["edf"] - 1) < 1e-9
    assert fit.trace[-1].kind == "component-dropping"
    assert straight.any()
    assert not straight["x2"]


def test_units_do_not_change_the_iterations():
    data = sample("additive")[0]
    fits = [
        gamviz.ssanova(ADDITIVE, d)
        for d in (data, data.assign(y=data["y"] * 1e-6, x2=data["x2"] * 1e4))
    ]
    assert_allclose(*([step.rho for step in fit.trace] for fit in fits), atol=1e-3)


def test_it_is_an_ordinary_fit():
    fit = gamviz.ssanova("bykind ~ x0*kind + x5", table()[:150], order=1, method="GML")
    p_values = fit.summary().smooth_table["p_value"]
    assert p_values["x0:kind"] < 1e-4
    assert p_values["x5"] > 0.01
    assert len(fit.plot()) == 4
    assert (fit.effect("x0", band="simultaneous")["se"] > 0).all()
    assert np.isfinite(fit.prediction_interval(table()[:3], count=50)).all().all()


@pytest.mark.parametrize("shift", [0, 3, 30])
def test_modified_cholesky(shift):
    root = np.random.default_rng(0).normal(size=(5, 8))
    matrix = root @ root.T - shift * np.eye(5)
    factor, added = modified_cholesky(matrix)
    assert_allclose(factor.T @ factor, matrix + np.diag(added), atol=1e-10)
    assert added.min() >= 0
    assert added.any() == (np.linalg.eigvalsh(matrix)[0] < 0)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("normal ~ x0", {"order": 3}, "1 or 2"),
        ("normal ~ x0", {"method": "AICc"}, "no method 'AICc'"),
        ("normal ~ x0", {"domain": {"x0": (0.2, 1)}}, "outside its domain"),
        ("normal ~ x0", {"domain": {"x9": (0, 1)}}, "no numeric covariate"),
        ("normal ~ binary", {}, r"factor\(\)"),
        ("normal ~ x0 + I(2*x0)", {}, "Leave one out"),
        ("normal ~ (x0 + x1 + x2 + x3 + x4)^2", {}, r"at most 228 rows.*Use gam\(\)"),
    ],
)
def test_errors_name_the_cause(formula, options, message):
    with pytest.raises(gamviz.GamvizError, match=message):
        gamviz.ssanova(formula, table(), **options)
