"""How often the 95% bands cover the truth, and how often the tests reject a true null.

Run: python benchmarks/calibration.py [REPLICATES]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import gamviz

ROWS = 400
FORMULA = "y ~ s(a) + s(b) + s(c, k=20) + s(d) + s(g, bs='re')"  # d and g have no effect
TRUTH = {
    "a": lambda x: 2 * np.sin(np.pi * x),
    "b": lambda x: np.exp(2 * x),
    "c": lambda x: 2e5 * x**11 * (1 - x) ** 6 + 1e4 * x**3 * (1 - x) ** 10,
}
# The factor on the true functions, and a sampler given the linear predictor.
FAMILIES = {
    "gaussian": (1, lambda rng, eta: rng.normal(eta, 3)),
    "poisson": (1 / 6, lambda rng, eta: rng.poisson(np.exp(eta))),
    "binomial": (1 / 2, lambda rng, eta: rng.binomial(1, 1 / (1 + np.exp(4 - eta)))),
    "Gamma(link=log)": (1 / 6, lambda rng, eta: rng.gamma(3, np.exp(eta) / 3)),
}


def replicate(family: str, seed: int) -> dict[str, float]:
    rng, (factor, draw) = np.random.default_rng(seed), FAMILIES[family]
    data = pd.DataFrame(rng.random((ROWS, 4)), columns=list("abcd"))
    data["g"] = rng.choice(list("pqrstuvwxyz"), ROWS)
    effects = {name: factor * f(data[name]) for name, f in TRUTH.items()}
    data["y"] = draw(rng, sum(effects.values()))
    fit = gamviz.gam(FORMULA, data, family)

    def covered(band: str) -> np.ndarray:
        tables = {name: fit.effect(f"s({name})", data, band) for name in effects}
        truths = {name: effect - effect.mean() for name, effect in effects.items()}
        return np.array([truths[n].between(t["lower"], t["upper"]) for n, t in tables.items()])

    p_values = fit.smooth_table["p_value"]
    return {
        "Pointwise": covered("pointwise").mean(),
        "Corrected": covered("corrected").mean(),
        "Simultaneous": covered("simultaneous").all(axis=1).mean(),
        "Smooth test": p_values["s(d)"] < 0.05,
        "Random-effect test": p_values["s(g)"] < 0.05,
        "Converged": fit.converged,
    }


def main(replicates: int) -> None:
    with ProcessPoolExecutor() as pool:
        for number, family in enumerate(FAMILIES):
            seeds = range(number * replicates, (number + 1) * replicates)
            rates = pd.DataFrame(pool.map(partial(replicate, family), seeds, chunksize=10)).mean()
            if number == 0:
                print(
                    "| Family |", " | ".join(rates.index), "|\n" + "|---" * (len(rates) + 1) + "|"
                )
            print(f"| {family} |", " | ".join(f"{rate:.1%}" for rate in rates), "|", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 500)
