"""Whole fits, set-up included, beside mgcv on the same data and one thread each.

Prints the tables of docs/speed.md. Needs Rscript, with mgcv and jsonlite.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.special import expit
from timers import HERE, Timer, Timing, installed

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

Row = tuple[object, ...]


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


def median(timings: list[Timing]) -> float:
    return float(np.median([timing.seconds for timing in timings]))


def gap(theirs: Timing, ours: Timing) -> float:
    return float(np.nanmax(np.abs(theirs.values - ours.values) / ours.se))


def shown(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def race(slow: float, fast: float) -> Row:
    return shown(slow), shown(fast), f"{slow / fast:,.1f}×"


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def fits(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    yield "Four smooths", "n", "Family", "`mgcv::gam`", "gamviz", "Ratio", "Fits that match"
    with Timer("mgcv") as mgcv, Timer("gamviz") as ours:
        for basis, k, n, count in FITS:
            for family in FAMILIES:
                files = [simulated(folder, n, family, seed)[0] for seed in range(count + 1)]
                jobs = [job(file, basis, k, family) for file in files]
                slow, fast = (each[1:] for each in side_by_side(mgcv, ours, jobs))  # one warms up
                same = sum(gap(*pair) < MATCH for pair in zip(slow, fast, strict=True))
                times = race(median(slow), median(fast))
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


def alone(package: str, folder: Path, work: dict) -> Timing:
    """In a process of its own, so that the peak of its memory belongs to this job."""
    with Timer(package) as timer:
        timer(work | {"data": simulated(folder, 1_000, work["model"]["family"], 0)[0]})
        return timer(work)


def large(folder: Path, options: argparse.Namespace) -> Iterator[Row]:
    yield "Family", "n", "Fitter", "Time", "Peak memory", "Error", "From the exact fit, in se"
    for family in FAMILIES:
        for n in (100_000, 300_000, 1_000_000):
            file, truth = simulated(folder, n, family, 0)
            binned = job(file, "cr", 20, family, discrete=True)
            exact = alone("gamviz", folder, job(file, "cr", 20, family))
            timings = {"gamviz": exact, "gamviz, binned": alone("gamviz", folder, binned)}
            if n == 1_000_000:
                timings["`bam`, binned"] = alone("mgcv", folder, binned)
            for name, timing in timings.items():
                cost = shown(timing.seconds), f"{timing.megabytes:,.0f} MB"
                moved = rms((timing.values - exact.values) / exact.se)
                accuracy = f"{rms(timing.values - truth):.5f}", f"{moved:.3f}" if moved else ""
                yield family, f"{n:,}", name, *cost, *accuracy
            Path(file).unlink()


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
            work = {"data": str(next(filter(Path.exists, paths))), "model": model, "rows": 200}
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


SECTIONS = {section.__name__: section for section in (fits, cases, surface, large, peers)}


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
        print(f"\n## {name}\n")
        with tempfile.TemporaryDirectory() as folder:
            for number, row in enumerate(SECTIONS[name](Path(folder), options)):
                print("|", " | ".join(map(str, row)), "|", flush=True)
                if number == 0:
                    print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()
