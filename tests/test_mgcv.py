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


def test_diagnostics(fit, details):
    assert_allclose(fit.concurvity(), details["concurvity"], rtol=1e-3)
    assert_allclose(fit.check_basis()["k_index"], details["k_index"], rtol=1e-3)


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
