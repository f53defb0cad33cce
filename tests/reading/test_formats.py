"""Workbooks, Parquet, R's files, and the limits. files/write.R wrote the R fixtures."""

import bz2
import datetime
import decimal
import gzip
import io
import lzma
import threading
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from reading_support import as_parquet, lists, workbook
from support import ROOT

import gamviz
from gamviz.base import runtime
from gamviz.reading import delimited, libraries, packed
from gamviz.reading.options import Findings, Options
from gamviz.reading.reader import parse_table

FILES = ROOT / "tests" / "files"
DELTA = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}
PLAIN = pd.DataFrame(
    {
        "dose": [0.5, None, 1234.25, -1e-05],
        "count": [3, 12, None, 7],
        "site": ["New York", "Köln", 'the "old" pier', None],
        "alive": pd.array([True, False, None, True]),
        "day": np.array(["2024-01-31", "NaT", "1969-12-01", "2024-02-29"], "M8[us]"),
    }
)


def read(content, **options):
    found = Findings()
    content = (FILES / content).read_bytes() if isinstance(content, str) else content
    return parse_table(content, Options(**options), found), " ".join(found.notes), found.how


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "name",
    [
        *("table.txt", "table-tabs.txt", "table-commas.txt", "write.csv", "write2.csv"),
        *("gzip.rds", "bzip2-v2.rds", "xz.rds", "ascii.rds", "tibble.rds", "v2.rda"),
    ],
)
def test_each_way_that_r_saves_a_table(name):
    pd.testing.assert_frame_equal(gamviz.read_table(FILES / name), PLAIN)


def test_r_types():
    table, notes, _ = read("typed.rds")
    assert lists(table) == {
        "row": ["Ann", "Bo", "Cy"],
        "group": ["b", None, "a"],
        "grade": ["low", "high", "low"],
        "moment": [pd.Timestamp("2024-07-01 10:00:00.5"), None, pd.Timestamp("2024-01-01 11:00")],
        "wait": [pd.Timedelta(seconds=90), None, pd.Timedelta(minutes=3)],
        "down": [3, 2, 1],
        "code": ["7", None, "9"],
        "latin": ["é", "NA", "ü"],
        "sorted": [1.5, 2.5, 3.5],
        "NIR_900": [0.5, 1, 1.5],
        "NIR_902": [2, 2.5, 3],
        "y_dead": [1, None, 3],
        "y_alive": [4, 5, 6],
        "scaled": [-1, 0, 1],
    }
    assert (list(table["group"].cat.categories), table["group"].cat.ordered) == (
        ["b", "a", "unused"],
        False,
    )
    assert (list(table["grade"].cat.categories), table["grade"].cat.ordered) == (
        ["low", "high"],
        True,
    )
    assert "left out: nested" in notes
    assert "code is stored as labels" in notes


def test_a_workspace_of_several_objects():
    table, notes, how = read("several.rda")
    pd.testing.assert_frame_equal(table, PLAIN)
    assert (how["sheets"], how["sheet"]) == (["grid", "plain", "typed"], "plain")
    assert "For grid, typed, use the sheet option" in notes
    assert lists(read("several.rda", sheet="grid")[0]) == {"V1": [1, 2], "V2": [3, 4]}
    with pytest.raises(gamviz.DataError, match="no data frame or matrix"):
        read("vector.rds")


def test_choice_of_sheet():
    content = workbook(
        lambda book: setattr(book["Old"], "sheet_state", "hidden"),
        About=[["Read me"], ["Exported in May"]],
        Old=[["x", "y"], [0, 0]],
        Data=[["x", "y"], [1, 2]],
    )
    table, notes, how = read(content)
    assert lists(table) == {"x": [1], "y": [2]}
    assert (how["format"], how["sheets"], how["sheet"]) == (
        "xlsx",
        ["About", "Old", "Data"],
        "Data",
    )
    assert "For About, Old, use the sheet option" in notes
    for sheet in ("Old", 2, "2"):
        assert lists(read(content, sheet=sheet)[0]) == {"x": [0], "y": [0]}
    with pytest.raises(gamviz.DataError, match="Did you mean 'Data'") as caught:
        read(content, sheet="data")
    assert caught.value.argument == "sheet"


def test_workbook_cells():
    moment, wait = datetime.datetime(2024, 2, 1, 12, 30), datetime.timedelta(hours=26, seconds=5)
    rows = [
        ["Trial 2"],
        [],
        ["when", "x", "typed", "ok", "wait", "at"],
        [datetime.date(2024, 1, 2), 1.234, "2,5", True, wait, datetime.time(9, 5)],
        [moment, "#DIV/0!", 1e-7, False, None, None],
    ]
    table, notes, _ = read(workbook(Data=rows))
    assert lists(table) == {
        "when": [pd.Timestamp("2024-01-02"), moment],
        "x": [1.234, None],
        "typed": [2.5, 1e-7],
        "ok": [True, False],
        "wait": [wait, None],
        "at": [pd.Timedelta("09:05:00"), None],
    }
    assert notes.startswith("The text above the column names was skipped: Trial 2.")


def test_a_number_stored_as_text_can_be_ambiguous():
    content = workbook(Data=[["x"], ["1,234"], [0.5]])
    with pytest.raises(gamviz.DataError, match="decimal option"):
        read(content)
    assert lists(read(content, decimal=",")[0]) == {"x": [1.234, 0.5]}


def test_formulas_with_no_saved_result_are_named():
    table, notes, _ = read(workbook(Data=[["x", "y"], [1, "=A2*2"], [2, 4]]))
    assert lists(table) == {"x": [1, 2], "y": [None, 4]}
    assert "no saved result count as missing: B2" in notes


def test_a_cell_far_out_in_the_sheet():
    content = workbook(
        lambda book: book["Data"].cell(2**20, 2**14, "oops"), Data=[["x", "y"], [1, 2], [3, 4]]
    )
    table, notes, _ = read(content)
    assert lists(table) == {"x": [1, 3], "y": [2, 4]}
    assert "not data: oops" in notes


def test_parquet_keeps_types():
    table = PLAIN.assign(
        grade=pd.Categorical(["lo", None, "hi", "lo"], ["lo", "hi"], ordered=True),
        block=pd.Categorical([2, 1, 2, 1]),
    )
    zoned = table.assign(day=table["day"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))
    with pytest.warns(gamviz.GamvizWarning, match="zone Asia/Tokyo, which were changed to UTC"):
        pd.testing.assert_frame_equal(gamviz.read_table(zoned.to_parquet()), table)


@pytest.mark.parametrize(
    ("index", "kept"),
    [
        (pd.RangeIndex(2000, 2010, 5, name="year"), {"year": [2000, 2005]}),
        (pd.Index(["a", "b"], name="site"), {"site": ["a", "b"]}),
        (pd.Index(["a", "b"]), {"row": ["a", "b"]}),
        (pd.Index([0, 1]), {}),
    ],
)
def test_parquet_index(index, kept):
    content = pd.DataFrame({"x": [1, 2]}, index).to_parquet()
    assert lists(gamviz.read_table(content)) == {"x": [1, 2], **kept}


def test_parquet_from_other_programs():
    content = as_parquet(
        {
            "price": [decimal.Decimal("1.10"), None, None],
            "day": [datetime.date(2024, 1, 31), None, None],
            "at": [datetime.time(9, 5), None, None],
            "code": ["007", "8", "lost"],
            "tags": [[1], [], None],
        }
    )
    table, notes, _ = read(content)
    assert table.iloc[0].tolist() == [
        1.1,
        pd.Timestamp("2024-01-31"),
        pd.Timedelta("09:05:00"),
        "007",
    ]
    assert "left out: tags" in notes
    assert "'lost' in data row 3" in notes
    assert lists(read(content, types={"code": "number"})[0])["code"] == [7, 8, None]


@pytest.mark.parametrize("encoding", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY", "PLAIN"])
def test_parquet_text_in_any_encoding(encoding):
    columns = {"g": ["north", None, "northeast"], "h": ["a", "b", "a"], "n": [1, 2, 3]}
    encodings = {"g": encoding, "n": "DELTA_BINARY_PACKED"}
    content = as_parquet(columns, use_dictionary=["h"], column_encoding=encodings, row_group_size=2)
    assert lists(gamviz.read_table(content)) == columns


def test_parquet_periods_and_row_numbers():
    months = pd.DataFrame({"month": pd.PeriodIndex(["2024-02", None], freq="M")}, [7, 3])
    table, notes, _ = read(months.to_parquet())
    assert lists(table) == {"month": [pd.Timestamp("2024-02-01"), None]}
    assert notes == "The rows' own numbers (7, 3) were left out."


@pytest.mark.parametrize(
    "codes",
    [
        [2**62 + 1, 2**62 + 2],
        [-(2**53) - 1, 5],
        [decimal.Decimal(10**30 + 1), decimal.Decimal(10**30 + 2)],
        [decimal.Decimal("0.12345678901234567891"), decimal.Decimal("0.12345678901234567892")],
    ],
)
def test_long_codes_in_parquet(codes):
    table, notes, _ = read(as_parquet({"tag": [*codes, None]}))
    assert lists(table) == {"tag": [*map(str, codes), None]}
    assert notes.startswith("tag was read as labels")
    assert "stored as labels" not in notes


def test_long_codes_stay_whole_when_one_is_made_missing():
    content = as_parquet({"tag": [2**62 + 1, 2**62 + 2, -1]})
    assert lists(read(content, missing=-1)[0]) == {"tag": [str(2**62 + 1), str(2**62 + 2), None]}


def test_what_r_holds_that_a_table_cannot():
    table, notes, _ = read("codes.rds")
    assert lists(table) == {
        "tag": [str(2**62 + 1), str(2**62 + 2), None],
        "small": [1, 2, None],
        "answer": ["yes", None, "NA"],
        "until": [pd.Timestamp("1970-01-02"), None, None],
    }
    for words in "tag was read as labels", "NA as a level", "too far off", "numbers (1990, 1991":
        assert words in notes


def test_the_private_names_of_rdata_that_the_quick_parser_uses(monkeypatch):
    from rdata.parser._xdr import ParserXDR

    from gamviz.reading import rparser

    for name in "_parse_vector_value", "parse_int", "parse_R_object", "parse_all":
        assert callable(getattr(ParserXDR, name))
    parser = ParserXDR(memoryview(b""), expand_altrep=False, altrep_constructor_dict={})
    assert isinstance(parser.file, io.BytesIO)
    # Were ours no longer called, files would still be read, but with no check on their size.
    sizes = []
    monkeypatch.setattr(rparser, "check_table_size", lambda *size: sizes.append(size))
    read("gzip.rds")
    assert sizes


def test_the_private_name_of_openpyxl_that_finds_merged_cells():
    content = workbook(lambda book: book["Data"].merge_cells("A1:A2"), Data=[["x"]])
    with openpyxl.load_workbook(io.BytesIO(content), read_only=True)[
        "Data"
    ]._get_source() as source:
        assert b'mergeCell ref="A1:A2"' in source.read()


def test_merged_cells():
    def merge(book):
        for cells in "A1:C2", "A4:A5", "A6:A9", "B6:C6":
            book["Data"].merge_cells(cells)

    rows = [["Trial"], [], ["site", "x", "y"], ["A", 1, 2], [None, 3, 4], ["B", 5], [None, 7, 8]]
    table, notes, _ = read(workbook(merge, Data=[*rows, [], [], [None, 9, 9]]))
    assert lists(table) == {
        "site": ["A", "A", "B", "B", None],
        "x": [1, 3, 5, 7, 9],
        "y": [2, 4, None, 8, 9],
    }
    assert "filled down with their value: A4:A5, A6:A9." in notes
    assert "first column: B6:C6." in notes


@pytest.mark.parametrize("codes", [["1.1", "1.10"], ["007", "7"], ["1E2", "100"], ["1.0", 1]])
def test_codes_stored_as_text_stay_apart(codes):
    table, notes, _ = read(workbook(Data=[["plot"], *([code] for code in codes)]))
    assert lists(table) == {"plot": list(map(str, codes))}
    assert f"'{codes[0]}' and '{codes[1]}'" in notes


@pytest.mark.parametrize(
    ("delimiter", "lines", "fields", "message"),
    [
        *((mark, 2, 60_000, "over 50,000 columns") for mark in ",;\t "),
        (",", 1, 40_000, "row of column names"),
    ],
)
def test_long_lines_are_refused_before_parsing(delimiter, lines, fields, message, monkeypatch):
    monkeypatch.delattr(delimited, "_blocks")
    content = "\n".join([delimiter.join("1" * fields)] * lines).encode()
    with pytest.raises(gamviz.DataError, match=message):
        read(content, delimiter=delimiter)


def test_delimiters_inside_quotes_are_not_counted_as_columns(one_megabyte):
    assert lists(read(b'x,y\n1,"' + b"a," * 100 + b'"')[0]) == {"x": [1], "y": ["a," * 100]}


def test_zips():
    pd.testing.assert_frame_equal(read(zipped(one=(FILES / "xz.rds").read_bytes()))[0], PLAIN)
    assert lists(read(zipped(one=workbook(Data=[["x"], [1]])))[0]) == {"x": [1]}
    with pytest.raises(gamviz.DataError, match="zip of one, two"):
        read(zipped(one="x\n1", two="x\n2"))


@pytest.fixture
def one_megabyte(monkeypatch):
    monkeypatch.setenv("GAMVIZ_MAX_UNPACKED_MB", "1")


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, lambda content: zipped(a=content)])
def test_a_stated_size_is_refused_before_unpacking(pack, one_megabyte, monkeypatch):
    content = pack(b"0" * 1_500_000)
    monkeypatch.delattr(packed, "_pieces")
    monkeypatch.delattr(zipfile.ZipFile, "read")
    with pytest.raises(gamviz.DataError, match="unpacks to 2 MB"):
        read(content)


@pytest.mark.parametrize(
    "build",
    [
        lambda: bz2.compress(b"0" * 1_500_000),
        lambda: gzip.compress(b"0" * 1_500_000) + gzip.compress(b"0"),
        lambda: b"x,y\n" + b"1,2\n" * 1_000 + b"," * 1_000,
        lambda: as_parquet({"x": np.zeros(100_000)}),
        lambda: as_parquet({"x": ["a" * 2_000] * 1_000}),
        lambda: as_parquet({"x": ["a" * 2_000] * 1_000}, **DELTA),
        lambda: as_parquet({str(column): [1] for column in range(30)}),
        lambda: workbook(Data=[{column: 1} for column in range(1, 300)]),
        lambda: "long.rds",
    ],
    ids=[
        "bzip2",
        "gzip in parts",
        "ragged",
        "zeros",
        "one long label",
        "shared prefix",
        "wide",
        "diagonal",
        "1:1e9",
    ],
)
def test_small_files_of_large_tables_are_refused(build, one_megabyte):
    with pytest.raises(gamviz.DataError, match="GAMVIZ_MAX_UNPACKED_MB"):
        read(build())


def test_a_file_near_the_limit_is_read_whole(one_megabyte):
    assert len(read(gzip.compress(b"x\n" + b"123456789\n" * 20_000))[0]) == 20_000


def test_blocks_may_end_inside_quotes(monkeypatch):
    table = pd.DataFrame({"x": range(60), "note": ["plain", 'a "b"\nc', "d,e"] * 20})
    content = ("Title\n" + table.to_csv(index=False)).encode()
    for size in (1, 25, 100):
        monkeypatch.setattr(delimited, "_BLOCK", size)
        pd.testing.assert_frame_equal(read(content)[0], table)


@pytest.mark.parametrize(
    "build",
    [lambda: b"x\n1", lambda: "ascii.rds", PLAIN.to_parquet, lambda: workbook(Data=[["x"], [1]])],
)
def test_reading_can_be_cancelled(build):
    stop = threading.Event()
    stop.set()
    with runtime.cancellable(stop), pytest.raises(runtime.Cancelled):
        read(build())


def test_a_librarys_warnings_are_hidden_only_in_the_thread_that_parses():
    with warnings.catch_warnings(record=True, action="always") as caught:
        with libraries.parsing("xlsx", Findings()):
            warnings.warn("from the library", stacklevel=1)
            other = threading.Thread(target=warnings.warn, args=["from another thread"])
            other.start()
            other.join()
        warnings.warn("afterwards", stacklevel=1)
    assert [str(warning.message) for warning in caught] == ["from another thread", "afterwards"]
