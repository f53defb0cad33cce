"""No value is changed, merged or dropped without a note."""

import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from reading_support import column, lists, read

import gamviz
from gamviz.reading.options import Options

FACTOR = {"types": {"x": "factor"}}


def days(*texts):
    return list(map(pd.Timestamp, texts))


@pytest.mark.parametrize("options", [{}, FACTOR])
@pytest.mark.parametrize(
    "label", ["Na", "Nan", "None", "-", "null", "NULL", "na", "NaN", "N/A", "."]
)
def test_words_for_missing_are_labels_among_labels(label, options):
    values, notes = column("K", label, "NA", "", **options)
    assert values == ["K", label, None, None]
    assert (f"'{label}' was kept" in notes) == (label not in ("Na", "Nan", "None", "-"))
    assert column("K", label, missing=label, **options) == (["K", None], "")


def test_other_missing_labels_have_a_note():
    assert column("Na", "Na") == (["Na", "Na"], "")
    assert column("a", "#REF!") == (
        ["a", None],
        "x has a spreadsheet's errors, which count as missing: #REF!.",
    )
    values, notes = column("1", "2", "null", **FACTOR)
    assert (values, "'null' in data row 3" in notes) == ([1, 2, None], True)


@pytest.mark.parametrize(
    "cells",
    [
        ["900226000123456781", "900226000123456782", ""],
        ["9" * 30, "9" * 29 + "8"],
        ["-9007199254740993", "NA", "4"],
        ["900226000123456781", "900226000123456782", "900226000123456783", "lost"],
        ["0.12345678901234567891", "0.12345678901234567892"],
        ["900226000123456781.0", "900226000123456782.0"],
    ],
)
def test_long_codes_stay_distinct(cells):
    expected = [None if cell in ("", "NA") else cell for cell in cells]
    values, notes = column(*cells)
    assert (values, "was read as labels" in notes) == (expected, True)
    assert column(*cells, **FACTOR)[0] == expected
    assert f"'{cells[0]}'" in column(*cells, types={"x": "number"})[1]


def test_floats_written_in_full_are_numbers():
    values = np.random.default_rng(0).normal(size=20).tolist() * 2
    assert column(*(f"{x:.20f}" for x in values)) == (values, "")
    assert column("-0.00", "0.00", "6.02e23") == ([0, 0, 6.02e23], "")


@pytest.mark.parametrize("pair", [("1.1", "1.10"), ("7", "007"), ("1", "+1"), ("1E2", "100")])
def test_spellings_of_one_number_are_named(pair):
    values, notes = column(*pair)
    assert values == [float(pair[0])] * 2
    assert f"'{pair[0]}' and '{pair[1]}' are the same" in notes
    assert column(*pair, **FACTOR) == (list(pair), "")


def test_a_factor_keeps_a_spelling_that_says_more_than_the_number():
    assert column("01", "10", **FACTOR) == (["01", "10"], "")
    assert column("1.10", "1.2", **FACTOR) == (["1.10", "1.2"], "")
    assert column("0.50", "1.25", **FACTOR) == ([0.5, 1.25], "")


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (["01", "10"], [1, 10], "'01' lost its zero"),
        (["1", "12e999"], [1, np.inf], "'12e999', which is too large"),
        (["north", "north "], ["north"] * 2, "'north' and 'north ' differ only"),
        (["e\u0301", "é"], ["é"] * 2, "two spellings"),
        (["TRUE", "?"], [True, None], "'?' in data row 2"),
        (["2024-01-31T11:00-03:30"], days("2024-01-31 14:30"), "changed to UTC"),
        (["2024-01-31 00:00:00.000000001"], days("2024-01-31"), "rounded to microseconds"),
        (
            ["2024-01-31 9:00"] * 2 + ["2024-01-31 39:00"],
            [*days("2024-01-31 9:00") * 2, None],
            "row 3",
        ),
    ],
)
def test_other_changes_are_noted(cells, values, note):
    found, notes = column(*cells)
    assert found == values
    assert note in notes


@pytest.mark.parametrize(
    ("text", "mass"),
    [
        ("mass;t\n1.061;12,1\n987;12,2", [1061, 987]),
        ("mass\tt\n1.061\t12,1\n2,5\t12,2", [1061, 2.5]),
        ("mass\tt\n1,061\t12.1\n1,122\t12.2", [1061, 1122]),
    ],
)
def test_three_digits_after_a_mark_may_be_either(text, mass):
    columns, found = read(text)
    assert columns["mass"] == mass
    assert found.notes[0].startswith("mass has numbers such as '1")
    assert read(text, decimal=found.how["decimal"])[1].notes == []


def test_columns_with_different_marks_can_both_be_numbers():
    columns, _ = read("mass;t\n1.061;12,1", decimal=".", types={"t": "number"})
    assert columns == {"mass": [1.061], "t": [12.1]}
    assert read("mass;t\n1.061;12,1\n1.200,5;3")[1].notes == []


AGES = [23, 31, 45, 52, 38, 61, 29, 34, 47]


@pytest.mark.parametrize(
    ("rest", "codes"),
    [
        *(
            (AGES, [code])
            for code in (-9999, -999, -99, -9, 999, 9999, -999.9, -99.99, -32768, 1e20)
        ),
        (AGES, [99, 99]),
        (AGES, [-1, -1]),
        (AGES, [-9999, -8888, 998, 999]),
        ([-3.5, 2.5, 0.1], [-9999]),
        ([0, 25_000, 80_000], [-999]),
        ([1, 2, 1, 2], [99, 99]),
        ([400.2, 400.4], [-9999] * 5),
    ],
)
def test_codes_for_missing_are_kept_noted_and_can_be_dropped(rest, codes):
    columns, found = read("x\n" + "".join(f"{value}\n" for value in rest + codes))
    assert columns["x"] == rest + codes
    assert set(map(float, found.suspects)) == set(codes)
    assert len(found.notes) == len(set(codes))
    assert column(*rest, *codes, missing=list(found.suspects)) == (rest + [None] * len(codes), "")


@pytest.mark.parametrize(
    "values",
    [
        range(990, 1000),
        range(1, 100),
        [-1, 0, 1] * 3,
        [-1, 1] * 4,
        [*AGES, 99],
        [-999, -950, -800],
        [999] * 3,
    ],
)
def test_ordinary_values_are_not_taken_for_codes(values):
    assert column(*values) == (list(values), "")


def test_the_missing_option():
    text = "a;b;g;day\n-99,90;-99,9;x;1900-01-01\n1,5;2;lost;2024-01-31"
    assert read(text, missing={"a": -99.9, "g": ["lost"], "day": "1900-01-01"})[0] == {
        **{"a": [None, 1.5], "b": [-99.9, 2]},
        **{"g": ["x", None], "day": [None, pd.Timestamp("2024-01-31")]},
    }
    given = pd.DataFrame({"a": [9, 1], "g": pd.Categorical([9, 2]), "s": ["9", "b"]}, [5, 5])
    table = gamviz.read_table(given, missing=9)
    assert lists(table) == {"a": [None, 1], "g": [None, 2], "s": [None, "b"]}
    assert (list(table["g"].cat.categories), given["a"].tolist()) == ([2], [9, 1])
    assert read("ok,n\nTRUE,1", missing=1)[0] == {"ok": [True], "n": [None]}
    for wrong, message in ({"aa": 1}, "Did you mean 'a'"), ([[1]], "missing must be"):
        with pytest.raises(gamviz.DataError, match=message):
            read(text, missing=wrong)


def test_a_data_frame_is_not_shared_with_its_reading():
    given = pd.DataFrame({"a": [1.0, 2.0]})
    table = gamviz.read_table(given)
    given.iloc[0, 0] = 5
    assert table["a"].tolist() == [1, 2]


def test_options_apply_to_an_arrow_table():
    table = gamviz.read_table(
        pa.table({"a": [9, None, 1], "b": ["1,5", "2", None]}), missing=9, types={"b": "number"}
    )
    assert lists(table) == {"a": [None, None, 1], "b": [1.5, 2, None]}


def test_options_survive_json():
    options = Options(types={"a": "date"}, missing=(np.int64(-9), 1.5, "?"), earliest_year=1950)
    assert Options(**json.loads(json.dumps(asdict(options)))) == options


@pytest.mark.parametrize(
    "years",
    [
        *(range(1961, 1975), range(1995, 2006), range(1922, 1941), range(2015, 2036)),
        *(range(1920, 2000), range(1910, 1991, 10), [1935, 1990, 2020], [1950], [2024]),
    ],
    ids=lambda years: f"{years[0]} to {years[-1]}",
)
@pytest.mark.parametrize("form", ["06/15/{:02}", "15-Jun-{:02}"])
def test_years_of_two_digits_make_one_run(years, form):
    values, notes = column(*(form.format(year % 100) for year in years))
    assert values == [pd.Timestamp(year, 6, 15) for year in years]
    assert f"read as {years[0]}" in notes


def test_the_earliest_year_chooses_the_century():
    assert column("15.06.61", "15.06.04", earliest_year=1850)[0] == days("1861-06-15", "1904-06-15")
    assert column("29.02.00", "28.02.01", "28.02.02", earliest_year=1900)[0][0] is None


@pytest.mark.parametrize(
    "form",
    ["%Y-%m", "%Y/%m", "%m/%Y", "%m-%Y", "%b %Y", "%B %Y", "%Y-%b", "%YM%m", "%b-%y", "%Y年%m月"],
)
def test_months_are_dates(form):
    months = days("1999-11", "1999-12", "2000-01")
    values, notes = column(*(month.strftime(form) for month in months), "")
    assert (values, bool(notes)) == ([*months, None], "%y" in form)


def test_quarters_and_durations():
    assert column("2020Q1", "2020-Q2", "Q4 2020") == (days("2020-01", "2020-04", "2020-10"), "")
    lengths = [pd.Timedelta(hours=26), pd.Timedelta(minutes=-1)]
    assert column(*lengths) == (lengths, "")


@pytest.mark.parametrize(
    "cells",
    [
        ["2010-11", "2011-12"],
        ["2020-11", "2020-12", "2020-13"],
        ["2020-1", "2020-2"],
        ["Jun-15", "Jun-22"],
    ],
    ids=["seasons", "weeks", "terms", "days"],
)
def test_what_only_resembles_a_month(cells):
    values, notes = column(*cells)
    assert (values, "can make it a date" in notes) == (cells, True)
    assert column(*cells, types={"x": "date"})[0][0].day == 1
