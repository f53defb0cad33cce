"""Data and numerical helpers that several test files share."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import gamviz

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"


@cache
def _table(name):
    path = REFERENCE / f"{name}.csv"
    return pd.read_csv(path) if path.exists() else gamviz.datasets.load(name)


def table(name="simulated"):
    return _table(name).copy()


@cache
def reference(name):
    return json.loads((REFERENCE / f"{name}.json").read_text())


def objective(formula, data, **options):
    return gamviz.Problem(formula, data, **options)._objective


def central_difference(function, point, step=1e-4):
    """The derivative along each coordinate, stacked first, to fourth order."""

    def along(h):
        return (function(point + h) - function(point - h)) / (2 * np.abs(h).sum())

    return np.array([(4 * along(h) - along(2 * h)) / 3 for h in step * np.eye(len(point))])
