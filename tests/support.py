"""Data and numerical helpers that several test files share."""

import io
import json
import zipfile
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


def edited(content, change=lambda document: None, members=()):
    """The same file with its document changed in place, and these members replaced."""
    old, buffer = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    document = json.loads(old.read("gamviz.json"))
    change(document)
    new = {name: old.read(name) for name in old.namelist()} | dict(members)
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, data in (new | {"gamviz.json": json.dumps(document)}).items():
            file.writestr(name, data)
    return buffer.getvalue()
