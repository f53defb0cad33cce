"""The package as a whole."""

import inspect
import re
import subprocess
import sys

from support import ROOT

import gamviz


def test_fitting_imports_nothing_of_the_app():
    script = (
        "import sys, gamviz;"
        "gamviz.gam('accel ~ s(times)', gamviz.datasets.load('motorcycle')).summary();"
        "print({'panel', 'bokeh', 'holoviews', 'param'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", page))))
    problem = gamviz.Problem("accel ~ s(times)", gamviz.datasets.load("motorcycle"))
    fit = problem.fit(list(problem.steps()))
    names = {
        *gamviz.__all__,
        *gamviz.datasets.__all__,
        *gamviz.studies.__all__,
        *inspect.signature(gamviz.gam).parameters,
    }
    for thing in (problem, fit, fit.trace[0], fit.summary(), fit.check_laplace(4)):
        names |= {name for name in dir(thing) if not name.startswith("_")}
    assert names - documented == set()


def test_the_readmes_example_runs():
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    namespace = {}
    exec(example[1], namespace)
    assert namespace["fit"].converged
