"""Likelihoods against high-precision sums, scipy's distributions and finite differences."""

import re

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import ROOT, central_difference, table

import gamviz
from gamviz.families import FAMILIES, parse_family, tweedie_density
from gamviz.families.links import LINKS
from gamviz.families.stirling import stirling_error


@pytest.mark.parametrize("name", LINKS)
def test_link_derivatives(name):
    link, mu = LINKS[name], np.array([0.1, 0.45, 0.8])
    eta = link.forward(mu)
    slopes = central_difference(
        lambda h: np.array(np.broadcast_arrays(*link.series(eta + h, 3))), np.zeros(1), 1e-4
    )[0]
    assert_allclose(link.inverse(eta), mu)
    assert_allclose(np.broadcast_arrays(*link.series(eta, 4))[1:], slopes, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("x", [1e-4, 0.01, 0.7, 3, 9.99, 10, 400, 1e9])
def test_stirling_error(x):
    def exact(x):
        return (
            mpmath.loggamma(x + 1) - (x + 0.5) * mpmath.log(x) + x - mpmath.log(2 * mpmath.pi) / 2
        )

    with mpmath.workdps(60):
        want = [float(mpmath.diff(exact, mpmath.mpf(x), n)) for n in range(3)]
    assert_allclose(np.ravel(stirling_error(x, 2)), want, rtol=1e-11)


def tweedie_series(y, mu, p, log_scale):
    """Dunn and Smyth's sum as they write it, term by term."""
    y, mu, scale, a = mpmath.mpf(y), mpmath.mpf(mu), mpmath.exp(log_scale), (2 - p) / (p - 1)
    exponent = (y * mu ** (1 - p) / (1 - p) - mu ** (2 - p) / (2 - p)) / scale
    if y == 0:
        return exponent
    z = y**a / ((p - 1) ** a * scale ** (1 + a) * (2 - p))
    peak = y ** (2 - p) / (scale * (2 - p))
    reach = 16 * mpmath.sqrt(peak) + 90
    terms = range(max(int(peak - reach), 1), int(peak + reach))
    total = mpmath.fsum(z**j / (mpmath.factorial(j) * mpmath.gamma(j * a)) for j in terms)
    return exponent + mpmath.log(total / y)


@pytest.mark.parametrize(
    ("y", "mu", "p", "scale"),
    [
        (0, 2, 1.5, 1),
        (3, 2, 1.5, 1),
        (1e-12, 1, 1.2, 0.5),
        (1e-9, 1e-3, 1.99, 30),
        (7.3, 6, 1.01, 1),
        (900, 1000, 1.01, 0.3),
        (1e9, 2e9, 1.8, 0.1),
        (5, 5.01, 1.99, 0.02),
        (0.2, 9, 1.6, 1e6),
    ],
)
def test_tweedie_density_and_derivatives(y, mu, p, scale):
    with mpmath.workdps(60):
        h = mpmath.mpf("1e-15")
        steps = [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1)]
        f, p_up, p_down, s_up, s_down, both = (
            tweedie_series(y, mu, p + i * h, mpmath.log(scale) + j * h) for i, j in steps
        )
        first = [(p_up - p_down) / (2 * h), (s_up - s_down) / (2 * h)]
        second = [p_up + p_down - 2 * f, both - p_up - s_up + f, s_up + s_down - 2 * f]
        want = np.array([f, *first, *(x / h**2 for x in second)], float)
    # A second derivative in p is a difference of two moments of this size.
    moments = y ** (2 - p) / scale / (2 - p) ** 3
    y, mu = np.array([y], float), np.array([mu], float)
    top = tweedie_density.saturated(y, p, np.log(scale))
    d, d_p, d_pp = (term / (2 * scale) for term in tweedie_density.unit_deviance(y, mu, p, 2))
    got = [top.value - d, top.p - d_p, top.s + d, top.pp - d_pp, top.ps + d_p, top.ss - d]
    assert_allclose(np.ravel(got)[:3], want[:3], rtol=1e-9, atol=1e-10)
    assert_allclose(np.ravel(got)[3:], want[3:], rtol=1e-8, atol=1e-14 * moments)


def test_tweedie_tends_to_a_normal_at_a_tiny_scale():
    y = np.array([1e6, 1e6 + 0.05])
    got = tweedie_density.log_density(y, np.full(2, 1e6), 1.5, 1e-11)
    assert_allclose(got, stats.norm.logpdf(y, 1e6, 0.1), atol=1e-6)


@pytest.mark.parametrize("family", ["gaulss", "gaulss(link=log, b=0.3)", "twlss"])
def test_location_scale_derivatives(family):
    likelihood, rng = parse_family(family), np.random.default_rng(0)
    eta = rng.normal(size=(30, len(likelihood.predictors)))
    y, origin = likelihood.sample(rng, eta), np.zeros(eta.shape[1])
    first, second = likelihood.derivatives(y, eta)
    slopes = central_difference(lambda h: likelihood.log_density(y, eta + h), origin)
    bends = central_difference(lambda h: likelihood.derivatives(y, eta + h)[0], origin)
    assert_allclose(first, slopes.T, rtol=1e-6, atol=1e-8)
    assert_allclose(second, bends.transpose(1, 0, 2), rtol=1e-6, atol=1e-8)


def test_cox_against_a_direct_partial_likelihood():
    rng = np.random.default_rng(0)
    time, stratum = rng.integers(1, 12, 60), rng.integers(2, size=60)  # many ties
    events, X, beta = rng.integers(2, size=60), rng.normal(size=(60, 3)), rng.normal(size=3)

    def direct(beta):
        eta = X @ beta
        at_risk = (time >= time[:, None]) & (stratum == stratum[:, None])
        return events @ (eta - np.log(at_risk @ np.exp(eta)))

    cox = parse_family("cox.ph")
    response = cox.response("t", np.column_stack([time, stratum]), events, pd.RangeIndex(60))
    score, information = cox.curvature(response, X @ beta[:, None], [X])
    hessian = central_difference(lambda b: central_difference(direct, b, 1e-3), beta, 1e-3)
    assert cox.total(response, X @ beta[:, None] + 800) == pytest.approx(direct(beta))
    assert_allclose(score[:, 0] @ X, central_difference(direct, beta), rtol=1e-8)
    assert_allclose(information, -hessian, rtol=1e-6)


DISTRIBUTIONS = [
    ("count", "poisson", lambda mu, fit: stats.poisson(mu)),
    ("binary", "binomial", lambda mu, fit: stats.bernoulli(mu)),
    (
        "overdispersed",
        "nb",
        lambda mu, fit: stats.nbinom(k := fit.family_parameters["theta"], k / (k + mu)),
    ),
    ("positive", "Gamma(log)", lambda mu, fit: stats.gamma(1 / fit.scale, scale=mu * fit.scale)),
    (
        "positive",
        "inverse.gaussian(log)",
        lambda mu, fit: stats.invgauss(mu * fit.scale, scale=1 / fit.scale),
    ),
]


@pytest.mark.parametrize(("response", "family", "distribution"), DISTRIBUTIONS)
def test_likelihood_and_quantile_residuals_match_scipy(response, family, distribution):
    y = table()[response]
    fit = gamviz.gam(f"{response} ~ s(x2)", table(), family, "REML" if family == "nb" else "GCV")
    law = distribution(fit.predict(type="response"), fit)
    discrete, uniform = hasattr(law.dist, "logpmf"), stats.norm.cdf(fit.residuals("quantile"))
    assert fit.log_likelihood == pytest.approx((law.logpmf if discrete else law.logpdf)(y).sum())
    assert (uniform <= law.cdf(y) + 1e-9).all()
    assert (uniform >= law.cdf(y - discrete) - 1e-9).all()


@pytest.mark.parametrize(
    ("family", "scale"),
    [
        ("gaussian", 2),
        ("poisson", 1),
        ("binomial", 1 / 7),
        ("Gamma", 0.3),
        ("inverse.gaussian", 0.5),
        ("nb(theta=2)", 1),
        ("Tweedie(p=1.3)", 1.5),
        ("Tweedie(p=1.7)", 0.002),
    ],
)
def test_samples_follow_the_distribution_function(family, scale):
    law, rng = parse_family(family), np.random.default_rng(0)
    mu, scales = np.full(20_000, 0.6), np.full(20_000, scale)
    y = law.sample(rng, mu, scales, 0.0)
    low, high = law.probability(y, mu, scales, 0.0)
    assert stats.kstest(rng.uniform(low, high), "uniform").pvalue > 0.001
    assert y.var() == pytest.approx(scale * law.variance(0.6, 0.0, 0)[0], rel=0.08)


def test_twlss_with_constant_power_and_scale_is_tw():
    """With the offset, which must be fitted and not just added to the predictions."""
    formula, data = "tweedie ~ x1 + x2 + offset(log(exposure))", table()
    full = gamviz.gam([formula, "~ 1", "~ 1"], data, "twlss")
    plain = gamviz.gam(formula, data, "tw", "ML")
    assert_allclose(full.predict()[:, 0], plain.predict(), atol=1e-5)
    assert full.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-6)


def test_inverse_gaussian_aic_never_beats_the_likelihood():
    fit = gamviz.gam("positive ~ s(x1) + s(x2)", table(), "inverse.gaussian(log)", "GCV")
    assert fit.aic >= 2 * (fit.edf + 1 - fit.log_likelihood) - 1e-9


def test_the_documented_custom_likelihood_runs():
    page = (ROOT / "docs" / "likelihoods.md").read_text(encoding="utf-8")
    namespace = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], namespace)
    fit, law, y = namespace["fit"], namespace["StudentT"](), namespace["data"]["accel"].to_numpy()
    eta = fit.predict()
    assert fit.converged
    assert fit.log_likelihood == pytest.approx(
        stats.t.logpdf(y, 4, eta[:, 0], np.exp(eta[:, 1])).sum()
    )
    bends = central_difference(lambda h: law.derivatives(y, eta + h)[0], np.zeros(2))
    assert_allclose(law.derivatives(y, eta)[1], bends.transpose(1, 0, 2), atol=1e-7)
    assert (fit.smooth_table["p_value"] < 1e-6).all()
    for optimizer in ("bfgs", "efs"):
        other = gamviz.gam(fit.formula, namespace["data"], law, optimizer=optimizer)
        assert other.score == pytest.approx(fit.score, abs=0.3)


@pytest.mark.parametrize(
    "text",
    [*FAMILIES, "tw(theta=-1.3, a=1.1)", "nb(3)", "Gamma(power(1/3))", "inverse.gaussian(1/mu^2)"],
)
def test_a_familys_name_reads_back_as_itself(text):
    name = str(parse_family(text))
    assert str(parse_family(name)) == name
