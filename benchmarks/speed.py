"""Whole fits, set-up and AIC included, beside mgcv on the same data and one thread each.

Prints the tables of docs/speed.md. Needs Rscript, with mgcv and jsonlite. A figure that misses
its target is bold.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import report
from report import Row, bold_if, print_table, race, shown
from scipy.special import expit
from time_python import table_of
from timers import HERE, ONE_THREAD, Timer, Timing, installed, median

import gamviz
from gamviz.studies.base import additive_truth

FAMILIES = ("gaussian", "binomial")
#: Basis, k, rows, and the number of fresh data sets.
FITS = [("tp", 10, 400, 40), ("cr", 10, 400, 40), ("cr", 20, 10_000, 7)]
#: The bases that each peer has, and whether it can bin.
PEERS = {"mgcv_rust": ({"cr"}, True), "whittaker": ({"tp", "cr"}, True), "pygam": ({"cr"}, False)}
#: Two fits match if their linear predictors are this close everywhere, in standard errors.
MATCH = 0.1
TURN = 4
ROWS_COMPARED = 2_000
OPTIONS = ("formula", "family", "method", "optimizer", "weights", "select", "gamma", "knots")

#: How many times quicker than mgcv gamviz should be, by basis, rows and family.
TARGETS = {
    ("tp", 400, "gaussian"): 5,
    ("tp", 400, "binomial"): 4,
    ("cr", 400, "gaussian"): 5,
    ("cr", 400, "binomial"): 4,
    ("cr", 10_000, "gaussian"): 30,
    ("cr", 10_000, "binomial"): 10,
    ("cr", 1_000_000, "gaussian"): 6,
    ("cr", 1_000_000, "binomial"): 4,
}
LIBRARIES = "import numpy, pandas, scipy.linalg"
FIRST_FIT = "gamviz.gam('accel ~ s(times)', gamviz.datasets.load('motorcycle')).summary()"
#: How many times as long as `LIBRARIES` importing gamviz may take.
IMPORT_TARGET = 1.3


def simulated(folder: Path, n: int, family: str, seed: int) -> tuple[str, np.ndarray]:
    """A file of the additive model of Wood (2011), Section 4; and its true linear predictor."""
    rng = np.random.default_rng(seed)
    f = additive_truth(x := rng.random((4, n)))
    if family == "gaussian":
        y = rng.normal(eta := f, 2)
    elif family == "binomial":
        y = rng.binomial(1, expit(eta := 0.4 * f - 3))
    else:
        y = rng.poisson(np.exp(eta := f / 6))
    np.vstack([y, x]).tofile(path := folder / f"{n}-{family}-{seed}.f64")
    return str(path), eta[:ROWS_COMPARED]


def job(data: str, basis: str, k: int, family: str, covariates: str = "abcd", **options) -> dict:
    formula = "y ~ " + " + ".join(f"s({name}, bs='{basis}', k={k})" for name in covariates)
    model = {"formula": formula, "family": family, "method": "REML", **options}
    return {"data": data, "model": model, "k": k, "rows": ROWS_COMPARED}


def side_by_side(mgcv: Timer, ours: Timer, jobs: list[dict]) -> tuple[list[Timing], list[Timing]]:
    """Taking turns, a few jobs at a time, so that both meet the same disturbances."""
    slow, fast = [], []
    for start in range(0, len(jobs), TURN):
        slow += map(mgcv, jobs[start : start + TURN])
        fast += map(ours, jobs[start : start + TURN])
    return slow, fast


def gap(theirs: Timing, ours: Timing) -> float:
    return float(np.nanmax(np.abs(theirs.values - ours.values) / ours.se))


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def fits(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    yield (
        "Four smooths",
        "n",
        "Family",
        "`mgcv::gam`",
        "gamviz",
        "Ratio",
        "Target",
        "Fits that match",
    )
    with Timer("mgcv") as mgcv, Timer("gamviz") as ours:
        for basis, k, n, count in FITS:
            for family in FAMILIES:
                files = [simulated(folder, n, family, seed)[0] for seed in range(count + 1)]
                jobs = [job(file, basis, k, family) for file in files]
                slow, fast = (each[1:] for each in side_by_side(mgcv, ours, jobs))  # one warms up
                same = sum(gap(*pair) < MATCH for pair in zip(slow, fast, strict=True))
                target = TARGETS[basis, n, family]
                times = *race(median(slow), median(fast), target), f"{target}×"
                yield f"`{basis}`, k = {k}", f"{n:,}", family, *times, f"{same} of {count}"


def peers(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    yield "Four smooths", "n", "Family", "Peer", "Its time", "gamviz", "Ratio", "Gap, in se"
    present = [name for name in PEERS if installed(name, options.peers)]
    work = [(*each[:3], False) for each in FITS] + [("cr", 20, 1_000_000, True)]
    with Timer("gamviz") as ours:
        for (basis, k, n, binned), family in ((w, f) for w in work for f in FAMILIES):
            files = [simulated(folder, 400, family, 0)[0]]  # which warms up
            files += [simulated(folder, n, family, 1 + i)[0] for i in range(7 if n < 1000 else 1)]
            jobs = [job(file, basis, k, family, discrete=binned) for file in files]
            fast = [ours(each) for each in jobs][1:]
            label = f"`{basis}`, k = {k}" + ", binned" * binned, f"{n:,}", family
            for name in present:
                if basis not in PEERS[name][0] or binned > PEERS[name][1]:
                    continue
                try:
                    with Timer(name, options.peers) as peer:
                        slow = [peer(each, patience=20) for each in jobs][1:]
                except ChildProcessError as error:
                    yield *label, name, error, shown(median(fast)), "", ""
                    continue
                gaps = [gap(*pair) for pair in zip(slow, fast, strict=True)]
                yield *label, name, *race(median(slow), median(fast)), f"{np.median(gaps):.2f}"


def alone(package: str, folder: Path, work: dict, repeats: int = 1) -> Timing:
    """The median job, in a process of its own, so that the peak of its memory is this work's."""
    with Timer(package) as timer:
        timer(work | {"data": simulated(folder, 1_000, work["model"]["family"], 0)[0]})
        timings = [timer(work) for _ in range(repeats)]
    return replace(timings[0], seconds=median(timings))


def large(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    accuracy = "Error", "From the exact fit, in se"
    yield "Family", "Fitter", "Time", "`bam`'s ratio to it", "Target", "Peak memory", *accuracy
    for family in FAMILIES:
        file, truth = simulated(folder, 1_000_000, family, 0)
        binned = job(file, "cr", 20, family, discrete=True)
        bam = alone("mgcv", folder, binned, repeats=3)
        exact = alone("gamviz", folder, job(file, "cr", 20, family))
        ours = alone("gamviz", folder, binned, repeats=3)
        for name, timing, target in [
            ("`bam`, binned", bam, 0),
            ("gamviz, binned", ours, TARGETS["cr", 1_000_000, family]),
            ("gamviz, exact", exact, 0),
        ]:
            times = race(bam.seconds, timing.seconds, target)[1:]
            moved = rms((timing.values - exact.values) / exact.se)
            yield (
                family,
                name,
                *times,
                f"{target}×" if target else "",
                f"{timing.megabytes:,.0f} MB",
                f"{rms(timing.values - truth):.5f}",
                f"{moved:.3f}" if moved else "",
            )


def growth(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    """A fit is linear in n if ten times the rows take at most ten times as long."""
    sizes = 10_000, 100_000, 1_000_000
    yield "Family", "Fit", *(f"n = {n:,}" for n in sizes), "The last tenfold rise takes"
    for family in FAMILIES:
        files = [simulated(folder, n, family, 0)[0] for n in sizes]
        for binned in (False, True):
            jobs = [job(file, "cr", 20, family, discrete=binned) for file in files]
            seconds = [alone("gamviz", folder, each, repeats=3).seconds for each in jobs]
            rise = seconds[-1] / seconds[-2]
            times = *map(shown, seconds), bold_if(rise > 10, f"{rise:.1f}×")
            yield family, "binned" if binned else "exact", *times


def seconds_of_each(calls: list[Callable[[], object]], repeats: int) -> np.ndarray:
    """Medians. The calls take turns, after a round that warms up."""
    seconds = np.zeros((repeats + 1, len(calls)))
    for turn in seconds:
        for i, call in enumerate(calls):
            start = time.perf_counter()
            call()
            turn[i] = time.perf_counter() - start
    return np.median(seconds[1:], axis=0)


def imports(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    """Each in a new Python, whose start is left out."""
    yield "Statement", "Time", "Ratio", "Target"
    statements = {
        f"`{LIBRARIES}`": LIBRARIES,
        "`import gamviz`": "import gamviz",
        "`from gamviz import gam`, which loads all that a fit needs": "from gamviz import gam",
        "That, and a first fit with its summary": f"import gamviz; {FIRST_FIT}",
    }
    environment = os.environ | ONE_THREAD | {"PYTHONDONTWRITEBYTECODE": ""}
    run = partial(subprocess.run, env=environment, check=True)
    calls = [partial(run, [sys.executable, "-c", x]) for x in ("pass", *statements.values())]
    start, *seconds = seconds_of_each(calls, repeats=15)
    for name, taken in zip(statements, seconds, strict=True):
        ratio = (taken - start) / (seconds[0] - start)
        target = f"{IMPORT_TARGET}×" if "gamviz" in name else ""
        missed = bool(target) and ratio > IMPORT_TARGET
        yield name, shown(taken - start), bold_if(missed, f"{ratio:.2f}×"), target


def updates(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    """One of the four smooths gets another k, and `update` takes the others from the first fit."""
    yield "Four smooths", "n", "Family", "`gam`", "`update`", "Time saved"
    for basis, k, n, _ in [*FITS, ("tp", 10, 10_000, 0)]:
        for family in FAMILIES:
            table = table_of(simulated(folder, n, family, 0)[0])
            model = job("", basis, k, family)["model"]
            first = gamviz.gam(data=table, **model)
            edited = model["formula"].replace(f"k={k}", f"k={k + 2}", 1)
            fresh = partial(gamviz.gam, edited, table, family)
            calls = [partial(_aic_of, each) for each in (fresh, partial(first.update, edited))]
            slow, fast = seconds_of_each(calls, repeats=40 if n < 1_000 else 9)
            times = shown(slow), shown(fast), f"{1 - fast / slow:.0%}"
            yield f"`{basis}`, k = {k}", f"{n:,}", family, *times


def _aic_of(fit: Callable[[], gamviz.Fit]) -> float:
    return fit().aic


def surface(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    yield "Family", "1,600 fits by `mgcv::gam`", "`Problem.scores`", "Ratio", "Largest difference"
    rhos = np.stack(np.meshgrid(*[np.linspace(-8, 8, 40)] * 2), axis=-1).reshape(-1, 2).tolist()
    with Timer("mgcv") as mgcv, Timer("gamviz") as ours:
        for family in ("gaussian", "poisson"):
            work = job(simulated(folder, 400, family, 0)[0], "tp", 10, family, "bc")
            side_by_side(mgcv, ours, [work | {"rhos": rhos[:5]}])
            slow, fast = (
                mgcv(work | {"rhos": rhos}),
                [ours(work | {"rhos": rhos}) for _ in range(3)],
            )
            difference = np.abs(slow.values - fast[0].values).max()
            yield family, *race(slow.seconds, median(fast)), f"{difference:.0e}"


def cases(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    yield "Model", "`mgcv::gam`", "gamviz", "Ratio", "Gap, in se"
    ratios = []
    with Timer("mgcv") as mgcv, Timer("gamviz") as ours:
        for case in json.loads(options.cases.read_text()):
            paths = (place / f"{case['data']}.csv" for place in options.data)
            model = {name: case[name] for name in OPTIONS if name in case}
            work = {
                "data": str(next(filter(Path.exists, paths)).resolve()),
                "model": model,
                "rows": 200,
            }
            slow, fast = side_by_side(mgcv, ours, [work])
            if repeats := min(int(2 / slow[0].seconds), 2 * TURN):  # then the first only warmed up
                slow, fast = side_by_side(mgcv, ours, [work] * repeats)
            ratios.append(median(slow) / median(fast))
            yield case["name"], *race(median(slow), median(fast)), f"{gap(slow[0], fast[0]):.3f}"
    yield (
        f"**Geometric mean of {len(ratios)}**",
        "",
        "",
        f"{np.exp(np.log(ratios).mean()):.1f}×",
        "",
    )
    yield "**Least**", "", "", f"{min(ratios):.1f}×", ""


def profile(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    """Of the small binomial fit with `tp` smooths."""
    tables = [table_of(simulated(folder, 400, "binomial", seed)[0]) for seed in range(40)]
    return report.profile(job("", "tp", 10, "binomial")["model"], tables)


SECTIONS = {
    each.__name__: each
    for each in (fits, cases, surface, large, growth, imports, updates, peers, profile)
}


def main() -> None:
    root, parser = HERE.parent, argparse.ArgumentParser(description=__doc__)
    tables = [root / "datasets", root / "tests" / "reference"]
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; all by default")
    parser.add_argument(
        "--cases", type=Path, default=tables[1] / "cases.json", help="models to time"
    )
    parser.add_argument("--data", type=Path, nargs="+", default=tables, help="their CSVs' folders")
    parser.add_argument("--peers", default=sys.executable, help="a Python that has the peers")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"there is no section {', '.join(unknown)}")
    for name in options.sections or SECTIONS:
        with tempfile.TemporaryDirectory() as folder:
            print_table(name, SECTIONS[name](Path(folder), options))


if __name__ == "__main__":
    main()
