"""Whether a binned fit's warning tracks its real distance from the exact fit."""

import warnings

import numpy as np
import pandas as pd

import gamviz
from gamviz.results.approximation import binning_error
from gamviz.results.fit import internals

ROWS = 100_000
COVARIATES = {
    "even": lambda rng: rng.random(ROWS),
    "normal": lambda rng: rng.normal(size=ROWS),
    "lognormal": lambda rng: rng.lognormal(0, 3, ROWS),
    "Cauchy": lambda rng: rng.standard_cauchy(ROWS),
}
TERMS = [
    "s(x, bs='cr', k=20) + s(z)",
    "g + s(x, by=g, bs='cr') + s(z)",
    "s(x, bs='cr', k=20) + s(z) + ti(x, z)",
    "s(x, bs='cr', k=20) + s(z) + ti(x, z, w, k=3)",
    "s(x, bs='cr', k=20) + te(x, z)",
    "te(x, z, w, k=c(6, 3, 3))",
]
RESPONSES = {
    "gaussian": lambda rng, eta: rng.normal(eta, 0.3),
    "poisson": lambda rng, eta: rng.poisson(np.exp(eta)),
}


def compare(kind, terms, family, rng):
    data = pd.DataFrame({"x": COVARIATES[kind](rng), "g": rng.choice(["a", "b"], ROWS)})
    data[["z", "w"]] = rng.random((ROWS, 2))
    rank = data["x"].rank(pct=True)
    data["y"] = RESPONSES[family](rng, np.sin(8 * rank) + np.sin(3 * rank * data["z"]))
    exact = gamviz.gam(f"y ~ {terms}", data, family)
    binned = gamviz.gam(f"y ~ {terms}", data, family, discrete=True)
    eta, se = exact.predict(se=True)
    error = binning_error(internals(binned)[0])
    return {
        "x": kind,
        "terms": terms,
        "family": family,
        "gap": np.max(np.abs(binned.predict() - eta) / se),
        "its estimate": error.gap,
        "rise in AIC": binned.aic - exact.aic,
        "that estimate": error.misfit,
        "warned": any("too coarse" in text for text in binned.warnings),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", gamviz.GamvizWarning)
    rng = np.random.default_rng(0)
    cases = [(x, terms, family) for x in COVARIATES for terms in TERMS for family in RESPONSES]
    results = pd.DataFrame(compare(*case, rng) for case in cases)
    print(results.to_string(index=False, float_format="{:.3g}".format))
    bands = pd.cut(results["gap"], [0, 0.25, 0.5, 1, np.inf])
    print(results.groupby(bands, observed=False)["warned"].agg(fits="size", warned="sum"))
