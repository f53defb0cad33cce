"""Agreement with mgcv's recorded answers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import reference, table

import gamviz


@pytest.mark.parametrize("case", reference("cases"), ids=lambda case: case["name"])
def test_fit_and_inference(case):
    data, want = table(case["data"]), reference("mgcv")[case["name"]]
    options = {k: v for k, v in case.items() if k not in ("name", "data", "loose", "matrix")}
    fit = gamviz.gam(data=data, **options)
    eta, se = (x.reshape(len(x), -1)[:, 0] for x in fit.predict(data.iloc[want["rows"]], se=True))
    eta_limit, se_limit, edf_limit = (0.3, 0.1, 0.3) if case.get("loose") else (0.01, 0.005, 0.01)
    assert fit.converged
    assert fit.n == want["n"]
    assert np.max(np.abs(eta - want["eta"]) / want["se"]) < eta_limit
    assert_allclose(se, want["se"], rtol=se_limit)
    assert fit.edf == pytest.approx(want["edf"], abs=edf_limit)
    if case.get("loose"):
        return
    assert fit.score == pytest.approx(want["score"], abs=1e-3)
    assert fit.scale == pytest.approx(want["scale"], rel=1e-3)
    assert fit.aic == pytest.approx(want["aic"] or np.nan, abs=0.1, nan_ok=True)
    assert_allclose(fit.smooth_table["edf"], want["term_edf"], atol=0.01)
    assert_allclose(fit.smooth_table["p_value"], want["p_value"], rtol=0.02, atol=1e-4)
    if case["name"] != "cox-strata":  # mgcv's null model there is not one with no covariates
        assert fit.deviance_explained == pytest.approx(want["explained"], abs=1e-3)
    assert fit.r_squared == pytest.approx(want["r_squared"] or np.nan, abs=1e-3, nan_ok=True)


@pytest.fixture(scope="module")
def fit():
    return gamviz.gam("normal ~ kind + s(x1) + s(x2, bs='cr') + s(x0, bs='ps')", table())


@pytest.fixture
def details():
    return reference("mgcv")["details"]


def test_smoothing_parameters_are_on_mgcvs_scale(fit, details):
    assert_allclose(fit.sp, details["sp"], rtol=1e-3)


def test_summary_tables(fit, details):
    summary = fit.summary()
    assert_allclose(summary.parametric_table, details["parametric"], rtol=1e-3, atol=1e-9)
    assert_allclose(summary.smooth_table, details["smooths"], rtol=1e-3, atol=1e-4)
    assert_allclose(summary.variance_components, details["components"], rtol=1e-3)
    assert list(summary.parametric_table.index) == ["(Intercept)", "kindlow", "kindmid"]


def test_concurvity(fit, details):
    assert_allclose(fit.concurvity(), details["concurvity"], rtol=1e-3)


def test_extrapolation_and_corrected_errors(fit, details):
    beyond = {"kind": ["low"] * 2, "x0": [-0.3, 1.4], "x1": [1.5, -0.2], "x2": [-0.1, 1.1]}
    values, se = fit.predict(beyond, se=True, corrected=True)
    assert_allclose(values, details["beyond"], rtol=1e-3)
    assert_allclose(se, details["corrected_se"], rtol=1e-3)


def test_survival_curve(details):
    fit = gamviz.gam("time ~ s(nodes) + rx", table("colon"), "cox.ph", weights="status")
    patient = pd.DataFrame({"time": [100, 500, 2000], "nodes": 6, "rx": "Obs"})
    at_own_times = np.transpose(fit.predict(patient, "response", se=True))
    curve = fit.survival(patient[:1], times=patient["time"])
    assert_allclose(at_own_times, details["survival"], rtol=1e-3)
    assert_allclose(curve[["survival", "se"]], details["survival"], rtol=1e-3)
    assert (curve["lower"] < curve["survival"]).all()
    assert (curve["upper"] < 1).all()


@pytest.mark.parametrize(("term", "want"), reference("mgcv")["full_bases"].items())
def test_a_thin_plate_basis_that_takes_in_every_distinct_value(term, want):
    data = table().eval("r = 7 * x2 \n u = 3 * x2 \n q = 2 * x1").round({"r": 0, "u": 0, "q": 0})
    fit = gamviz.gam(f"normal ~ {term}", data)
    assert_allclose(fit.sp, want["sp"], rtol=1e-3)
    assert_allclose([fit.edf, fit.score], [want["edf"], want["score"]], atol=1e-3)


@pytest.fixture
def opinions():
    return reference("mgcv")["second_opinions"]


def test_a_row_of_zero_weight_counts_for_nothing(opinions):
    options = {"weights": np.arange(1, 401) % 4 != 0, "knots": {"x2": np.linspace(0, 1, 10)}}
    fit = gamviz.gam("positive ~ s(x2, bs='cr')", table(), "Gamma(log)", "GCV", **options)
    figures = [fit.edf, fit.score, fit.scale, fit.aic]
    assert_allclose(figures, opinions["without_zero_weights"], rtol=1e-4)


def test_two_offsets_add_up_as_in_glm(opinions):
    fit = gamviz.gam("count ~ x2 + offset(log(exposure)) + offset(x0)", table(), "poisson")
    assert_allclose(fit.coefficients, opinions["two_offsets"], rtol=1e-6)


def test_working_residuals_are_glms(opinions):
    fit = gamviz.gam("positive ~ x2", table(), "Gamma(log)")
    assert_allclose(fit.residuals("working")[:6], opinions["working"], atol=1e-5)


def test_a_cox_offset_and_strata_are_as_in_the_survival_package(opinions):
    data = table("colon").dropna()
    data["stratum"] = pd.factorize(data["rx"], sort=True)[0]
    formula = "cbind(time, stratum) ~ nodes + offset(age / 50)"
    fit = gamviz.gam(formula, data, "cox.ph", weights="status")
    patients = data.iloc[[0, 2, 4]].assign(time=[300, 900, 2000])
    assert_allclose(fit.predict(patients, "response", se=True), opinions["survival"], rtol=1e-5)
    assert_allclose(fit.residuals("martingale")[:6], opinions["martingale"], atol=1e-5)
