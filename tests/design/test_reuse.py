"""An edited model reuses the smooths that did not change, and is exactly as if built afresh."""

import gc
import weakref

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import gamviz
from gamviz.data.table import Table
from gamviz.design import route, size
from gamviz.design.building import build_design
from gamviz.design.reuse import reusing
from gamviz.design.rules import Rules
from gamviz.formula.model import Formula
from gamviz.results.fit import internals


def sample(rows=400):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.random((rows, 4)), columns=list("xzwy"))
    return data.assign(g=rng.choice(list("abcd"), rows), few=rng.integers(0, 6, rows))


def built(right, data, earlier=None, knots=None, **options):
    spec = Formula.parse(f"y ~ {right}").expand()
    with reusing(earlier):
        return build_design([spec], Table(data), knots or {}, Rules(), **options)


def reused(design, earlier):
    bases = [term.basis for _, term in earlier.smooths]
    return list(dict.fromkeys(t.spec.label for _, t in design.smooths if t.basis in bases))


def assert_same(design, fresh):
    assert (design.coefficient_names, design.notes) == (fresh.coefficient_names, fresh.notes)
    assert_array_equal(design.matrix.whole(), fresh.matrix.whole())
    assert_array_equal(design.level_of_column, fresh.level_of_column)
    for ours, theirs in zip(design.penalties, fresh.penalties, strict=True):
        assert (ours.scale, ours.parameter) == (theirs.scale, theirs.parameter)
        assert (ours.root != theirs.root).sum() == 0


EDITS = [
    ("s(x) + s(z, bs='cr') + s(few)", "w + s(few) + s(x) + s(z, k=5)", ["s(few)", "s(x)"]),
    ("s(x) + te(x, z, k=4)", "te(x, z, k=4)", ["te(x,z)"]),
    ("te(x, z, k=4)", "s(x) + te(x, z, k=4)", ["te(x,z)"]),
    ("s(x, by=g) + s(z, by=w)", "g + s(z, by=w) + s(x, by=g)", ["s(z)", "s(x)"]),
    ("s(x, id=1) + s(z, id=1) + s(w)", "s(x, id=1) + s(w)", ["s(w)"]),
    (
        "s(g, bs='re') + s(x) + s(z, g, bs='fs', k=4)",
        "s(z, g, bs='fs', k=4) + s(x)",
        ["s(z,g)", "s(x)"],
    ),
    ("s(cbind(x, z), k=5)", "s(cbind(x, z), k=5) + s(w)", ["s(cbind(x, z))"]),
]


@pytest.mark.parametrize("form", ["held", "streamed", "binned", "sparse", "select"])
@pytest.mark.parametrize(("before", "after", "kept"), EDITS)
def test_an_edit_gives_the_design_that_a_fresh_start_would(monkeypatch, before, after, kept, form):
    monkeypatch.setattr(route, "is_worth_it", lambda *_: form == "sparse")
    if form == "streamed":
        monkeypatch.setattr(size, "LARGEST_HELD", 0)
    options = {"discrete": form == "binned"}
    earlier = built(before, sample(), **options, select=form == "select")
    design = built(after, sample(), earlier, **options)
    assert reused(design, earlier) == kept
    assert_same(design, built(after, sample(), **options))


@pytest.mark.parametrize(
    ("change", "options", "kept"),
    [
        (lambda d: d.assign(x=d["x"].where(d.index != 7, 0.5)), {}, ["s(z)", "s(g)"]),
        (lambda d: d.assign(w=-d["w"]), {}, ["s(x)", "s(g)"]),
        (lambda d: d.assign(g=d["g"].str.upper()), {}, ["s(x)", "s(z)"]),
        (lambda d: d[::-1], {}, []),
        (lambda d: d[1:], {}, []),
        (lambda d: d, {"knots": {"x": np.array([-1.0, 2.0])}}, ["s(z)", "s(g)"]),
        (lambda d: d, {"discrete": True}, []),
    ],
)
def test_a_smooth_is_built_again_when_what_it_reads_has_changed(change, options, kept):
    right = "s(x, bs='ps') + s(z, by=w) + s(g, bs='re')"
    earlier = built(right, sample())
    design = built(right, change(sample()), earlier, **options)
    assert reused(design, earlier) == kept
    assert_same(design, built(right, change(sample()), **options))


def test_so_is_one_whose_bins_another_term_has_changed():
    data, before = sample(41_000), "s(x, bs='cr') + s(y, bs='cr')"
    after = before + " + te(x, z, k=3)"
    earlier = built(before, data, discrete=True)
    design = built(after, data, earlier, discrete=True)
    assert reused(design, earlier) == ["s(y)"]
    assert_same(design, built(after, data, discrete=True))


def test_update_reuses_terms_and_sees_a_table_that_was_changed_in_place():
    data = sample()
    fit = gamviz.gam("y ~ s(x) + s(z)", data)
    data.loc[3, "z"] = 2.0
    updated = fit.update(". ~ . + s(w)", data=data)
    assert reused(internals(updated)[0].design, internals(fit)[0].design) == ["s(x)"]
    assert_array_equal(updated.predict(), gamviz.gam("y ~ s(x) + s(z) + s(w)", data).predict())


def test_a_design_keeps_nothing_of_the_one_before_it_but_its_smooths():
    earlier = built("s(x) + s(z)", sample())
    gone = [weakref.ref(x) for x in (earlier, earlier.table, earlier.matrix.whole())]
    design = built("s(x)", sample(), earlier)
    del earlier
    gc.collect()
    assert [x() is None for x in gone] == [True] * 3
    assert design.matrix.shape == (400, 10)
