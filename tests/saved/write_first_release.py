"""Wrote the first-release files here. It must be run with that release's code, commit 4cea95d:

    PYTHONPATH=RELEASE:RELEASE/tests python tests/saved/write_first_release.py

Each model is one that later releases build differently.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from visitor import Visitor

import gamviz
from gamviz.ui.settings import Settings

FOLDER = Path(__file__).parent
MODELS = [
    ("y ~ s(t) + s(g, bs='re') + ti(t, g, bs=c('cr', 're'))", {}),
    ("y ~ s(t, bs='ts', k=7) + s(t, g, bs='fs', k=5)", {}),
    ("y ~ s(dose, k=8)", {"sp": [50]}),
    ("y ~ s(dose, k=8, bs='ts') + s(dose, g, bs='fs', k=8)", {}),
    ("y ~ s(I(1e6 * z), bs='ds')", {}),
    ("y ~ s(x, k=15) + s(z) + ti(x, z, w, k=3)", {"discrete": True}),
    ("y ~ x:z + s(x) + s(z)", {"discrete": True}),
    ("y ~ s(x) + s(x, z, k=12, xt=list(max.knots=100))", {"discrete": True}),
    (["y ~ s(x)", "~ z"], {"family": "gaulss", "weights": "precision"}),
    ("y ~ s(skewed, bs='cr')", {"discrete": True}),
]


def simulated(rows=1200):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.integers(2**14, size=(rows, 3)) / 2**14, columns=list("xzw"))
    # All but balanced, so that the release's choices don't hang on one machine's rounding.
    data["t"] = np.arange(rows) % 12 - 1e-7 * rng.normal(size=48)[np.arange(rows) % 48]
    data["g"] = np.array(list("abcd"))[np.arange(rows) // 12 % 4]
    data["dose"] = rng.choice([0, 1, 2, 4, 5, 8, 12, 20], rows)
    data["precision"] = rng.integers(1, 4, rows)
    data["skewed"] = np.exp(np.round(rng.normal(0, 4, rows) * 2**10) / 2**10)
    curves = np.sin(9 * data["x"]) + np.sin(np.log(data["skewed"]) / 2) + np.sin(data["dose"] / 4)
    growth = np.sqrt(data["t"].abs()) * (1 + 0.2 * pd.factorize(data["g"])[0])
    data["y"] = np.round(curves + growth + 2 * data["z"] + rng.normal(0, 0.3, rows), 2)
    return data


def figures(fit):
    assert not fit.warnings
    eta, se = fit.predict(se=True)
    return {"score": fit.score, "eta": eta[::60].tolist(), "se": se[::60].tolist()}


if __name__ == "__main__":
    user = Visitor().upload("table.csv", simulated().to_csv(index=False))
    source = user.state.settings.source
    user.fitted()
    user.state.history.entries.clear()
    answers = {}
    for formula, options in MODELS:
        user.state.fit(Settings.of(source, formula, **options))
        answers[user.state.settings.formulas[0]] = figures(user.fitted())
    (FOLDER / "first-release-project.gamviz").write_bytes(user.download("Save"))
    user.session.close()

    fit = gamviz.gam("y ~ s(dose, k=8, sp=50)", source.data[["y", "dose"]])
    fit.save(FOLDER / "first-release-fit.gamviz")
    answers[fit.formula] = figures(fit)
    lines = [f"{json.dumps(formula)}: {json.dumps(x)}" for formula, x in answers.items()]
    (FOLDER / "first-release.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
