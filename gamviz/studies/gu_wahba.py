"""Gu and Wahba (1988), Tables 1 and 2: the iterations of Algorithm 1 on their own samples."""

import numpy as np
import pandas as pd

from gamviz.base.resources import bundled
from gamviz.fitting.anova import SplineProblem
from gamviz.studies.base import Rows, Study

_FORMULAS = {"additive": "y ~ x1 + x2 + x3 + x4", "interaction": "y ~ (x1 + x2 + x3)^2"}


def _iterations(rng: np.random.Generator, model: str, order: int) -> Rows:
    data = pd.read_csv(bundled("datasets") / f"gu_wahba_{model}.csv")
    domain = {name: (0, 1) for name in data if name.startswith("x")}
    problem = SplineProblem(_FORMULAS[model], data, order, "GCV", domain)
    return [
        {
            "model": model,
            "order": order,
            "step": step.number,
            "V": step.score,
            "mse": np.mean((problem.fit([step]).predict() - data["truth"]) ** 2),
        }
        for step in problem.steps()
    ]


def _summarize(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns="replicate")


STUDY = Study(
    "Newton iterations for exact splines: Gu and Wahba (1988), Tables 1 and 2",
    _iterations,
    _summarize,
    [("additive", 2), ("additive", 1), ("interaction", 1)],
)
