"""The package as a whole."""

import inspect
import re
import subprocess
import sys
import tomllib
from itertools import chain

import pytest
import scipy
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version
from support import ROOT

import gamviz
from gamviz.ui.lessons import LESSONS

#: Each takes longer to import than a small model does to fit.
HEAVY = {
    *("panel", "bokeh", "matplotlib", "holoviews", "param"),
    *("scipy.stats", "scipy.optimize", "scipy.interpolate", "scipy.spatial", "scipy.ndimage"),
    *("gamviz.studies", "gamviz.plots", "gamviz.reading", "gamviz.ui"),
}
FIRST_FITS = """
import sys, gamviz
print(*sys.modules)
gamviz.gam
print(*sys.modules)
data = gamviz.datasets.load("retinopathy")
for formula, family in ("bmi ~ s(dur)", "gaussian"), ("ret ~ s(dur, bs='cr') + gly", "binomial"):
    fit = gamviz.gam(formula, data, family)
    str(fit.summary()), fit.aic, fit.predict(data, se=True)
print(*sys.modules)
"""


def test_importing_loads_nothing_and_a_first_fit_nothing_heavy():
    printed = subprocess.check_output([sys.executable, "-c", FIRST_FITS], text=True)
    at_import, with_gam, after_fits = (set(line.split()) for line in printed.splitlines())
    assert at_import & {"numpy", "pandas", "scipy"} == set()
    assert "gamviz.results.fit" in with_gam
    # Older versions of scipy load it, or most of it, with scipy.linalg.
    assert "scipy.special" not in with_gam or Version(scipy.__version__) < Version("1.17")
    assert after_fits & HEAVY == set()


def test_type_checkers_are_told_of_the_names_that_the_package_gives():
    declared, given = {}, {}
    for line in re.findall(r"^ +(from gamviz.*)", inspect.getsource(gamviz), re.MULTILINE):
        exec(line, {}, declared)
    exec("from gamviz import *", {}, given)
    assert given == declared
    assert set(given) <= set(dir(gamviz))
    assert gamviz.errors.DataError is gamviz.DataError
    for name in ("gams", "a.b", "__pycache__", ""):
        assert not hasattr(gamviz, name)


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


def test_the_tutorial_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, namespace = (ROOT / "docs" / "tutorial.md").read_text("utf-8"), {}
    with pytest.warns(gamviz.GamvizWarning, match="REML scores") as heard:
        exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), namespace)
    assert [x.category for x in heard].count(gamviz.GamvizWarning) == 1
    assert (namespace["rising"]["lower"] > 0).any()
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
    assert all(hasattr(namespace["fit"], name) for name in re.findall(r"`fit\.(\w+)", page))


def test_the_docs_links_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings
                ], (
                    page.name,
                    anchor,
                )


def test_the_lecturers_demonstrations_open(visit):
    page = (ROOT / "docs" / "lecturers.md").read_text("utf-8")
    assert re.findall(r"`\?lesson=([\w-]+)`", page) == list(LESSONS)
    for query in re.findall(r"`(\?data=[^`]+)`", page):
        user = visit(query)
        assert user.fitted().converged
        assert user.state.settings.source.name == "simulated"


def test_ci_installs_each_dependency_at_its_lower_bound():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    del extras["lint"]
    pins = (ROOT / ".ci" / "constraints-lowest.txt").read_text("utf-8")
    pinned = {canonicalize_name(name): x for name, x in re.findall(r"(\S+)==(\S+)", pins)}
    for requirement in map(Requirement, chain(project["dependencies"], *extras.values())):
        (lowest,) = (x.version for x in requirement.specifier if x.operator == ">=")
        assert Version(pinned[canonicalize_name(requirement.name)]) == Version(lowest), requirement
