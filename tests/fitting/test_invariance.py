"""No fit depends on the order of the rows or the units of a column, even on balanced data."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import gamviz

#: Terms that keep their meaning when one covariate is rescaled by itself.
SEPARABLE = [
    "s(x) + s(g, bs='re') + ti(x, g, bs=c('cr', 're'))",
    "s(x) + te(x, g, bs=c('cr', 're'))",
    "s(x, bs='cr', k=5) + s(z, bs='cr', k=5) + te(x, z)",
    "s(x, bs='cc') + te(x, z, bs=c('cc', 'cr'))",
    "s(x, bs='ts', k=7) + s(x, g, bs='fs', k=5)",
    "s(x, bs='ds') + te(x, z, bs='ds')",
    "g + s(x, by=g, k=6) + te(x, z, bs='ps')",
]
#: A square grid gives these repeated eigenvalues, and ties in the draw of their knots.
ISOTROPIC = ["s(x, z, k=5)", "s(x, z, k=10)", "s(x, z, k=10, xt=list(max.knots=60))"]


@pytest.fixture(scope="module")
def grid():
    steps = np.linspace(0.1, 1.3, 11)
    data = pd.DataFrame(product(steps, steps, "abc"), columns=["x", "z", "g"])
    slope = 1 + 0.3 * pd.factorize(data["g"])[0]
    truth = slope * np.sin(4 * data["x"]) + np.sin(4 * data["x"] * data["z"])
    return data.assign(y=truth + np.random.default_rng(0).normal(0, 0.4, len(data)))


def largest_gap(terms, data, others):
    """In standard errors, between the fits to one table and to some other forms of it."""
    eta, se = gamviz.gam(f"y ~ {terms}", data).predict(se=True)
    fits = [gamviz.gam(f"y ~ {terms}", other).predict(other.sort_index()) for other in others]
    return np.max(np.abs(np.array(fits) - eta) / se)


@pytest.mark.parametrize("terms", SEPARABLE + ISOTROPIC)
def test_row_order(terms, grid):
    shuffled = [grid.sample(frac=1, random_state=seed) for seed in range(3)]
    assert largest_gap(terms, grid, shuffled) < 0.01


@pytest.mark.parametrize("terms", SEPARABLE)
def test_a_covariates_units(terms, grid):
    rescaled = [grid.assign(x=x) for x in (grid["x"] * 1e6, grid["x"] / 3e5, 1.8 * grid["x"] + 32)]
    assert largest_gap(terms, grid, rescaled) < 0.01


@pytest.mark.parametrize("terms", ISOTROPIC[:2])
def test_the_origin_of_a_square_grid(terms, grid):
    moved = [grid.assign(x=grid["x"] + shift) for shift in (0.3, 17, 1000)]
    assert largest_gap(terms, grid, moved) < 0.01
