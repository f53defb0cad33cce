"""Terms with many levels, kept sparse, against the same terms built densely."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import gamviz
from gamviz.data.new_rows import NewRows
from gamviz.data.table import Table
from gamviz.design import route
from gamviz.design.building import build_design
from gamviz.design.grouped import GroupedMatrix
from gamviz.design.rules import Rules
from gamviz.formula.model import Formula


def schools(rows=600, pupils=120, seed=0):
    """Pupils are nested in classes, and those in schools. Markers are crossed with them all."""
    rng = np.random.default_rng(seed)
    pupil = rng.permutation(np.arange(rows) % pupils)
    codes = {
        "pupil": pupil,
        "form": pupil // 2,
        "school": pupil // 4,
        "desk": pupil % 4,
        "marker": rng.integers(0, 7, rows),
    }
    data = pd.DataFrame({name: pd.Categorical(x) for name, x in codes.items()})
    data[["x", "z", "y"]] = rng.random((rows, 3))
    term = pd.Categorical(rng.integers(0, 3, rows), ordered=True)
    return data.assign(term=term, early=data["x"] < 0.5, late=data["x"] >= 0.5)


def design_of(right, data, **options):
    return build_design(
        [Formula.parse(f"y ~ {right}").expand()], Table(data), {}, Rules(), **options
    )


@pytest.fixture
def forced(monkeypatch):
    def build(is_sparse, right, data, **options):
        monkeypatch.setattr(route, "is_worth_it", lambda *_: is_sparse)
        return design_of(right, data, **options)

    return build


def eliminated(design):
    levels = design.level_of_column
    return [block.label for block in design.blocks if (levels[block.columns] >= 0).all()]


MODELS = [
    "s(x) + s(pupil, bs='re') + s(z, bs='cr')",
    "s(pupil, bs='re') - 1",
    "z + s(pupil, bs='re') + s(x, pupil, bs='re') + s(x, z, marker, bs='re')",
    "s(school, bs='re') + s(desk, school, bs='re') + s(marker, bs='re') + s(z, bs='re')",
    "s(x) + s(x, school, bs='fs', k=5) + te(x, z, k=3)",
    "s(school, x, z, bs='fs', k=6, m=1) + s(marker, bs='re', fx=TRUE)",
    "s(pupil, bs='re', by=marker) + s(x, school, bs='fs', k=4, by=term, xt='cr')",
    "s(pupil, bs='re', by=early) + s(marker, bs='re', by=late) + s(pupil, bs='re', by=z)",
    "s(x, school, bs='fs', k=4, id=1) + s(z, school, bs='fs', k=4, id=1)",
    "te(x, marker, bs=c('cr', 're')) + s(pupil, bs='re', sp=2)",
]


@pytest.mark.parametrize("options", [{}, {"discrete": True, "select": True}, {"sampled": True}])
@pytest.mark.parametrize("right", MODELS)
def test_both_routes_build_the_same_model(forced, right, options):
    data = schools(1500 if "discrete" in options else 300, pupils=40)
    dense, kept = (forced(is_sparse, right, data, **options) for is_sparse in (False, True))
    assert kept.sparse_blocks and not dense.sparse_blocks
    assert isinstance(kept.matrix, GroupedMatrix)
    assert kept.coefficient_names == dense.coefficient_names
    assert (kept.sp_labels, kept.notes) == (dense.sp_labels, dense.notes)
    assert_array_equal(kept.fixed_sp, dense.fixed_sp)
    X = dense.matrix.whole()
    assert_allclose(kept.matrix.whole(), X, atol=1e-12)
    for ours, theirs in zip(kept.penalties, dense.penalties, strict=True):
        assert sparse.issparse(ours.root) == ours.block.is_sparse
        assert ours.scale == pytest.approx(theirs.scale, rel=1e-12)
        assert_allclose(sparse.csr_array(ours.root).toarray(), theirs.root, rtol=1e-12)

    levels = kept.level_of_column
    assert_array_equal(np.unique(levels[levels >= 0]), np.arange(levels.max() + 1))
    assert all(len(set(levels[row != 0]) - {-1}) <= 1 for row in X)


@pytest.mark.parametrize("right", MODELS[:5])
def test_products_and_new_rows_match_the_dense_matrix(forced, right):
    data, rng = schools(), np.random.default_rng(1)
    dense, kept = (forced(is_sparse, right, data) for is_sparse in (False, True))
    new = schools(90, pupils=150, seed=2).assign(pupil=pd.Categorical(np.arange(70, 160)))
    table = NewRows(new, kept.table)
    X = dense.matrix_for(table, dense.blocks[-1:] * (len(dense.blocks) > 1))
    excluded = kept.blocks[-1:] * (len(kept.blocks) > 1)
    assert_allclose(kept.sparse_matrix_for(table, excluded).toarray(), X, atol=1e-12)
    matrix = kept.streamed(table, excluded)
    columns, weights = rng.normal(size=(X.shape[1], 3)), rng.normal(size=(2, len(X)))
    assert_allclose(matrix.sparse_rows(slice(5, 50)).toarray(), X[5:50], atol=1e-12)
    assert_allclose(matrix.times(columns), X @ columns, atol=1e-10)
    assert_allclose(matrix.times(columns[:, 0]), X @ columns[:, 0], atol=1e-10)
    assert_allclose(matrix.column_sums(weights), weights @ X, atol=1e-10)
    assert_allclose(matrix.column_sums(weights[0]), weights[0] @ X, atol=1e-10)
    assert_allclose(matrix.row_squares(columns), np.sum((X @ columns) ** 2, axis=1), atol=1e-10)


@pytest.mark.parametrize(
    ("names", "sampled", "wanted", "blocks"),
    [
        (["marker", "pupil"], False, ["pupil"], 4000),
        (["school", "form", "pupil", "marker"], False, ["school", "form", "pupil"], 1000),
        (["school", "form", "pupil"], True, ["pupil"], 4000),
        (["school", "desk,school"], True, ["school", "desk,school"], 1000),
        (["desk", "pupil", "x,pupil"], False, ["pupil", "x,pupil"], 4000),
    ],
)
def test_nested_factors_share_blocks_and_crossed_ones_stay_out(
    forced, names, sampled, wanted, blocks
):
    right = " + ".join(f"s({name}, bs='re')" for name in names)
    design = forced(True, right, schools(8000, pupils=4000), sampled=sampled)
    assert eliminated(design) == [f"s({name})" for name in wanted]
    assert design.level_of_column.max() + 1 == blocks


def test_two_nested_factors_together_outweigh_a_larger_crossed_one(forced):
    data = schools(8000, pupils=2000)
    data["marker"] = pd.Categorical(np.random.default_rng(3).permutation(8000) % 2200)
    design = forced(True, "s(marker, bs='re') + s(pupil, bs='re') + s(form, bs='re')", data)
    assert eliminated(design) == ["s(pupil)", "s(form)"]


def test_nothing_is_dense_in_the_levels(forced):
    data = schools(40_000, pupils=20_000)
    tracemalloc.start()
    design = forced(True, "s(x, bs='cr') + s(pupil, bs='re') + s(x, form, bs='fs', k=4)", data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert design.matrix.shape == (40_000, 60_010)
    assert peak < 40e6


@pytest.mark.parametrize(
    ("right", "options", "message"),
    [
        ("s(pupil, bs='re') + s(marker, bs='re')", {}, r"s\(marker\) is crossed with s\(pupil\)"),
        ("s(pupil, bs='re')", {"needs_whole": True}, "8,000 coefficients.*cox.ph"),
        ("s(pupil, form, school, bs='re')", {}, "every combination of levels"),
        ("s(pupil, bs='re', fx=TRUE)", {}, r"s\(pupil\) needs 8,000"),
        ("s(x, pupil, bs='fs', k=1e9)", {}, r"Each level of s\(x,pupil\) needs"),
    ],
)
def test_a_refusal_names_its_cause(forced, right, options, message):
    data = schools(24_000, pupils=8000)
    data["marker"] = pd.Categorical(np.random.default_rng(3).permutation(24_000) % 6000)
    with pytest.raises(gamviz.GamvizError, match=message):
        forced(True, right, data, **options)


@pytest.mark.parametrize(
    ("right", "rows", "pupils", "options", "is_sparse"),
    [
        ("s(x) + s(pupil, bs='re')", 600, 120, {}, False),
        ("s(x) + s(pupil, bs='re')", 1000, 400, {}, True),
        ("s(x) + s(pupil, bs='re')", 1000, 400, {"needs_whole": True}, False),
        ("s(x, bs='cr') + s(pupil, bs='re')", 40_000, 40, {}, False),
        ("s(x, desk, bs='fs', k=30, xt='cr')", 10_000, 40, {}, False),
        ("s(x, pupil, bs='fs', k=5)", 1000, 100, {}, True),
    ],
)
def test_terms_are_sparse_only_where_that_saves_much(right, rows, pupils, options, is_sparse):
    assert bool(design_of(right, schools(rows, pupils), **options).sparse_blocks) == is_sparse


def test_or_where_the_dense_model_would_be_refused(monkeypatch):
    monkeypatch.setenv("GAMVIZ_MAX_COEFFICIENTS", "30")
    assert design_of("s(x) + s(pupil, bs='re')", schools(100, pupils=40)).sparse_blocks
