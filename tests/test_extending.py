"""The basis, family and optimizer that docs/internals.md adds do what it says."""

import re
from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import ROOT, table

import gamviz
from gamviz.families import FAMILIES
from gamviz.optimizers import OPTIMIZERS
from gamviz.smooths import BASES


@pytest.fixture(scope="module", autouse=True)
def extended():
    page = (ROOT / "docs" / "internals.md").read_text("utf-8")
    with patch.dict(BASES), patch.dict(FAMILIES), patch.dict(OPTIMIZERS):
        exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
        yield


def test_the_broken_line_is_a_p_spline_of_degree_one():
    data = table()
    x = data["x2"]
    step = np.ptp(x) / 9
    knots = {"x2": x.min() + step * np.arange(-1, 11)}
    ours = gamviz.gam("normal ~ s(x2, bs='line')", data)
    spline = gamviz.gam("normal ~ s(x2, bs='ps', m=c(0, 2))", data, knots=knots)
    assert_allclose(ours.predict(se=True), spline.predict(se=True), rtol=1e-4)


def test_the_geometric_family_is_a_negative_binomial():
    families = "geometric", "nb(theta=1)"
    ours, known = (gamviz.gam("overdispersed ~ s(x2)", table(), name) for name in families)
    assert (ours.score, ours.aic) == pytest.approx((known.score, known.aic))


def test_steepest_descent_reaches_newtons_minimum():
    optimizers = "descent", "newton"
    ours, best = (gamviz.gam("normal ~ s(x1) + s(x2)", table(), optimizer=x) for x in optimizers)
    assert ours.score == pytest.approx(best.score, abs=1e-6)
    assert len(ours.trace) > len(best.trace)
