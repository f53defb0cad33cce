"""xls, ods, SPSS and Stata files, which are parsed in another process.

LibreOffice wrote the workbooks, by way of files/write_workbooks.py. pandas writes the Stata files.
"""

import datetime
import io
import threading
import zipfile

import pandas as pd
import pyreadstat
import pytest
import python_calamine
from reading_support import read
from support import ROOT

import gamviz
from gamviz.base import runtime
from gamviz.reading import apart, labelled, libraries, workbook
from gamviz.reading.options import Findings, Options

FILES = ROOT / "tests" / "files"


@pytest.fixture
def here(monkeypatch):
    """Saves the second that it takes to start a process."""

    def run(parser, content, options, found):
        with libraries.parsing(found.how["format"], found):
            return parser(content, options, found)

    monkeypatch.setattr(workbook, "run_apart", run)
    monkeypatch.setattr(labelled, "run_apart", run)


@pytest.mark.parametrize("form", ["xls", "ods"])
def test_workbooks(form, here):
    columns, found = read((FILES / f"trial.{form}").read_bytes())
    assert columns == {
        "site": ["A", "A", "Köln", "Köln"],
        "plot": ["1.10", "1.1", "1.1", "1.1"],
        "when": [pd.Timestamp("1950-01-31"), pd.Timestamp("2024-02-01 12:30"), None, None],
        "wait": [pd.Timedelta(hours=26, seconds=5), pd.Timedelta(minutes=5), None, None],
        "x": [1.5, None, 1e-7, 123456789.123456],
        "twice": [3, 3, 4, 4],
    }
    assert (found.how["format"], found.how["sheets"]) == (form, ["About", "Data"])
    assert "filled down with their value: B4:B5, B6:B7." in " ".join(found.notes)


def test_an_ods_row_repeated_without_end_is_refused_unopened(here, monkeypatch):
    whole, buffer = zipfile.ZipFile(FILES / "trial.ods"), io.BytesIO()
    row = b"<table:table-row "
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in whole.namelist():
            repeated = row + b'table:number-rows-repeated="999999999" '
            archive.writestr(name, whole.read(name).replace(row, repeated, 1))
    monkeypatch.delattr(python_calamine, "load_workbook")
    with pytest.raises(gamviz.DataError, match="GAMVIZ_MAX_UNPACKED_MB"):
        read(buffer.getvalue())


@pytest.fixture
def written(tmp_path):
    def write(writer, columns, **options):
        writer(pd.DataFrame(columns), str(tmp_path / "table"), **options)
        return (tmp_path / "table").read_bytes()

    return write


@pytest.mark.parametrize("packing", [{}, {"row_compress": True}, {"compress": True}], ids=str)
def test_spss(written, packing, here):
    content = written(
        pyreadstat.write_sav,
        {
            "sex": [2, 1, 9],
            "agree": [1, 3, 5],
            "twin": [1, 2, 3],
            "pay": [10.5, 997, 998],
            "town": ["Köln", "", "??"],
            "day": [datetime.date(1950, 1, 31), None, datetime.date(2024, 2, 29)],
            "at": [datetime.time(9, 5), None, None],
        },
        variable_value_labels={
            "sex": {1: "male", 2: "female", 9: "refused"},
            "agree": {1: "never", 5: "always"},
            "twin": {1: "other", 2: "other", 3: "yes"},
        },
        missing_ranges={"sex": [9], "pay": [{"lo": 997, "hi": 999}], "town": ["??"]},
        **packing,
    )
    columns, found = read(content)
    assert columns == {
        "sex": ["female", "male", None],
        "agree": [1, 3, 5],
        "twin": ["other (1)", "other (2)", "yes (3)"],
        "pay": [10.5, None, None],
        "town": ["Köln", None, None],
        "day": [pd.Timestamp("1950-01-31"), None, pd.Timestamp("2024-02-29")],
        "at": [pd.Timedelta("09:05:00"), None, None],
    }
    notes = " ".join(found.notes)
    for words in "9 (refused)", "1 is male", "5 is always", "missing: 997, 998", "read as dates":
        assert words in notes
    assert read(content, types={"sex": "number"})[0]["sex"] == [2, 1, None]


def test_spss_portable(written, here):
    columns = {"X": [1.5, None], "G": ["a", "b"]}
    assert read(written(pyreadstat.write_por, columns))[0] == columns


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata(version, here):
    starts = {"td": "1955-03-04", "tc": "2024-01-31 14:30", "tw": "1959-01-15", "tm": "1959-11"}
    starts |= {"tq": "2020-10", "th": "2020-07"}
    columns = {name: [pd.Timestamp(start), None] for name, start in starts.items()}
    columns |= {"grade": ["low", "high"], "x": [1.5, None], "town": ["Köln", "Rome"]}
    table, buffer = pd.DataFrame(columns), io.BytesIO()
    table["grade"] = pd.Categorical(table["grade"], ["low", "high"])
    table.to_stata(buffer, write_index=False, version=version, convert_dates={x: x for x in starts})
    assert read(buffer.getvalue())[0] == columns
    with pytest.warns(gamviz.GamvizWarning):
        assert list(gamviz.read_table(buffer.getvalue())["grade"].cat.categories) == ["low", "high"]


def test_statas_codes_for_missing(written):
    content = written(
        pyreadstat.write_dta,
        {"pay": [10, "a", "b"]},
        missing_user_values={"pay": ["a", "b"]},
        variable_value_labels={"pay": {"a": "refused"}},
    )
    columns, found = read(content)
    assert columns == {"pay": [10, None, None]}
    assert found.notes == ["pay has 2 cells that the file marks as missing: .a (refused), .b."]


def test_a_stated_number_of_rows_is_refused(written, here):
    content = written(pyreadstat.write_sav, {"x": [1.0]})
    cases = slice(80, 84)  # in the header
    with pytest.raises(gamviz.DataError, match="table unpacks to at least"):
        read(content[: cases.start] + (10**9).to_bytes(4, "little") + content[cases.stop :])


def test_without_the_extra(monkeypatch):
    monkeypatch.setattr(labelled, "find_spec", lambda name: None)
    with pytest.raises(gamviz.DataError, match="extra spss-stata"):
        read(b"$FL2@(#) SPSS DATA FILE")


def test_a_refusal_comes_back_with_what_was_found():
    found = Findings()
    with pytest.raises(gamviz.DataError, match="Did you mean 'Data'") as caught:
        workbook.read_workbook((FILES / "trial.xls").read_bytes(), Options(sheet="data"), found)
    assert (caught.value.argument, found.how["sheets"]) == ("sheet", ["About", "Data"])


def test_a_crash_is_a_refusal_and_a_hang_can_be_cancelled(monkeypatch):
    content = (FILES / "trial.xls").read_bytes()
    monkeypatch.setattr(apart, "_PROGRAM", "import os; os._exit(139)")
    with pytest.raises(gamviz.DataError, match="starts like xls, but is damaged"):
        read(content)
    monkeypatch.setattr(apart, "_PROGRAM", "import time; time.sleep(600)")
    stop = threading.Event()
    stop.set()
    with runtime.cancellable(stop), pytest.raises(runtime.Cancelled):
        apart.run_apart(print, content, Options(), Findings())
