"""polars and Arrow tables give what the same pandas table gives."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import gamviz

FORMULA = "y ~ size + text + flag + factor(tag) + time_of_day(when) + day + wait + clock + count"
SIZES = ["small", "medium", "large"]


def arrow_table():
    rng = np.random.default_rng(0)

    def column(values, kind=None):
        return pa.array(values, kind, mask=rng.random(120) < 0.02)

    def whole(most):
        return rng.integers(0, most, 120)

    return pa.table(
        {
            "y": column(rng.normal(size=120)),
            "size": pa.DictionaryArray.from_arrays(column(whole(3)), SIZES, ordered=True),
            "text": column(rng.choice(["NA", "b"], 120)),
            "flag": column(whole(2) == 1),
            "tag": column(2**60 + whole(3)),
            "when": column(whole(10**12), pa.timestamp("ms", "Asia/Tokyo")),
            "day": column(whole(1000).astype(np.int32), pa.date32()),
            "wait": column(whole(10**6), pa.duration("ms")),
            "clock": column(whole(86_400) * 10**9, pa.time64("ns")),
            "count": column(whole(9).astype(np.uint8)),
        }
    )


def in_pandas(table):
    return table.to_pandas(integer_object_nulls=True)


def in_polars(table):
    polars = pytest.importorskip("polars")
    plain = table.set_column(1, "size", table["size"].cast(pa.string()))
    return polars.from_arrow(plain).cast({"size": polars.Enum(SIZES)})


@pytest.mark.parametrize(
    "convert",
    [
        lambda table: table,
        lambda table: pa.Table.from_batches(table.to_batches(50)),
        lambda table: table.to_batches()[0],
        lambda table: {name: table[name] for name in table.column_names},
        lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
        in_polars,
        lambda table: in_polars(table).to_dict(),
    ],
)
def test_every_kind_of_column_is_kept(convert, tmp_path):
    frame, table = in_pandas(arrow_table()), convert(arrow_table())
    want = gamviz.gam(FORMULA, frame)
    gamviz.gam(FORMULA, table).save(tmp_path / "fit.gamviz")
    fit = gamviz.load(tmp_path / "fit.gamviz")
    pd.testing.assert_series_equal(fit.coefficients, want.coefficients)
    assert fit.n_dropped == want.n_dropped > 0
    assert_allclose(want.predict(table), fit.predict(frame))


@pytest.mark.parametrize("convert", [lambda table: table, in_polars])
def test_whatever_takes_a_table_or_a_column_takes_them(convert):
    frame, table = in_pandas(arrow_table().drop_null()), convert(arrow_table().drop_null())
    assert gamviz.ssanova("y ~ wait", table).score == gamviz.ssanova("y ~ wait", frame).score
    want = gamviz.gam("y ~ s(day, k=4) + size", frame, weights="count")
    fit = want.update(data=table, weights=table["count"])
    backwards = frame["count"].set_axis(frame.index[::-1])  # which such a table has no labels for
    assert fit.score == want.score == want.update(data=table, weights=backwards).score
    assert_allclose(fit.simulate(table, 3, weights=1), want.simulate(frame, 3, weights=1))
    assert_allclose(fit.effect("s(day)", table).estimate, want.effect("s(day)", frame).estimate)
    assert_allclose(fit.conditional(table.select(["day", "size"])).estimate, want.predict(frame))
    curve = fit.conditional({"day": table["day"]}, at=table.select(["size"])[:1])
    assert curve.estimate[0] == pytest.approx(want.predict(frame)[0])


def test_a_column_of_arrays_is_a_matrix():
    rng = np.random.default_rng(0)
    matrix, y = rng.normal(size=(30, 3)), rng.normal(size=30)
    table = pa.table({"M": pa.array([*matrix[:-1], None], pa.list_(pa.float64(), 3)), "y": y})
    assert (
        gamviz.gam("y ~ M", table).score
        == gamviz.gam("y ~ M", {"M": matrix[:-1], "y": y[:-1]}).score
    )


def test_a_column_that_arrow_has_no_type_for():
    polars = pytest.importorskip("polars")
    tags = polars.Series([10**25 + i % 2 for i in range(6)], dtype=polars.Int128)
    fit = gamviz.gam("y ~ factor(tag)", polars.DataFrame({"tag": tags, "y": [1, 4, 2, 5, 3, 6]}))
    assert fit.coefficients[f"factor(tag){10**25 + 1}"] == pytest.approx(3)


def test_what_is_not_yet_a_table_says_so():
    table = in_polars(arrow_table())
    with pytest.raises(gamviz.DataError, match=r"Call \.collect\(\)"):
        gamviz.gam("y ~ day", table.lazy())
    with pytest.raises(gamviz.DataError, match="must be a table"):
        gamviz.gam("y ~ day", table["y"])
