"""Checks on the model's terms: basis dimension and concurvity."""

import numpy as np
import pandas as pd
from scipy.linalg import orth
from scipy.spatial import KDTree

from gamviz.arrays import Array
from gamviz.results.posterior import Posterior
from gamviz.runtime import checkpoint

_MOST_ROWS = 5_000
_SHUFFLES = 400


def basis_check(posterior: Posterior, residuals: Array, seed: int | None) -> pd.DataFrame:
    """Wood (2017), 5.9: if k is too small, neighbouring residuals are more alike than others."""
    rng, design = np.random.default_rng(seed), posterior.design
    used = np.flatnonzero(posterior.response.weights)
    if len(used) > _MOST_ROWS:
        used = np.sort(rng.choice(used, _MOST_ROWS, replace=False))
    table, rows = design.table.take(used), {}
    for block, term in design.smooths:
        values, index, p_value = term.read(table), np.nan, np.nan
        own = np.ones(len(used), bool) if term.level is None else term.multiplier(table) == 1
        numeric = all(
            x.ndim == 1 and not v.levels for v, x in zip(term.variables, values, strict=True)
        )
        if numeric and np.sum(own) > 4:
            points = np.column_stack(values)[own]
            if term.spec.kind != "s":
                points = points / np.maximum(points.std(axis=0), 1e-300)
            index, p_value = _neighbour_test(points, residuals[used][own], rng)
        edf = posterior.edf_by_block[design.blocks.index(block)]
        rows[block.label] = (term.size, edf, index, p_value)
    columns = ["k", "edf", "k_index", "p_value"]
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=columns)


def _neighbour_test(
    points: Array, residuals: Array, rng: np.random.Generator
) -> tuple[float, float]:
    if points.shape[1] == 1:
        order = np.argsort(points[:, 0], kind="stable")
        first, second = order[:-1], order[1:]
    else:
        nearest = KDTree(points).query(points, k=4)[1]
        first, second = np.repeat(np.arange(len(points)), 4), nearest.ravel()
        first, second = first[first != second], second[first != second]

    def index(values: Array) -> float:
        return float(np.mean((values[first] - values[second]) ** 2) / (2 * np.mean(values**2)))

    observed = index(residuals)
    lower = sum(index(rng.permutation(residuals)) < observed for _ in range(_SHUFFLES))
    return observed, (lower + 1) / (_SHUFFLES + 1)


def concurvity(posterior: Posterior) -> pd.DataFrame:
    """The share of each smooth that the rest of its linear predictor could stand in for."""
    design, rows = posterior.design, {}
    R, owner = design.matrix.factor(), design.predictor_of_column
    lengths = np.maximum(np.linalg.norm(R, axis=0), 1e-300)
    for block, _ in design.smooths:
        checkpoint()
        rest = owner == block.predictor
        rest[block.columns] = False
        others, own = orth((R / lengths)[:, rest], 1e-10), R[:, block.columns]
        fitted = own @ posterior.coefficients[block.columns]
        rows[block.label] = (
            np.linalg.svd(others.T @ orth(own, 1e-10), compute_uv=False).max(initial=0) ** 2,
            np.sum((others.T @ fitted) ** 2) / max(fitted @ fitted, 1e-300),
            np.sum((others.T @ own) ** 2) / np.sum(own**2),
        )
    columns = ["worst", "observed", "estimate"]
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=columns, dtype=float)
