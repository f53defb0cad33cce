"""Data from a known truth, to set a fit beside."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TypeAlias

import numpy as np
import pandas as pd
import scipy

from gamviz.base import limits
from gamviz.base.arrays import Array
from gamviz.base.runtime import lazy
from gamviz.errors import ModelError, suggest

Columns: TypeAlias = pd.DataFrame | Mapping[str, Array]


def two_bumps(x: Array) -> Array:
    """The hardest of the three test functions in Wood (2011)."""
    return 2e5 * x**11 * (1 - x) ** 6 + 1e4 * x**3 * (1 - x) ** 10


def _two_hills(x: Array, z: Array) -> Array:
    near = np.exp(-((x - 0.25) ** 2 + (z - 0.3) ** 2) / 0.08)
    return near + 0.8 * np.exp(-((x - 0.75) ** 2 + (z - 0.7) ** 2) / 0.04)


@dataclass(frozen=True)
class Truth:
    about: str
    formula: str
    #: Functions that add up, by the covariates that each one takes. All lie in (0, 1).
    parts: dict[tuple[str, ...], Callable[..., Array]]

    @property
    def covariates(self) -> list[str]:
        return [name for names in self.parts for name in names]

    def total(self, table: Columns) -> Array:
        each = [f(*(np.asarray(table[x]) for x in names)) for names, f in self.parts.items()]
        return np.asarray(np.sum(each, axis=0))

    @lazy
    def moments(self) -> tuple[float, float]:
        """The mean and standard deviation over uniform covariates."""
        points = np.random.default_rng(0).random((20_000, len(self.covariates)))
        values = self.total(pd.DataFrame(points, columns=self.covariates))
        return float(values.mean()), float(values.std()) or 1.0


TRUTHS = {
    "bumps": Truth("a tall bump and a low one", "y ~ s(x, k=20)", {("x",): two_bumps}),
    "sine": Truth("one wave", "y ~ s(x, k=20)", {("x",): lambda x: np.sin(2 * np.pi * x)}),
    "chirp": Truth(
        "waves that get faster", "y ~ s(x, k=40)", {("x",): lambda x: np.sin(9 * np.pi * x**3)}
    ),
    "step": Truth("a jump", "y ~ s(x, k=30)", {("x",): lambda x: (x > 0.5) * 1.0}),
    "line": Truth("a straight line", "y ~ s(x)", {("x",): lambda x: x}),
    "flat": Truth("no effect at all", "y ~ s(x)", {("x",): np.zeros_like}),
    "two terms": Truth(
        "a wave in x, and bumps in z",
        "y ~ s(x) + s(z, k=20)",
        {("x",): lambda x: 3 * np.sin(2 * np.pi * x), ("z",): two_bumps},
    ),
    "four terms": Truth(
        "Wood's (2011) three functions, and an x3 with no effect",
        "y ~ s(x0) + s(x1) + s(x2) + s(x3)",
        {
            ("x0",): lambda x: 2 * np.sin(np.pi * x),
            ("x1",): lambda x: np.exp(2 * x),
            ("x2",): two_bumps,
            ("x3",): np.zeros_like,
        },
    ),
    "hills": Truth("two hills over x and z", "y ~ s(x, z, k=60)", {("x", "z"): _two_hills}),
}
#: The link on whose scale each family's truth adds up.
LINKS = {"gaussian": "identity", "poisson": "log", "binomial": "logit", "Gamma": "log"}


@dataclass(frozen=True)
class Simulation:
    """`noise` is the noise's standard deviation over the signal's, on the link scale.

    That is exact for Gaussian data. The other families get as near as their variance allows:
    by the mean count, the size of the log odds, or the coefficient of variation.
    """

    truth: str = "bumps"
    family: str = "gaussian"
    n: int = 200
    noise: float = 0.5
    seed: int = 1

    def __post_init__(self) -> None:
        for what, name, known in (("truth", self.truth, TRUTHS), ("family", self.family, LINKS)):
            if not isinstance(name, str) or name not in known:
                raise ModelError(f"There is no {what} '{name}'. {suggest(str(name), known)}")
        if not (isinstance(self.n, Integral) and self.n >= 10):
            raise ModelError(f"n must be a whole number, at least 10, not {self.n!r}.")
        limits.UPLOAD.check(40 * self.n / limits.MEGABYTE, "So many rows would take", ModelError)
        if not (isinstance(self.noise, Real) and 0.01 <= self.noise <= 10):
            raise ModelError(f"noise must lie between 0.01 and 10, not {self.noise!r}.")
        if not (isinstance(self.seed, Integral) and self.seed >= 0):
            raise ModelError(f"seed must be a whole number, 0 or more, not {self.seed!r}.")

    @property
    def factor(self) -> float:
        """What the truth's functions are multiplied by on the link scale."""
        spread = {"gaussian": 1.0, "binomial": 1.8 / self.noise}.get(self.family, 0.5)
        return spread / TRUTHS[self.truth].moments[1]

    def predictor(self, table: Columns) -> Array:
        """The true linear predictor at a table of covariates."""
        truth = TRUTHS[self.truth]
        level = np.log(4 / self.noise**2) if self.family == "poisson" else 0.0
        return level + self.factor * (truth.total(table) - truth.moments[0])

    def draw(self) -> pd.DataFrame:
        rng, names = np.random.default_rng(self.seed), TRUTHS[self.truth].covariates
        table = pd.DataFrame(rng.random((self.n, len(names))), columns=names)
        eta, shape = self.predictor(table), 4 / self.noise**2
        match self.family:
            case "poisson":
                y: Array = rng.poisson(np.exp(eta))
            case "binomial":
                y = rng.binomial(1, scipy.special.expit(eta))
            case "Gamma":
                y = rng.gamma(shape, np.exp(eta) / shape)
            case _:
                y = rng.normal(eta, self.noise)
        return table.assign(y=y)[["y", *names]]
