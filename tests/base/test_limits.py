"""Models that are too large are refused before they are built, and large ones can be stopped."""

import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import gamviz
from gamviz.base import runtime
from gamviz.design import size

ROWS = 50_000


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.random((ROWS, 8)), columns=list("yabcdefz"))
    return data.assign(
        id=pd.Categorical(np.arange(ROWS)),
        g=pd.Categorical(np.arange(ROWS) % 900),
        h=pd.Categorical(np.arange(ROWS) % 301, ordered=True),
    )


def peak_megabytes(function):
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def assert_refused(message, function, *arguments, **options):
    def attempt():
        with pytest.raises(gamviz.GamvizError, match=message):
            function(*arguments, **options)

    assert peak_megabytes(attempt) < 25


@pytest.mark.parametrize(
    ("right", "message"),
    [
        ("s(id, bs='re', fx=TRUE)", r"s\(id\) needs 50,000 coefficients"),
        ("id", "id needs 49,999"),
        ("s(b, by=factor(a))", r"factor\(a\) needs at least 49,999"),
        ("g:h", "g:h needs"),
        ("s(a, k=1e9)", "1,000,000,000 coefficients"),
        ("s(a, k=1e300)", r"1e\+300 coefficients"),
        ("te(a, b, c, k=1000)", r"te\(a,b,c\) needs"),
        ("te(a, b, c, d, e, f)", "15,625"),
        ("s(a, b, bs='ad', k=200)", "40,000"),
        (" + ".join(f"s({v}, k=1000)" for v in "abcdef"), "The model needs at least"),
        ("s(a, by=g)", "with 900 levels"),
        ("s(a, by=h)", "301 smoothing parameters.*GAMVIZ_MAX_MEMORY_MB"),
        ("te(a, g, bs=c('cr', 're'), k=10)", "9,000 coefficients"),
        ("s(id, g, bs='re')", "45,000,000 coefficients.*every combination"),
        (f"cbind({','.join('a' * 6000)})", "6,000 coefficients"),
        (f"s(cbind({','.join('a' * 1000)}))", "GAMVIZ_MAX_MEMORY_MB"),
        (f"offset(cbind({','.join('a' * 2000)})) + b", "2,000 columns"),
    ],
    ids=lambda value: value[:24],
)
def test_a_model_over_a_limit_allocates_nothing(large, monkeypatch, right, message):
    monkeypatch.setenv("GAMVIZ_MAX_MEMORY_MB", "2000")
    assert_refused(message, gamviz.gam, f"y ~ {right}", large)


def test_so_do_exact_splines_and_given_knots(large, monkeypatch):
    assert_refused("at most 2,000 rows", gamviz.ssanova, "y ~ a", large)
    assert_refused("components", gamviz.ssanova, "y ~ a*b*c*d*e*f", large[:20])
    assert_refused("50,000 coef", gamviz.gam, "y ~ s(a, bs='cr')", large, knots={"a": large["a"]})
    monkeypatch.setenv("GAMVIZ_MAX_MEMORY_MB", "100")
    assert_refused("GAMVIZ_MAX_MEMORY_MB", gamviz.ssanova, "y ~ a + b", large[:1500])
    assert_refused("GAMVIZ_MAX_MEMORY_MB", gamviz.gam(" y ~ a", large).simulate)


@pytest.mark.parametrize(
    ("formula", "rows", "family"),
    [
        ("y ~ te(a, b, k=12) + s(c)", 500, "gaussian"),
        ("y > a ~ s(a) + s(b)", 20_000, "binomial"),
        ("y > a ~ s(a, bs='cr') + s(b, g, bs='fs', k=4)", 5_000, "binomial"),
    ],
)
def test_the_memory_estimate_covers_the_real_peak(large, monkeypatch, formula, rows, family):
    peak = peak_megabytes(lambda: gamviz.gam(formula, large[:rows], family))
    monkeypatch.setenv("GAMVIZ_MAX_MEMORY_MB", str(int(peak)))
    with pytest.raises(gamviz.ModelError, match="GAMVIZ_MAX_MEMORY_MB"):
        gamviz.Problem(formula, large[:rows], family)


class StopAfter(threading.Event):
    def __init__(self, checks):
        super().__init__()
        self.left = checks

    def is_set(self):
        self.left -= 1
        return self.left < 0


@pytest.mark.parametrize("options", [{}, {"discrete": True}, {"family": "tw"}])
def test_set_up_can_be_cancelled_anywhere(large, options):
    def set_up(stop):
        with runtime.cancellable(stop):
            gamviz.Problem("y ~ s(a) + te(b, c)", large[:10_000], **options)

    set_up(counter := StopAfter(10**9))
    checks = 10**9 - counter.left
    for share in (0, 0.5, 0.99):
        with pytest.raises(runtime.Cancelled):
            set_up(StopAfter(int(share * checks)))


@pytest.mark.parametrize("discrete", [False, True])
def test_memory_does_not_grow_with_the_model_matrix(large, monkeypatch, discrete):
    monkeypatch.setattr(size, "LARGEST_HELD", 0)

    def peak(rows):
        formula = "y ~ s(a, bs='cr', k=60) + s(b, bs='ps', k=60)"
        return peak_megabytes(
            lambda: gamviz.gam(formula, large[:rows], discrete=discrete).summary()
        )

    assert peak(50_000) - peak(25_000) < 25_000 * 119 * 8 / 1e6 / 4


@pytest.mark.parametrize(
    "work",
    [
        lambda fit: fit.summary(),
        lambda fit: fit.predict(se=True),
        lambda fit: fit.residuals("quantile"),
        lambda fit: fit.concurvity(),
        lambda fit: fit.check_basis(),
        lambda fit: fit.check_laplace(),
    ],
)
def test_inference_can_be_cancelled(large, work):
    fit = gamviz.gam("y ~ s(a, k=5)", large[:500], "Tweedie(p=1.5)")
    with runtime.cancellable(StopAfter(0)), pytest.raises(runtime.Cancelled):
        work(fit)
