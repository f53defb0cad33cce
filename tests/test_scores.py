"""`Problem.scores` gives at many ρ what `score` gives at each."""

import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import table

import gamviz
from gamviz import runtime
from gamviz.engine.objective import Objective

PLAIN = "s(x1, k=6) + s(x2, bs='cr') + kind + offset(x3/9)"


def grid(reach, count=5):
    return np.stack(np.meshgrid(*[np.linspace(-reach, reach, count)] * 2), axis=-1)


def assert_agree(problem, rhos, near=None):
    each = [[problem.score(rho, near) for rho in row] for row in rhos]
    assert np.isfinite(each).any()
    assert_allclose(problem.scores(rhos, near), each, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("method", ["REML", "ML", "GCV", "P-REML", "AICc", "GACV"])
@pytest.mark.parametrize(
    ("response", "family"),
    [
        ("normal", "gaussian"),
        ("count", "poisson"),
        ("binary", "binomial(probit)"),
        ("positive", "Gamma(log)"),
    ],
)
def test_every_criterion_is_stacked(response, family, method, monkeypatch):
    problem = gamviz.Problem(
        f"{response} ~ {PLAIN}", table(), family, method, weights="trials", gamma=1.1
    )
    assert_agree(problem, grid(4, 3))
    single, evaluate = [], Objective.evaluate
    monkeypatch.setattr(Objective, "evaluate", lambda *given: single.append(1) or evaluate(*given))
    problem.scores(grid(4))
    assert len(single) == 1


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("normal + 1e6 ~ te(x1, x2)", {}),
        ("count ~ te(x1, x2, k=4)", {"family": "poisson"}),
        (f"overdispersed ~ {PLAIN}", {"family": "nb"}),
        (f"tweedie ~ {PLAIN}", {"family": "tw"}),
        (f"linear_gamma ~ {PLAIN}", {"family": "Gamma(identity)"}),
        (f"count*(kind != 'low') ~ {PLAIN}", {"family": "poisson"}),
        (f"binary ~ {PLAIN}", {"family": "binomial", "discrete": True}),
        ("normal ~ s(x0, id=1) + s(x1, id=1) + s(x2, sp=1)", {}),
        (["normal ~ s(x2)", "~ s(x1, k=5)"], {"family": "gaulss"}),
    ],
)
def test_hard_models_far_from_the_optimum(formula, options):
    problem = gamviz.Problem(formula, table(), **options)
    last = list(problem.steps())[-1]
    assert_agree(problem, last.rho + grid(25), last)


def test_more_coefficients_than_rows():
    problem = gamviz.Problem("normal ~ s(x1, k=25) + s(x2, k=25)", table()[:30], method="GCV")
    assert_agree(problem, grid(10))


def test_exact_splines():
    assert_agree(gamviz.SplineProblem("normal ~ x1 + x2", table()[:40]), grid(3, 2))


def test_shapes_errors_and_cancelling():
    problem = gamviz.Problem(f"count ~ {PLAIN}", table(), "poisson")
    assert problem.scores(np.zeros((0, 2))).shape == (0,)
    assert problem.scores([0, 1]) == pytest.approx(problem.score([0, 1]))
    for wrong in ([[1, 2, 3]], [[1, np.nan]], 1.0, [[1, 2], [3]]):
        with pytest.raises(gamviz.ModelError, match="rhos must"):
            problem.scores(wrong)
    (stop := threading.Event()).set()
    with runtime.cancellable(stop), pytest.raises(runtime.Cancelled):
        problem.scores(grid(1))
