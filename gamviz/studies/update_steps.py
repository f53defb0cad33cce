"""Wood and Fasiolo, Figures 2 and 3: one step of each update, as a root-finding problem.

With rank k, γ = tr(VS) and b = βᵀSβ/σ², each method solves "curve(λ) = b", where b and
anything primed are held at the step's start. The curves are in `_curves`.
"""

import numpy as np
import pandas as pd

from gamviz.datasets.simulation import two_bumps
from gamviz.fitting.problem import Problem
from gamviz.studies.base import Rows, Study

_OFFSETS = (-4, -2, 2, 4)  # of the starts, from the optimum
_UPDATES = {"EM": "em", "accelerated EM": "em-accelerated", "Fellner–Schall": "efs-plain"}


def _curves(rng: np.random.Generator) -> Rows:
    x = np.linspace(0, 1, 200)
    y = rng.normal(two_bumps(x), 2)
    problem = Problem("y ~ s(x, bs='cr', k=20)", {"x": x, "y": y})
    best = problem.fit(list(problem.steps()))
    X, S, optimum = best.model_matrix().to_numpy(), best.penalties[0], float(np.log(best.sp[0]))
    rank, grid = X.shape[1] - 2, optimum + np.linspace(-8, 8, 161)

    def terms(rho: float) -> tuple[float, float]:
        V = np.linalg.inv(X.T @ X + np.exp(rho) * S)
        beta = V @ (y @ X)
        variance = y @ (y - X @ beta) / (len(y) - 2)
        return np.trace(V @ S), beta @ S @ beta / variance

    (gamma, b), lam = np.transpose([terms(rho) for rho in grid]), np.exp(grid)
    likelihood, rows = np.array([-problem.score([rho]) for rho in grid]), []
    for start in optimum + np.array(_OFFSETS):
        (gamma_0, b_0), lam_0 = terms(start), np.exp(start)
        q = (rank * (grid - start) - (lam - lam_0) * (b_0 + gamma_0)) / 2 - problem.score([start])
        curves = {
            "restricted likelihood": likelihood,
            "Q function": q,
            "b": np.full(len(grid), b_0),
            "EM": rank / lam - gamma_0,
            "accelerated EM": rank / lam - gamma,
            "Fellner–Schall": (rank - gamma_0 * lam_0) / lam,
            "REML": rank / lam - gamma - b + b_0,
        }
        ends = {"REML": optimum}
        for name, optimizer in _UPDATES.items():
            steps = problem.using(optimizer=optimizer, start=lam_0).steps()
            next(steps)
            ends[name] = next(steps).rho[0]
        rows += [
            {"start": start, "curve": name, "rho": rho, "value": value, "end": ends.get(name)}
            for name, values in curves.items()
            for rho, value in zip(grid, values, strict=True)
        ]
    return rows


def _summarize(table: pd.DataFrame) -> pd.DataFrame:
    ends = table.dropna().groupby(["start", "curve"], sort=False)["end"].first()
    return ends.unstack(sort=False).rename_axis(columns=None).reset_index()


STUDY = Study(
    "Where one EM, accelerated EM or Fellner–Schall step ends: Wood and Fasiolo, Figures 2 and 3",
    _curves,
    _summarize,
)
