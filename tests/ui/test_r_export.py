"""The exported scripts give R, and Python, every column and row as the app had them."""

import datetime
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from gamviz.ui.effects import profiles
from gamviz.ui.exports import methods, r_data, scripts, sheets
from gamviz.ui.settings import Settings
from gamviz.ui.source import Origin, Source


def awkward():
    rng, count = np.random.default_rng(0), 240

    def some(values):
        return np.array(values, object)[rng.integers(0, len(values), count)]

    when = pd.date_range("2019-01-01", periods=count, freq="79h11min", tz="America/St_Johns")
    data = pd.DataFrame(
        {
            "x": rng.uniform(size=count),
            "padded": some(["01", "1", "1.10", "1.1", "1e5"]),
            "T": some(["T", "F", "NA", None]),
            "odd name": some(["+P", " a ", 'say "é"', "two\nlines", "back\\slash"]),
            "blank": some(["", "a", "b\r\nc"]),
            "tag": 2**60 + rng.integers(0, 4, count),
            "dose": pd.Categorical(some([1.0, 2.5, 100000.0])),
            "size": pd.Categorical(some(["low", "mid", "high"]), ["low", "mid", "high"], True),
            "flag": rng.random(count) < 0.5,
            "when": when,
            "east": when.tz_convert(datetime.timezone(datetime.timedelta(hours=5.5))),
            "day": pd.date_range("2019-01-01", periods=count, freq="5D"),
            "quarter": pd.PeriodIndex(some(["2010Q1", "2011Q3", "2015Q2"]), freq="Q"),
            "wait": pd.to_timedelta(rng.integers(-(10**8), 10**9, count), unit="ms"),
            "clock": some([datetime.time(hour, 30) for hour in range(24)]),
        },
    )
    season = np.sin(2 * np.pi * np.arange(count) / 73) + np.cos(np.pi * when.hour / 12)
    return data.assign(y=season + rng.normal(0, 0.3, count))


MODELS = [
    ("y ~ x + padded + T + `odd name` + blank + factor(tag) + dose + size + flag", {}),
    ("y ~ when + quarter + wait + clock + time_of_day(clock):x + I(east > '2020-01-01')", {}),
    ("y ~ I(`odd name` == '+P') + I(T %in% c('T', 'NA')) + I(dose == 1e5) + I(size > 'low')", {}),
    (
        "y ~ s(when, bs='cr', k=4) + s(time_of_day(when), bs='cc', k=5) + day_of_week(east) "
        "+ ti(time_of_year(when), x, bs=c('cp', 'cr'), k=c(5, 3))",
        {
            "where": "day >= '2019-03-01' & day_of_week(day) != 'Monday'",
            "left_out": [100],
            "sp": [1, 1, 1, 1],
        },
    ),
    ("y ~ s(day, k=4) + s(day, bs='cc', k=6)", {"knots": {"day": [17897, 18262]}, "sp": [1, 1]}),
]


@pytest.fixture(scope="module")
def fitted():
    data = awkward()
    source = Source(Origin("awkward", data), data)
    models = [Settings.of(source, formula, **options) for formula, options in MODELS]
    problems = [settings.problem() for settings in models]
    return [(x, each.fit(list(each.steps()))) for x, each in zip(models, problems, strict=True)]


@pytest.mark.skipif(shutil.which("Rscript") is None, reason="needs R, with mgcv")
def test_r_gives_the_same_fits(fitted, tmp_path, monkeypatch):
    (tmp_path / "awkward-data.csv").write_bytes(sheets.to_csv(awkward()))
    view = profiles.usual(fitted[3][1], ["when", "x", "east"])
    lines = ["print <- function(x) cat('\\n@', x$estimate, '\\n')"]
    wanted = []
    for number, (settings, fit) in enumerate(fitted):
        views = [view] * (number == 3)
        lines += [scripts.mgcv(settings, fit, views), "cat('\\n@', fitted(fit), '\\n')"]
        wanted += [call.on(fit).estimate for each in views for call in each.calls]
        wanted.append(fit.predict())
    monkeypatch.setattr(r_data, "_MOST_LEVELS_LISTED", 1)
    lines += [scripts.mgcv(*fitted[0]), "cat('\\n@', fitted(fit), '\\n')"]
    wanted.append(fitted[0][1].predict())
    assert "relevel" in lines[-2]
    (tmp_path / "fit.R").write_text("\n".join(lines).replace("summary(fit)", ""), "utf-8")
    printed = subprocess.check_output(["Rscript", "fit.R"], cwd=tmp_path, text=True)
    found = [np.array(x.split()[1:], float) for x in printed.splitlines() if x.startswith("@")]
    for theirs, ours in zip(found, wanted, strict=True):
        assert_allclose(theirs, ours, atol=1e-5)


def test_python_gives_the_same_fits(fitted):
    for settings, fit in fitted:
        names = {}
        exec(scripts.python(settings, fit).replace("print(fit.summary())", ""), names)
        assert_allclose(names["fit"].predict(), fit.predict(), atol=1e-8)


def test_the_methods_paragraph_names_the_condition(fitted):
    settings, fit = fitted[3]
    assert (
        f"{fit.n} observations with {settings.where}, after leaving out {239 - fit.n} rows "
        "that did not meet that condition and 1 row by choice."
    ) in methods.paragraph(settings, fit)
