"""Bases and penalties against what they are meant to be."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, interpolate
from support import table

import gamviz
from gamviz.smooths import build_basis
from gamviz.smooths.basis import Covariate, Request
from gamviz.smooths.knot_sample import sample_like_r
from gamviz.smooths.radial_kernel import radial_kernel

X = np.random.default_rng(0).uniform(2, 5, 80)


def basis_of(name, k=8):
    return build_basis(name, Request("s(x)", (Covariate("x", X),), (k,)))


@pytest.mark.parametrize("name", ["cr", "cc", "tp"])
def test_penalty_is_the_integrated_squared_curvature(name):
    basis, grid = basis_of(name), np.linspace(X.min(), X.max(), 4001)
    beta = np.random.default_rng(1).normal(size=basis.size)
    curvature = interpolate.CubicSpline(grid, basis.evaluate([grid]) @ beta)(grid, 2)
    penalty = np.sum((basis.roots[0] @ beta) ** 2)
    assert penalty == pytest.approx(integrate.trapezoid(curvature**2, grid), rel=1e-4)


def test_cr_is_the_natural_spline_through_its_coefficients():
    basis, beta = basis_of("cr"), np.sin(np.arange(8))
    natural = interpolate.CubicSpline(basis.knots, beta, bc_type="natural")
    assert_allclose(basis.evaluate([X]) @ beta, natural(X), atol=1e-12)


@pytest.mark.parametrize("name", ["cc", "cp"])
def test_cyclic_bases_repeat(name):
    basis = basis_of(name)
    assert_allclose(basis.evaluate([X + np.ptp(X)]), basis.evaluate([X]), atol=1e-12)


def test_adaptive_penalties_add_up_to_a_p_spline():
    whole = basis_of("ps", 20).roots[0]
    parts = np.vstack(basis_of("ad", 20).roots)
    assert_allclose(parts.T @ parts, whole.T @ whole, atol=1e-12)


@pytest.mark.parametrize("name", ["tp", "cr"])
def test_a_full_basis_is_the_smoothing_spline(name):
    x = np.sort(X[:30])
    y = np.sin(2 * x) + np.random.default_rng(2).normal(0, 0.2, 30)
    fit = gamviz.gam(f"y ~ s(x, bs='{name}', k=30)", {"x": x, "y": y}, method="GCV")
    ratio = fit.scale / fit.variance_components()["sd"].iloc[0] ** 2
    assert_allclose(fit.predict(), interpolate.make_smoothing_spline(x, y, lam=ratio)(x), atol=1e-6)


@pytest.mark.parametrize("term", ["s(x0)", "s(x0, x1)", "s(x0, bs='ad')", "te(x0, x1)"])
def test_smooths_sum_to_zero(term):
    matrix = gamviz.gam(f"normal ~ {term}", table()).model_matrix()
    assert_allclose(matrix.iloc[:, 1:].sum(), 0, atol=1e-8)


def test_knots_are_sampled_as_r_samples():
    """R: set.seed(1); sample(2500, 2000)[1:5]."""
    assert [i + 1 for i in sample_like_r(2500, 2000, 1)[:5]] == [1017, 679, 2177, 930, 1533]


def test_signal_regression_from_flat_columns_or_matrices():
    flat = table("octane")
    spectra = flat.filter(like="NIR_").to_numpy()
    wavelengths = np.tile(np.arange(900, 1701, 2), (60, 1))
    fit = gamviz.gam("octane ~ s(NIR_index, by=NIR, k=20)", flat)
    other = gamviz.gam(
        "y ~ s(w, by=L, k=20)", {"y": flat["octane"], "w": wavelengths, "L": spectra}
    )
    weights = fit.effect("s(NIR_index):NIR", at={"NIR_index": wavelengths[0]})["estimate"]
    assert_allclose(fit.predict(), other.predict())
    assert_allclose(fit.predict(), fit.coefficients.iloc[0] + spectra @ weights)


def test_select_removes_a_term_that_does_nothing():
    fit = gamviz.gam("normal ~ s(x1) + s(x2) + s(x8)", table(), select=True)
    assert len(fit.sp) == 6
    assert fit.smooth_table["edf"]["s(x8)"] < 0.01


def test_an_oblong_adaptive_surface_does_not_depend_on_the_order_of_its_covariates():
    one = gamviz.gam("normal ~ s(x1, x2, bs='ad', k=c(6,9))", table(), sp=[1] * 9)
    other = gamviz.gam("normal ~ s(x2, x1, bs='ad', k=c(9,6))", table(), sp=[1] * 9)
    assert_allclose(one.predict(), other.predict(), rtol=1e-8)


@pytest.mark.parametrize("k", [4, 11, 26])
@pytest.mark.parametrize(
    ("knots", "power"),
    [
        *((np.sort(np.random.default_rng(0).gamma(2, size=300))[:, None], p) for p in (1, 3, 5)),
        (np.linspace(-1, 1, 200)[:, None], 3),
        (np.indices((15, 15)).reshape(2, -1).T / 7, 2),  # which has repeated eigenvalues
    ],
)
def test_the_leading_eigenpairs_are_those_of_the_whole_kernel(knots, power, k):
    kernel = radial_kernel(knots - knots.mean(axis=0), power)
    (values, vectors), whole = kernel.leading_eigenpairs(k), kernel.between_knots()
    sizes = np.sort(np.abs(np.linalg.eigvalsh(whole)))
    assert_allclose(np.sort(np.abs(values)), sizes[-k:], rtol=1e-9, atol=1e-14 * sizes[-1])
    assert_allclose(whole @ vectors, vectors * values, atol=1e-12 * sizes[-1])
    assert_allclose(vectors.T @ vectors, np.eye(k), atol=1e-12)
