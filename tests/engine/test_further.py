"""The outer point takes any number of further parameters."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import central_difference, table

import gamviz
from gamviz.design import route
from gamviz.families import parse_family
from gamviz.families.base import Further
from gamviz.families.exponential import SaturatedLikelihood
from gamviz.families.tweedie import EstimatedTweedie
from gamviz.results import saving

FORMULA = "tweedie ~ s(x2, k=6) + s(group, bs='re')"


def chain(theta):
    """t = a + ab + sin b, with its gradient and Hessian."""
    a, b = theta
    return (
        a + a * b + np.sin(b),
        np.array([1 + b, a + np.cos(b)]),
        np.array([[0, 1], [1, -np.sin(b)]]),
    )


def chained(theta, once, twice):
    _, gradient, hessian = chain(theta)
    outer = np.multiply.outer
    return outer(gradient, once), outer(outer(gradient, gradient), twice) + outer(hessian, once)


class TwoParameters(EstimatedTweedie):
    """tw(), with t(a, b) for its θ. The saturated likelihood has a further ½b², which fixes b."""

    def __init__(self):
        vars(self).update(vars(parse_family("tw")))
        self.further = Further("a", 0.3), Further("b", -0.4)

    def _power(self, theta):
        return super()._power(chain(theta)[0])

    def deviance_in_theta(self, y, mu, theta):
        return chained(theta, *super().deviance_in_theta(y, mu, theta))

    def slopes_in_theta(self, response, eta, theta):
        once, twice = super().slopes_in_theta(response, eta, theta)
        second = [chained(theta, x, y)[1] for x, y in zip(once, twice, strict=False)]
        return [chained(theta, x, x)[0] for x in once], second

    def saturated(self, response, log_scale, theta):
        value, gradient, hessian = super().saturated(response, log_scale, theta)
        once, twice = chained(theta, gradient[0], hessian[0, 0])
        mixed = chain(theta)[1] * hessian[0, 1]
        return SaturatedLikelihood(
            value - theta[1] ** 2 / 2,
            np.array([once[0], once[1] - theta[1], gradient[1]]),
            np.block([[twice - np.diag([0, 1]), mixed[:, None]], [mixed, hessian[1, 1]]]),
        )


@pytest.mark.parametrize("blocked", [False, True])
def test_derivatives_against_finite_differences(blocked, monkeypatch):
    monkeypatch.setattr(route, "is_worth_it", lambda *_: blocked)
    objective = gamviz.Problem(FORMULA, table(), TwoParameters(), gamma=1.2)._objective
    assert objective.labels == ["s(x2)", "s(group)", "a", "b"]
    here = objective.evaluate(objective.start)
    gradient = central_difference(lambda x: objective.evaluate(x, here).score, here.point, 1e-3)
    hessian = central_difference(lambda x: objective.evaluate(x, here).gradient, here.point, 1e-3)
    assert_allclose(here.gradient, gradient, atol=1e-6 * np.abs(gradient).max())
    assert_allclose(here.hessian, hessian, atol=1e-6 * np.abs(hessian).max())


@pytest.mark.parametrize("optimizer", ["newton", "bfgs", "efs"])
def test_optimizers_reach_the_fit_of_the_one_parameter_family(optimizer):
    one = gamviz.gam(FORMULA, table(), "tw", optimizer=optimizer)
    two = gamviz.gam(FORMULA, table(), TwoParameters(), optimizer=optimizer)
    assert two.trace[-1].theta == pytest.approx((one.trace[-1].theta, 0), abs=2e-3)
    assert two.score == pytest.approx(one.score, abs=1e-4)
    assert two.aic == pytest.approx(one.aic + 2, abs=0.01)


def test_they_are_saved():
    trace = tuple(gamviz.Problem(FORMULA, table(), TwoParameters()).steps())
    model = saving.SavedModel("gam", [FORMULA], {}, table(), trace)
    (loaded,) = saving.from_bytes(saving.to_bytes([model]))
    assert [step.theta for step in loaded.trace] == [step.theta for step in trace]
