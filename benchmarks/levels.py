"""Models with many levels, beside lme4 and `mgcv::bam` on the same data and one thread each.

Prints the many-level tables of docs/speed.md. Needs Rscript, with lme4, mgcv and jsonlite.

lme4 has no smooths, so it gets unpenalized natural splines of the same size, and `nAGQ=0` for
counts. To compare variance components, gamviz fits that same model too.
"""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from report import Row, bold_if, print_table, profile, race
from timers import Timer, Timing, median

import gamviz

KNOTS = np.linspace(0, 1, 10).round(6).tolist()
MOST_MEGABYTES = 1_500


@dataclass(frozen=True)
class Case:
    rows: int
    levels: int
    #: How many times quicker than lme4 gamviz should be; with curves, than `bam`.
    target: float
    family: str = "gaussian"
    #: The levels of a second factor, which is crossed with the first.
    crossed: int = 0
    #: Whether each level has a curve of its own, rather than only an intercept.
    curves: bool = False

    @property
    def title(self) -> str:
        levels = f"{self.levels:,} levels"
        if self.crossed:
            levels = f"{self.levels:,} crossed with {self.crossed:,}"
        if self.curves:
            levels = f"`fs` curves with k = 5 for {self.levels:,} subjects"
        return f"{levels}, {self.rows:,} {self.family.title()} rows"

    @property
    def factors(self) -> list[str]:
        return ["g", "h"] if self.crossed else ["g"]

    @property
    def peers(self) -> list[str]:
        """The target's comes first. `bam` is dense, and takes minutes with more levels."""
        if self.curves:
            return ["mgcv"]
        return ["lme4", "mgcv"] if self.levels <= 1_000 else ["lme4"]


CASES = {
    "small": Case(rows=20_000, levels=1_000, target=4),
    "large": Case(rows=200_000, levels=50_000, target=4),
    "poisson": Case(rows=20_000, levels=4_000, target=2, family="poisson"),
    "crossed": Case(rows=60_000, levels=3_000, target=2, crossed=1_000),
    "curves": Case(rows=15_000, levels=300, target=20, curves=True),
}


def simulated(case: Case, seed: int = 0) -> pd.DataFrame:
    """Two smooth effects, x and z, and the factors g and h. Every level has some rows."""
    rng = np.random.default_rng(seed)
    x, z = rng.random((2, case.rows))
    table = pd.DataFrame({"x": x, "z": z})
    eta = np.sin(2 * np.pi * x) + 4 * (z - 0.5) ** 2
    for name, count, sd in ("g", case.levels, 0.7), ("h", case.crossed, 0.4):
        if not count:
            continue
        level = rng.integers(count, size=case.rows)
        level[rng.choice(case.rows, count, replace=False)] = np.arange(count)
        table[name] = pd.Categorical.from_codes(level, [f"{name}{i:05}" for i in range(count)])
        eta += rng.normal(0, sd, count)[level]
        if case.curves:
            for frequency in (1, 2, 3):
                sizes = rng.normal(0, sd / frequency, count)
                eta += sizes[level] * np.cos(frequency * np.pi * x)
    table["y"] = rng.normal(eta, 1) if case.family == "gaussian" else rng.poisson(np.exp(eta / 2))
    return table


def gam_model(case: Case, unpenalized: bool = False) -> dict:
    option = ", fx=TRUE" if unpenalized else ""
    terms = [f"s({name}, bs='cr'{option})" for name in "xz"]
    if case.curves:
        terms.append("s(x, g, bs='fs', k=5)")
    else:
        terms += [f"s({name}, bs='re')" for name in case.factors]
    return {"formula": "y ~ " + " + ".join(terms), "family": case.family, "method": "REML"}


def lme4_model(case: Case) -> dict:
    inner = ", ".join(map(str, KNOTS[1:-1]))
    terms = [f"ns({name}, knots=c({inner}), Boundary.knots=c(0, 1))" for name in "xz"]
    terms += [f"(1 | {name})" for name in case.factors]
    return {"formula": "y ~ " + " + ".join(terms), "family": case.family}


def model_for(package: str, case: Case) -> dict:
    if package == "lme4":
        return lme4_model(case)
    return gam_model(case) | {"discrete": package == "mgcv"}


def written(case: Case, path: Path) -> str:
    simulated(case).to_csv(path, index=False)
    return str(path)


def timed(case: Case, folder: Path, repeats: int) -> dict[str, list[Timing]]:
    """Each package in a new process, so that its peak memory is this case's. They take turns."""
    tiny = replace(case, rows=2_000, levels=case.levels // 200 + 50, crossed=case.crossed // 50)
    warm_up = written(tiny, folder / "warm-up.csv")
    file = written(case, folder / "table.csv")
    timings: dict[str, list[Timing]] = {name: [] for name in ("gamviz", *case.peers)}
    with ExitStack() as stack:
        timers = {name: stack.enter_context(Timer(name)) for name in timings}
        for name, timer in timers.items():
            timer({"data": warm_up, "model": model_for(name, case), "rows": 200})
        for _ in range(repeats):
            for name, timer in timers.items():
                job = {"data": file, "model": model_for(name, case), "rows": 200}
                timings[name].append(timer(job))
    return timings


def speeds(results: dict[Case, dict[str, list[Timing]]]) -> Iterator[Row]:
    memory = "Its peak memory", "gamviz's"
    yield "Two `cr` smooths, and", "Peer", "Its time", "gamviz", "Ratio", "Target", *memory
    for case, timings in results.items():
        ours = timings["gamviz"]
        used = ours[-1].megabytes
        for peer in case.peers:
            target = case.target if peer == case.peers[0] else 0
            yield (
                case.title,
                "`bam`, binned" if peer == "mgcv" else peer,
                *race(median(timings[peer]), median(ours), target),
                f"{target}×" if target else "",
                f"{timings[peer][-1].megabytes:,.0f} MB",
                bold_if(used > MOST_MEGABYTES, f"{used:,.0f} MB"),
            )


def deviations(case: Case, model: dict) -> np.ndarray:
    """The standard deviation of each factor's effects, and then that of any Gaussian noise."""
    fit = gamviz.gam(data=simulated(case), **model)
    names = [f"s({name})" for name in case.factors] + ["scale"] * (case.family == "gaussian")
    return fit.variance_components().loc[names, "sd"].to_numpy()


def agreement(results: dict[Case, dict[str, list[Timing]]]) -> Iterator[Row]:
    ours = "gamviz, same model", "Relative difference", "gamviz, with smooths"
    yield "Two `cr` smooths, and", "Standard deviation of", "lme4", *ours
    for case, timings in results.items():
        if "lme4" not in timings:
            continue
        # With nAGQ=0, lme4 maximizes the Laplace approximation that is ML here.
        method = "REML" if case.family == "gaussian" else "ML"
        options = {"method": method, "knots": {"x": KNOTS, "z": KNOTS}}
        same = deviations(case, gam_model(case, unpenalized=True) | options)
        smooth = deviations(case, gam_model(case))
        names = [*case.factors, "the noise"]
        for name, sd, own, other in zip(
            names, timings["lme4"][0].values, same, smooth, strict=False
        ):
            difference = f"{abs(own / sd - 1):.0e}"
            yield case.title, name, f"{sd:.6f}", f"{own:.6f}", difference, f"{other:.6f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; all by default")
    parser.add_argument("--repeats", type=int, default=3, help="of each fit, for a median")
    parser.add_argument("--profile", action="store_true", help="profile gamviz's fits instead")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {', '.join(unknown)}")
    cases = [CASES[name] for name in options.cases or CASES]
    if options.profile:
        for case in cases:
            print_table(case.title, profile(gam_model(case), [simulated(case)], slowest=8))
        return
    with tempfile.TemporaryDirectory() as folder:
        results = {case: timed(case, Path(folder), options.repeats) for case in cases}
    print_table("Many levels", speeds(results))
    print_table("Variance components", agreement(results))


if __name__ == "__main__":
    main()
