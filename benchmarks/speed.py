"""Whole fits, set-up included, beside mgcv on the same data and one thread each.

Needs Rscript with mgcv. Run: python benchmarks/speed.py
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import gamviz
from gamviz.studies.base import additive_truth

TIMER = """
suppressMessages(library(mgcv))
given <- commandArgs(TRUE)
for (path in c(given[3], given[-(1:2)])) {
  data <- read.csv(path)
  start <- Sys.time()
  fit <- gam(as.formula(given[1]), family = given[2], data = data, method = "REML")
  cat(as.numeric(Sys.time() - start, units = "secs"), sum(fit$edf), "\\n")
}
"""
# Basis options, rows, family, and the number of fresh data sets.
WORK = [
    ("bs='tp'", 400, "gaussian", 30),
    ("bs='tp'", 400, "binomial", 30),
    ("bs='cr', k=20", 10_000, "gaussian", 5),
    ("bs='cr', k=20", 10_000, "binomial", 5),
]


def simulate(rng: np.random.Generator, n: int, family: str) -> pd.DataFrame:
    """The additive model of Wood (2011), Section 4."""
    a, b, c, d = x = rng.random((4, n))
    f = additive_truth(x)
    y = rng.normal(f, 2) if family == "gaussian" else rng.binomial(1, 1 / (1 + np.exp(3 - 0.4 * f)))
    return pd.DataFrame({"y": y, "a": a, "b": b, "c": c, "d": d})


def time_gamviz(formula: str, family: str, tables: list[pd.DataFrame]) -> np.ndarray:
    results = []
    for table in [tables[0], *tables]:
        start = time.perf_counter()
        fit = gamviz.gam(formula, table, family)
        results.append((time.perf_counter() - start, fit.edf))
    return np.array(results[1:])  # the first fit, here and in R, only warms up


def time_mgcv(formula: str, family: str, tables: list[pd.DataFrame]) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "timer.R")
        script.write_text(TIMER)
        paths = [Path(folder, f"{i}.csv") for i in range(len(tables))]
        for table, path in zip(tables, paths, strict=True):
            table.to_csv(path, index=False)
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        output = subprocess.check_output(
            ["Rscript", script, formula, family, *paths], env=environment
        )
    return np.array(output.split(), float).reshape(-1, 2)[1:]


def main() -> None:
    print("| Four smooths | n | Family | mgcv | gamviz | Ratio | Same edf, within 0.05 |")
    print("|---|---|---|---|---|---|---|")
    for options, n, family, count in WORK:
        rng = np.random.default_rng(0)
        tables = [simulate(rng, n, family) for _ in range(count)]
        formula = "y ~ " + " + ".join(f"s({name}, {options})" for name in "abcd")
        theirs, ours = time_mgcv(formula, family, tables), time_gamviz(formula, family, tables)
        slow, fast = np.median(theirs[:, 0]), np.median(ours[:, 0])
        same = np.sum(np.abs(theirs[:, 1] - ours[:, 1]) < 0.05)
        print(
            f"| `{options}` | {n:,} | {family} | {1000 * slow:,.0f} ms | {1000 * fast:,.0f} ms "
            f"| {slow / fast:.1f}× | {same} of {count} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
