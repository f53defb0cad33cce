"""How often a fit stops at a worse minimum, and how often `remarks()` then says so.

The models are small and collinear. The truth is the best of many starts: gamviz's own, and as
many again that are drawn at random, so that it doesn't share their blind spots.

Run: python benchmarks/minima.py [MODELS] [OPTIMIZER] [FIRST SEED]
"""

import sys
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import gamviz

METHODS = ("REML", "ML", "GCV")
FAMILIES = ("gaussian", "poisson", "gaussian", "binomial", "gaussian", "Gamma(log)")
DRAW = {
    "gaussian": lambda rng, signal: rng.normal(signal),
    "poisson": lambda rng, signal: rng.poisson(np.exp(1 + 0.4 * signal)),
    "binomial": lambda rng, signal: rng.binomial(1, special.expit(signal)),
    "Gamma(log)": lambda rng, signal: rng.gamma(5, np.exp(0.4 * signal) / 5),
}
SHAPES = (
    lambda x: np.sin(np.pi * x),
    lambda x: np.sin(2 * np.pi * x),
    lambda x: np.sin(4 * np.pi * x),
    lambda x: np.exp(2 * x),
    lambda x: 0.2 * x**11 * (10 * (1 - x)) ** 6 + 10 * (10 * x) ** 3 * (1 - x) ** 10,
    lambda x: x,
)
STARTS_FOR_THE_TRUTH = 25
#: In log likelihood.
WORSE = 0.5


def collinear_model(seed: int) -> dict[str, Any]:
    """`gam`'s arguments: 2 to 5 covariates, correlated by 0.9 to 0.998, and 30 to 300 rows."""
    rng = np.random.default_rng(seed)
    family = FAMILIES[seed // len(METHODS) % len(FAMILIES)]
    n = rng.choice([30, 50, 80, 150]) * (2 if family == "binomial" else 1)
    count = rng.choice([2, 3, 3, 4, 5])
    correlation = rng.choice([0.9, 0.97, 0.99, 0.998])
    shared = np.sqrt(correlation) * rng.normal(size=n)
    x = special.ndtr(shared + np.sqrt(1 - correlation) * rng.normal(size=(count, n)))
    effects = [SHAPES[rng.integers(len(SHAPES))](each) for each in x[: rng.integers(1, count + 1)]]
    signal = sum((effect - effect.mean()) / effect.std() for effect in effects)
    signal *= rng.choice([1, 2, 4]) / signal.std()
    k = min(10, int(0.7 * n / count) + 1)
    basis = rng.choice(["tp", "cr", "ps"])
    terms = [f"s(x{j}, k={k}, bs='{basis}')" for j in range(count)]
    kind = rng.choice(["smooths", "tensor", "select"], p=[4 / 6, 1 / 6, 1 / 6])
    if kind == "tensor":
        terms[:2] = ["te(x0, x1, k=4)"]
    return {
        "formula": "y ~ " + " + ".join(terms),
        "data": {"y": DRAW[family](rng, signal), **{f"x{j}": x[j] for j in range(count)}},
        "family": family,
        "method": METHODS[seed % len(METHODS)],
        "select": kind == "select",
    }


def last_step(problem: gamviz.Problem) -> gamviz.Step:
    return list(problem.steps())[-1]


def lowest_score(problem: gamviz.Problem, seed: int) -> float:
    rng = np.random.default_rng(seed)
    ends = [last_step(problem.using(starts=STARTS_FOR_THE_TRUTH))]
    usual = next(problem.steps()).rho
    for shift in rng.normal(0, 5, (STARTS_FOR_THE_TRUTH, len(usual))):
        with suppress(gamviz.ModelError):
            ends.append(last_step(problem.using(start=np.exp(usual + shift))))
    return min(end.score for end in ends if end.outcome.converged)


def trial(seed: int, optimizer: str) -> dict[str, Any] | None:
    """None if the plain fit does not converge, as that is no silent failure."""
    arguments = collinear_model(seed)
    if arguments["method"] == "GCV" and optimizer.startswith(("efs", "em")):
        return None
    problem = gamviz.Problem(**arguments, optimizer=optimizer)
    fit = problem.fit(list(problem.steps()))
    if not fit.converged:
        return None
    lowest = lowest_score(problem, seed)
    unit = {"GCV": (fit.score + lowest) / fit.n, "UBRE": 2 / fit.n}.get(fit.method, 1)
    found = {"method": arguments["method"], "worse": fit.score - lowest > WORSE * unit}
    found["remarked"] = any("has a lower minimum" in remark for remark in fit.remarks())
    for starts in (3, 5, 10, 20) if found["worse"] else ():
        score = last_step(problem.using(starts=starts)).score
        found[f"starts={starts}"] = score - lowest <= WORSE * unit
    return found


def main(models: int, optimizer: str, first_seed: int) -> None:
    warnings.simplefilter("ignore", gamviz.GamvizWarning)
    trials = (trial(seed, optimizer) for seed in range(first_seed, first_seed + models))
    table = pd.DataFrame(filter(None, trials))
    mended = [name for name in table if name.startswith("starts")]
    head = ["Criterion", "Fits", f"Worse by over {WORSE}", "Remarked on"]
    head += [f"Mended by `{name}`" for name in mended]
    print("| " + " | ".join(head) + " |\n" + "|---" * len(head) + "|")
    for method, fits in table.groupby("method", sort=False):
        worse = fits[fits["worse"]]
        counts = [len(fits), len(worse), *(int(worse[x].sum()) for x in ["remarked", *mended])]
        print(f"| {method} | " + " | ".join(map(str, counts)) + " |")
    print(f"Remarks on a smaller gain: {table['remarked'][~table['worse']].sum()}")


if __name__ == "__main__":
    words = sys.argv[1:]
    models, optimizer, first_seed = [*words, *["600", "newton", "0"][len(words) :]]
    main(int(models), optimizer, int(first_seed))
