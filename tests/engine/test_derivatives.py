"""Every criterion's gradient and Hessian against finite differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import central_difference, objective, table

# A plain smooth, two penalties that overlap, and a pair that share a parameter.
TERMS = "s(x0, k=6) + te(x1, x2, k=4) + s(x3, k=5, id=1) + s(x4, k=5, id=1) + t"
FAMILIES = [
    ("normal", "gaussian"),
    ("growth", "gaussian(link=log)"),
    ("growth", "gaussian(link=inverse)"),
    ("count", "poisson"),
    ("I(count + 2)", "poisson(link=sqrt)"),
    ("I(count + 2)", "poisson(link=identity)"),
    ("binary", "binomial"),
    ("binary", "binomial(link=probit)"),
    ("binary", "binomial(link=cloglog)"),
    ("binary", "binomial(link=cauchit)"),
    ("I(proportion/3)", "quasibinomial(link=log)"),
    ("linear_gamma", "Gamma"),
    ("positive", "Gamma(link=log)"),
    ("linear_gamma", "Gamma(link=identity)"),
    ("I(linear_gamma + 9)", "inverse.gaussian"),
    ("positive", "inverse.gaussian(link=log)"),
    ("I(linear_gamma + 9)", "inverse.gaussian(link=inverse)"),
    ("I(linear_gamma + 9)", "inverse.gaussian(link=identity)"),
    ("tweedie", "Tweedie(p=1.4)"),
    ("overdispersed", "quasipoisson"),
]


def assert_derivatives_match(problem, shift=None, tolerance=1e-6):
    if shift is None:
        shift = np.random.default_rng(1).uniform(0, 2, len(problem.start))
    here = problem.evaluate(problem.start + shift)
    assert here.usable
    gradient = central_difference(lambda x: problem.evaluate(x, here).score, here.point, 1e-2)
    hessian = central_difference(lambda x: problem.evaluate(x, here).gradient, here.point, 1e-2)
    first_order_only = here.gradient
    assert_allclose(first_order_only, gradient, atol=tolerance * np.abs(gradient).max())
    assert_allclose(here.hessian, hessian, atol=tolerance * np.abs(hessian).max())
    assert_allclose(here.gradient, first_order_only, rtol=1e-9)


@pytest.mark.parametrize("method", ["REML", "ML", "GCV", "P-REML", "P-ML", "AICc", "GACV"])
@pytest.mark.parametrize(("response", "family"), FAMILIES)
def test_exponential_families(response, family, method):
    options = {"family": family, "method": method, "gamma": 1.2, "weights": "trials"}
    assert_derivatives_match(objective(f"{response} ~ {TERMS}", table(), **options))


@pytest.mark.parametrize("method", ["REML", "ML"])
@pytest.mark.parametrize(
    ("response", "family"),
    [
        ("overdispersed", "nb"),
        ("I(overdispersed + 2)", "nb(link=sqrt)"),
        ("tweedie", "tw"),
        ("I(tweedie + 1)", "tw(link=identity)"),
    ],
)
def test_families_with_an_extra_parameter(response, family, method):
    options = {"family": family, "method": method, "gamma": 1.2, "weights": "trials"}
    assert_derivatives_match(objective(f"{response} ~ {TERMS}", table(), **options))


@pytest.mark.parametrize("method", ["REML", "ML"])
@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("positive ~ s(x0, k=6) + te(x1, x2, k=4)", {"family": "cox.ph", "weights": "binary"}),
        (["normal ~ te(x1, x2, k=4)", "~ s(x0, k=6)"], {"family": "gaulss"}),
        (["tweedie ~ s(x2, k=6)", "~ s(x0, k=4)", "~ s(x1, k=4)"], {"family": "twlss"}),
    ],
)
def test_general_likelihoods(formula, options, method):
    """These differentiate H numerically, so they are less sharp."""
    assert_derivatives_match(objective(formula, table(), method=method, **options), tolerance=1e-4)


@pytest.mark.parametrize("method", ["REML", "ML", "GCV"])
def test_overlapping_penalties_that_are_far_apart(method):
    problem = objective("count ~ s(x2, bs='ad', k=20)", table(), family="poisson", method=method)
    assert_derivatives_match(problem, shift=np.array([35.0, -25, 1, 0, 18]))


def test_the_gamma_case_has_negative_weights():
    problem = objective(f"linear_gamma ~ {TERMS}", table(), family="Gamma(link=identity)")
    model, mode = problem.model, problem.evaluate(problem.start).mode
    assert (model.family.slopes(model.response, mode.state.eta, 0.0).newton[0] < 0).sum() > 20
