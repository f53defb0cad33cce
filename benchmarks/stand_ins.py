"""How far the figures that stand in for exact ones, with many levels, are from the dense route's.

Run: python benchmarks/stand_ins.py [REPLICATES]
"""

import sys
import warnings
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd

import gamviz
from gamviz.design import route

PUPIL = "s(pupil, bs='re')"
#: A family, the terms, and which of the simulated effects are present.
GAPS = {
    "Intercepts": ("gaussian", f"s(x) + s(z) + {PUPIL}", "pupil"),
    "Intercepts, binary": ("binomial", f"s(x) + s(z) + {PUPIL}", "pupil"),
    "A covariate of the levels": ("gaussian", f"s(x) + s(age) + {PUPIL}", "pupil age"),
    "Intercepts and slopes": ("gaussian", f"s(x) + {PUPIL} + s(z, pupil, bs='re')", "pupil slope"),
    "Nested": ("poisson", f"s(x) + s(school, bs='re') + {PUPIL}", "pupil school"),
    "Nested, no outer effect": ("gaussian", f"s(x) + s(school, bs='re') + {PUPIL}", "pupil"),
    "Crossed": ("gaussian", f"s(x) + s(item, bs='re') + {PUPIL}", "pupil item"),
    "Crossed, no effect of the first": ("gaussian", f"s(x) + s(item, bs='re') + {PUPIL}", "pupil"),
    "Curves": ("gaussian", "s(x) + s(x, form, bs='fs', k=5)", "curve"),
}
#: The last term is tested, and has no effect.
NULLS = {
    "Intercepts": ("gaussian", f"s(x) + {PUPIL}", ""),
    "Intercepts, counts": ("poisson", f"s(x) + {PUPIL}", ""),
    "Slopes": ("gaussian", f"s(x) + {PUPIL} + s(z, pupil, bs='re')", "pupil"),
    "Nested": ("gaussian", f"s(x) + s(school, bs='re') + {PUPIL}", "school"),
    "Crossed": ("gaussian", f"s(x) + s(item, bs='re') + {PUPIL}", "item"),
    "Curves": ("gaussian", "s(x) + s(x, form, bs='fs', k=5)", ""),
}


def simulate(family: str, effects: str, seed: int) -> pd.DataFrame:
    """3,000 rows of 600 pupils, of very unequal sizes, in 120 forms and 30 schools; 350 items."""
    rng = np.random.default_rng(seed)
    rows, pupils = 3_000, 600
    shares = rng.dirichlet(np.full(pupils, 0.7))
    pupil = np.append(np.arange(pupils), rng.choice(pupils, rows - pupils, p=shares))
    codes = {"pupil": pupil, "form": pupil // 5, "school": pupil // 20}
    codes["item"] = rng.integers(0, 350, rows)
    x, z = rng.random((2, rows))
    age = rng.random(pupils)[pupil]
    parts = {name: rng.normal(0, 0.5, pupils)[own] for name, own in codes.items()}
    parts["slope"] = rng.normal(0, 1, pupils)[pupil] * z
    parts["curve"] = sum(rng.normal(0, 0.5, pupils)[pupil // 5] * np.cos(k * x) for k in (0, 3, 6))
    parts["age"] = np.sin(4 * age)
    eta = np.sin(6 * x) + sum(parts[name] for name in effects.split())
    responses = {
        "gaussian": eta + rng.normal(size=rows),
        "poisson": rng.poisson(np.exp(eta)),
        "binomial": rng.random(rows) < 1 / (1 + np.exp(-eta)),
    }
    factors = {name: pd.Categorical(own) for name, own in codes.items()}
    return pd.DataFrame({"y": responses[family], "x": x, "z": z, "age": age, **factors})


def problem(case: tuple[str, str, str], seed: int, blocked: bool) -> gamviz.Problem:
    family, terms, effects = case
    with mock.patch.object(route, "is_worth_it", lambda *_: blocked):
        return gamviz.Problem(f"y ~ {terms}", simulate(family, effects, seed), family)


def blocked_fit(case: tuple[str, str, str], seed: int) -> gamviz.Fit:
    model = problem(case, seed, blocked=True)
    return model.fit(list(model.steps()))


def dense_fit(case: tuple[str, str, str], seed: int, blocked: gamviz.Fit) -> gamviz.Fit:
    """At the blocked fit's own smoothing parameters."""
    steps = [replace(step, warm_start=None) for step in blocked.trace]
    return problem(case, seed, blocked=False).fit(steps)


def main(replicates: int) -> None:
    warnings.simplefilter("ignore", gamviz.GamvizWarning)
    print("| Model | AIC: median gap | Largest | Corrected errors: largest gap |")
    for name, case in GAPS.items():
        aics, errors = [], []
        for seed in range(max(replicates // 40, 1)):
            blocked = blocked_fit(case, seed)
            dense = dense_fit(case, seed, blocked)
            aics.append(abs(blocked.aic - dense.aic))
            ours, theirs = (fit.predict(se=True, corrected=True)[1] for fit in (blocked, dense))
            errors.append(np.abs(ours / theirs - 1).max())
        print(f"| {name} | {np.median(aics):.3f} | {max(aics):.3f} | {max(errors):.1%} |")
    print("| Term with no effect | Rejected at 5% | At 1% | p-value: largest gap |")
    for name, case in NULLS.items():
        p_values, gaps = [], []
        for seed in range(replicates):
            blocked = blocked_fit(case, seed)
            p_values.append(p := blocked.smooth_table["p_value"].iloc[-1])
            if p < 0.1 and len(gaps) < 6:
                exact = dense_fit(case, seed, blocked).smooth_table["p_value"].iloc[-1]
                gaps.append(abs(p - exact))
        shares = " | ".join(f"{np.mean(np.less(p_values, level)):.1%}" for level in (0.05, 0.01))
        print(f"| {name} | {shares} | {max(gaps, default=np.nan):.4f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
