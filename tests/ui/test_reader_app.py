"""The reader in the app and the command, and the app's own exports read back."""

import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading_support import lists, read

import gamviz
from gamviz.cli import main
from gamviz.reading.apostrophes import guarded, unguarded
from gamviz.reading.options import Options
from gamviz.ui.exports import sheets
from gamviz.ui.settings import Settings
from gamviz.ui.source import Origin

CO2 = "day,co2\n" + "".join(
    f"{day},{-9999 if day in (3, 9) else 400 + day + day % 3}\n" for day in range(1, 21)
)


def test_one_click_makes_a_code_missing(visit):
    user = visit("?tab=data").upload("co2.csv", CO2)
    assert "'-9999' was kept as a value of co2" in user.text()
    user.press("Treat -9999 as missing").fitted()
    assert user.state.settings.source.data["co2"].isna().sum() == 2
    assert "was kept" not in user.text()
    user.set("Missing values", "co2=402; 404").fitted()
    assert user.state.settings.source.origin.options.missing == {"co2": ["402"], "*": ["404"]}
    assert user.state.settings.source.data["co2"].min() == -9999


def test_the_century_can_be_chosen(visit):
    text = "date,y\n" + "".join(f"06/15/{year},{year % 7}\n" for year in range(61, 75))
    user = visit("?tab=data").upload("old.csv", text)
    user.set("Earliest year", "1800").fitted()
    assert user.state.settings.source.data["date"].min() == pd.Timestamp("1861-06-15")


def test_the_missing_flag(tmp_path, capsys):
    (tmp_path / "co2.csv").write_text(CO2)
    printed = []
    for flags in [], ["--missing", "-9999"], ["--missing", "co2=-9999"]:
        main(["fit", str(tmp_path / "co2.csv"), "co2 ~ day", *flags])
        printed.append(capsys.readouterr())
    assert "'-9999' was kept" in printed[0].err
    assert printed[1] == printed[2]
    assert (printed[1].err, bool(re.search(r"\b18\b", printed[1].out))) == ("", True)


@pytest.mark.parametrize(
    "labels",
    [
        ["+P", "-P"],
        ["+", "-"],
        ["=1+1", "@home"],
        ["-1", "1"],
        ["'+P", "+P"],
        ["a;=b", "it's"],
        ["NA", "ZA"],
    ],
    ids=str,
)
def test_the_data_export_is_inert_and_reads_back(labels):
    table = pd.DataFrame(
        {
            "g": [*labels, None],
            "+dose": [-0.1, 1 / 3, None],
            "day": np.array(["2024-01-31", "NaT", "1950-02-01T12:30"], "M8[us]"),
            "wait": np.array([86_400, "NaT", -172_800], "m8[s]"),
            "alive": pd.array([True, None, False]),
        }
    )
    content = sheets.to_csv(table)
    names, *rows = csv.reader(io.StringIO(content.decode()))
    for cell in *names, *(row[0] for row in rows):
        assert not re.search(r"(^|;)[-=+@]", cell)
    columns, found = read(content)
    assert columns == lists(table)
    assert "apostrophe" in found.notes[1]


def test_a_line_break_in_a_label_does_not_split_its_row():
    content = sheets.to_csv(pd.DataFrame({"g": ["a\rb", "c\nd"], "y": [1, 2]}))
    assert read(content)[0] == {"g": ["a\nb", "c\nd"], "y": [1, 2]}


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.lists(st.sampled_from([*"'+=;\t\n \"a", "NA"]), max_size=6).map("".join)))
def test_guarding_can_be_undone(texts):
    assert unguarded(list(map(guarded, texts))) == texts


def test_apostrophes_that_no_export_added_stay():
    assert read("g,y\n'+P,1\n+P,2")[0]["g"] == ["'+P", "+P"]
    assert read("g,y\n'tis,1\n'quoted',2")[0]["g"] == ["'tis", "'quoted'"]


def test_a_second_table_is_read_as_the_first_was():
    first = b"plot,g,day,y\n1.1,01,06/15/22,1\n1.10,north,06/15/35,-9\n1.2,south,06/15/28,2"
    source = Origin("first", first, Options(types={"plot": "factor"}, missing={"y": -9})).read()
    second = sheets.read_like(source, "second", b"plot,g,day,y\n1.10,01,06/07/45,-9")
    assert lists(second) == {
        **{"plot": ["1.10"], "g": ["01"]},
        **{"day": [pd.Timestamp("2045-06-07")], "y": [None]},
    }


def test_omitted_rows_are_predicted_where_they_can_be():
    data = pd.DataFrame({"x": np.arange(12.0), "g": list("ab" * 5 + "cc"), "y": np.sin(range(12))})
    model = Settings.of(Origin("table", data).read(), ["y ~ x + g"], left_out=(0, 10, 11))
    fit = gamviz.gam("y ~ x + g", data[1:10])
    table = pd.read_csv(io.BytesIO(sheets.predictions(fit, model, model.source.data)))
    np.testing.assert_allclose(table["fitted"], [*fit.predict(data[:10]), np.nan, np.nan])
    assert table["g"].tolist() == data["g"].tolist()
