"""Mixed models on the blocked route, against lme4's recorded answers."""

import pytest
from numpy.testing import assert_allclose
from results.grouped import on_route
from support import reference, table

import gamviz

PUPIL = "s(factor(pupil), bs='re')"
SCHOOL = "s(factor(school), bs='re')"
ITEM = "s(factor(item), bs='re')"
MODELS = {
    "intercepts": (f"normal ~ x + {PUPIL}", "gaussian", "REML"),
    "slopes": (f"normal ~ x + {PUPIL} + s(x, factor(pupil), bs='re')", "gaussian", "REML"),
    "nested": (f"normal ~ x + {PUPIL} + {SCHOOL}", "gaussian", "REML"),
    "crossed": (f"normal ~ x + {PUPIL} + {ITEM}", "gaussian", "REML"),
    "crossed_by_ml": (f"normal ~ x + {PUPIL} + {ITEM}", "gaussian", "ML"),
    "poisson": (f"count ~ x + {PUPIL} + {ITEM}", "poisson", "ML"),
    "binomial": (f"binary ~ x + {PUPIL} + {SCHOOL}", "binomial", "ML"),
}


@pytest.mark.parametrize("name", MODELS)
def test_variance_components_and_effects(name):
    formula, family, method = MODELS[name]
    with on_route(True):
        fit = gamviz.gam(formula, table("grouped"), family, method)
    theirs = reference("lme4")[name]
    assert_allclose(fit.variance_components()["sd"], theirs["sd"], rtol=1e-4)
    assert_allclose(fit.parametric_table["estimate"], theirs["fixed"], atol=1e-5)
    assert_allclose(fit.coefficients.iloc[2:7], theirs["pupils"], atol=1e-4)
    # Under ML, lme4's errors use ML's scale, and ours use one that allows for the edf.
    ratio = 1 if family != "gaussian" else theirs["sd"][-1] / fit.scale**0.5
    assert_allclose(fit.parametric_table["se"] * ratio, theirs["se"], rtol=1e-4)
