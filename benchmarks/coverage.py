"""How often a 95% prediction interval holds a new observation, by seeded simulation.

Run: python benchmarks/coverage.py [REPLICATES]
"""

import sys
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

import gamviz
from gamviz.families.tweedie import sample_tweedie

NEW_ROWS = 50
RANDOM = "s(g, bs='re')"


@dataclass(frozen=True)
class Case:
    terms: str
    family: str = "gaussian"
    rows: int = 100
    weighted: bool = False
    #: With groups, every new row is in a new one.
    groups: int = 0
    #: The standard deviations of the groups' own intercepts, slopes and waves.
    intercept: float = 0.0
    slope: float = 0.0
    wave: float = 0.0

    def table(self, rng, labels):
        count = len(labels)
        x = rng.random(count)
        which = np.unique(labels, return_inverse=True)[1]
        own = rng.normal(size=(3, count))[:, which]
        eta = np.sin(6 * x) if "s(x)" in self.terms else x
        eta = eta + self.intercept * own[0] + self.slope * own[1] * x
        eta = eta + self.wave * own[2] * np.sin(2 * np.pi * x)
        w = rng.integers(1, 30, count) if self.weighted else np.ones(count, int)
        return pd.DataFrame({"x": x, "g": labels, "w": w, "y": self.response(rng, eta, x, w)})

    def response(self, rng, eta, x, w):
        mu = np.exp(1.5 + eta)
        draw = {
            "gaussian": lambda: rng.normal(eta, 0.5 / np.sqrt(w)),
            "gaulss": lambda: rng.normal(eta, 0.5 * np.exp(x) / np.sqrt(w)),
            "poisson": lambda: rng.poisson(mu),
            "nb": lambda: rng.poisson(rng.gamma(3, mu / 3)),
            "binomial": lambda: rng.binomial(w, special.expit(eta)) / w,
            "Gamma(log)": lambda: rng.gamma(4 * w, mu / (4 * w)),
            "tw": lambda: sample_tweedie(rng, mu, 1.5, np.ones(len(mu))),
        }
        return draw[self.family]()

    def replicate(self, rng, draws):
        """The shares of new rows strictly inside their intervals, and inside or on an end."""
        fitted = self.table(rng, [f"g{i % max(self.groups, 1)}" for i in range(self.rows)])
        new = self.table(rng, [f"new{i}" for i in range(NEW_ROWS)])
        spread = ["~ x" if self.rows > 12 else "~ 1"] if self.family == "gaulss" else []
        weights = "w" if self.weighted else None
        fit = gamviz.gam([f"y ~ {self.terms}", *spread], fitted, self.family, weights=weights)
        interval = fit.prediction_interval(new, count=draws, seed=rng.integers(2**32))
        ends = interval["lower"], interval["upper"]
        return [new["y"].between(*ends, inclusive=x).mean() for x in ("neither", "both")]


CASES = {
    "Gaussian": Case("s(x)"),
    "Gaussian, weights": Case("s(x)", weighted=True),
    "Gamma, weights": Case("s(x)", "Gamma(log)", weighted=True),
    "gaulss, weights": Case("s(x)", "gaulss", weighted=True),
    "Poisson": Case("s(x)", "poisson"),
    "Negative binomial": Case("s(x)", "nb"),
    "Binomial, trials": Case("s(x)", "binomial", weighted=True),
    "Tweedie": Case("s(x)", "tw"),
    "12 rows, line": Case("x", rows=12),
    "12 rows, smooth": Case("s(x)", rows=12),
    "12 rows, Gamma": Case("x", "Gamma(log)", 12),
    "12 rows, negative binomial": Case("x", "nb", 12),
    "12 rows, Tweedie": Case("x", "tw", 12),
    "12 rows, gaulss": Case("x", "gaulss", 12),
    "New level, 30 groups": Case(f"s(x) + {RANDOM}", rows=150, groups=30, intercept=2),
    "New level, 4 groups": Case(f"s(x) + {RANDOM}", groups=4, intercept=2),
    "New level, 4 groups, small spread": Case(f"x + {RANDOM}", rows=20, groups=4, intercept=0.3),
    "New level, 4 groups, no spread": Case(f"x + {RANDOM}", rows=20, groups=4),
    "New level, 8 groups, Poisson": Case(f"x + {RANDOM}", "poisson", groups=8, intercept=0.7),
    "New slope, 8 groups": Case(f"x + {RANDOM} + s(x, g, bs='re')", groups=8, intercept=1, slope=3),
    "New fs curve, 6 groups": Case(
        "s(x) + s(x, g, bs='fs', k=5)", rows=120, groups=6, intercept=1, slope=1, wave=1
    ),
    "New ti curve, 6 groups": Case(
        f"s(x) + {RANDOM} + ti(x, g, bs=c('cr','re'))",
        rows=120,
        groups=6,
        intercept=1,
        slope=1,
        wave=1,
    ),
    "New te curve, 6 groups": Case(
        "te(x, g, bs=c('cr','re'))", rows=120, groups=6, intercept=1, slope=1, wave=1
    ),
}


def coverage(name, replicates, draws=2000):
    """The mean shares of `Case.replicate`, and the second one's standard error."""
    rng = np.random.default_rng(list(name.encode()))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gamviz.GamvizWarning)  # an unconverged fit counts too
        shares = np.array([CASES[name].replicate(rng, draws) for _ in range(replicates)])
    return *shares.mean(axis=0), shares[:, 1].std() / np.sqrt(replicates)


def main():
    replicates = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    print("| Case | Covered | Without the ends | Monte Carlo error |\n|---|---|---|---|")
    for name in CASES:
        inside, covered, error = coverage(name, replicates)
        strictly = f"{inside:.1%}" if inside < covered else ""
        print(f"| {name} | {covered:.1%} | {strictly} | {100 * error:.1f} |", flush=True)


if __name__ == "__main__":
    main()
