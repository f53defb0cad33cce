"""Seeded tables with many levels, and one model of them on both routes."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gamviz
from gamviz.design import route


def pupils(rows=360, levels=60, markers=9, seed=0, sd=0.6):
    """Pupils of unequal sizes are nested in schools, and crossed with markers."""
    rng = np.random.default_rng(seed)
    pupil = np.append(np.arange(levels), rng.integers(0, levels, rows - levels))
    school = pupil // 5
    marker = rng.integers(0, markers, rows)
    x, z = rng.random((2, rows))
    age = rng.random(levels)[pupil]
    kind = rng.integers(0, 3, rows)

    def deviations(codes, spread):
        return rng.normal(0, spread, codes.max() + 1)[codes]

    eta = 0.8 * np.sin(6 * x) + (2 * z - 1) ** 2 + 0.5 * np.sin(4 * age) + 0.2 * kind
    eta += deviations(pupil, sd) + deviations(pupil, sd) * z + deviations(marker, 0.4)
    eta += deviations(school, 0.5) + deviations(school, 0.5) * np.cos(5 * x)
    mu = np.exp(0.7 * eta)
    return pd.DataFrame(
        {
            "pupil": pd.Categorical(pupil),
            "school": pd.Categorical(school),
            "marker": pd.Categorical(marker),
            "kind": np.array(["a", "b", "c"])[kind],
            "x": x,
            "z": z,
            "age": age,
            "w": rng.choice([0, 0.5, 1, 2], rows, p=[0.04, 0.32, 0.32, 0.32]),
            "normal": eta + rng.normal(0, 0.6, rows),
            "count": rng.poisson(mu),
            "binary": rng.random(rows) < 1 / (1 + np.exp(1 - 1.5 * eta)),
            "positive": rng.gamma(4, mu / 4),
            "overdispersed": rng.negative_binomial(3, 3 / (3 + 2 * mu)),
            "amount": rng.gamma(rng.poisson(2 * np.sqrt(mu)), np.sqrt(mu) / 2),
        }
    )


@contextmanager
def on_route(blocked):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(route, "is_worth_it", lambda *_: blocked)
        yield


def on_both_routes(formula, data, **options):
    """The blocked fit, and the dense one at the very same step."""
    with on_route(True):
        blocked = gamviz.gam(formula, data, **options)
    with on_route(False):
        problem = gamviz.Problem(formula, data, **options)
    return blocked, problem.fit([replace(step, warm_start=None) for step in blocked.trace])
