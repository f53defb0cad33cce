"""Writes second-format.gamviz, when it is run with the last gamviz that saved format 2.

Its models read long codes as floats, and it saved their times of day and periods as text.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import gamviz
from gamviz.results import saving
from gamviz.results.fit import as_saved

rng = np.random.default_rng(0)
data = pd.DataFrame(
    {
        "tag": 2**60 + np.tile([0, 1, 1000, 1001, 5000, 9000], 10),
        "clock": pd.date_range("2020", periods=60, freq="20min").time,
        "month": pd.period_range("2010-01", periods=60, freq="M"),
        "shift": np.tile(["06:00:00", "14:00:00", "22:00:00"], 20),
        "y": np.sin(np.arange(60) / 9) + np.tile(np.arange(6), 10) + rng.normal(0, 0.3, 60),
    }
)
formulas = ["y ~ s(factor(tag), bs='re') + shift", "y ~ s(clock, k=5)", "y ~ month + factor(tag)"]
models = [as_saved(gamviz.gam(formula, data)) for formula in formulas]
Path(__file__).with_name("second-format.gamviz").write_bytes(saving.to_bytes(models))
