"""A fit to a table that is larger than the memory of all the Dask workers together.

Writes the table to Parquet files in a temporary folder. Needs the `dask` extra.
"""

import argparse
import resource
import tempfile
import time
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

import gamviz
from gamviz.studies.base import additive_truth

PARTITION_ROWS = 250_000
FORMULA = "y ~ " + " + ".join(f"s({name}, bs='cr', k=20)" for name in "abcd")


def partition(seed: int, family: str) -> tuple[pd.DataFrame, np.ndarray]:
    """Rows of the additive model of Wood (2011), Section 4; and their true linear predictor."""
    rng = np.random.default_rng(seed)
    f = additive_truth(x := rng.random((4, PARTITION_ROWS)))
    y = rng.normal(eta := f, 2) if family == "gaussian" else rng.poisson(np.exp(eta := f / 6))
    return pd.DataFrame({"y": y, **dict(zip("abcd", x, strict=True))}), eta


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=float, default=3e7)
    parser.add_argument("--family", choices=["gaussian", "poisson"], default="gaussian")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--limit", type=int, default=500, help="each worker's memory, in MB")
    options = parser.parse_args()
    cluster = LocalCluster(
        n_workers=options.workers,
        threads_per_worker=1,
        memory_limit=f"{options.limit}MB",
        host="127.0.0.1",
        dashboard_address=None,
    )
    with cluster, Client(cluster) as client, tempfile.TemporaryDirectory() as folder:
        count = max(int(options.rows) // PARTITION_ROWS, 1)
        for seed in range(count):
            partition(seed, options.family)[0].to_parquet(Path(folder, f"{seed:05}.parquet"))
        start = time.perf_counter()
        fit = gamviz.gam(FORMULA, dd.read_parquet(folder), options.family)
        seconds, peak = time.perf_counter() - start, max(client.run(peak_megabytes).values())
    new, truth = partition(count, options.family)
    figures = {
        "Rows": f"{fit.n:,}",
        "Family": options.family,
        "Table": f"{fit.n * 5 * 8 / 1e6:,.0f} MB",
        "Model matrix": f"{fit.n * len(fit.coefficients) * 8 / 1e6:,.0f} MB",
        "Workers' limit": f"{options.workers} × {options.limit} MB",
        "A worker's peak": f"{peak:.0f} MB",
        "Time": f"{seconds:.0f} s",
        "Error": f"{np.sqrt(np.mean((fit.predict(new) - truth) ** 2)):.4f}",
    }
    print(fit.message, end="\n\n")
    for row in (figures, ["---"] * len(figures), figures.values()):
        print("|", " | ".join(row), "|")


if __name__ == "__main__":
    main()
