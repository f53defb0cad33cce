"""Text as people save it: each file gives the right table, a note, or a message with the cause."""

import pandas as pd
import pytest
from reading_support import column, read

import gamviz

XY = {"x": [1, 3], "y": [2, 4]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("```csv\nx,y\n1,2\n3,4\n```\n", XY),
        ("| x | y |\n|---|--:|\n| 1 | 2 |\n| 3 | 4 |", XY),
        ("  x    y\n  1    2\n  3\t4", XY),
        ("# x y\n1 2\n3 4", XY),
        (",x,y\n0,1,2\n1,3,4", XY),
        ("x,y\n1,2,\n3,4,", XY),
        ('"x" ,"y"\n"1" ,2\n"3"  ,4', XY),
        ("x,y\n1,2\n3,4\n\x1a", XY),
        ("x\n1,5\n2\n3,25\n4,5", {"x": [1.5, 2, 3.25, 4.5]}),
        ("x\n1 234\n2 500", {"x": [1234, 2500]}),
        ("city\nNew York\nSan Jose", {"city": ["New York", "San Jose"]}),
        ("body mass\n1.5\n2.5", {"body mass": [1.5, 2.5]}),
        ("day\n31 Jan 2024", {"day": [pd.Timestamp("2024-01-31")]}),
        ("id,codes\n1,3;4;5\n2,1;2;3", {"id": [1, 2], "codes": ["3;4;5", "1;2;3"]}),
        ("h, cm;w, kg\n1,5;2,5", {"h, cm": [1.5], "w, kg": [2.5]}),
        ("#,# of eggs\n1,2\n2,4", {"#": [1, 2], "# of eggs": [2, 4]}),
        ('y z\n"Ann" 1 5\n"Bo" 2 6', {"row": ["Ann", "Bo"], "y": [1, 2], "z": [5, 6]}),
        ('a\tb\r\n"Big" Joe\t1\r\n5" nail\t\r\n', {"a": ['"Big" Joe', '5" nail'], "b": [1, None]}),
        ('a\tb\n"two\nlines"\t1\n\t2', {"a": ["two\nlines", None], "b": [1, 2]}),
        ('a,b\n"say ""x"" , y",1', {"a": ['say "x" , y'], "b": [1]}),
        ("sex,y\nm,NA\nf,2", {"sex": ["m", "f"], "y": [None, 2]}),
        (
            "a,y\nRome,1\nOslo,3\nA town by the sea,",
            {"a": ["Rome", "Oslo", "A town by the sea"], "y": [1, 3, None]},
        ),
        ("a,b\na,b\nc,d", {"a": ["a", "c"], "b": ["b", "d"]}),
        ("e\u0301,n\xa0m\ne\u0301 a,1\né\xa0b,2", {"é": ["é a", "é b"], "n m": [1, 2]}),
    ],
)
def test_read_without_remark(text, expected):
    columns, found = read(text)
    assert (columns, found.notes) == (expected, [])


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("Results, 2024\nx;y\n1,0;2\n3,0;4", XY, "skipped: Results, 2024"),
        ("My results\nx\ty\n1\t2\n3\t4", XY, "skipped: My results"),
        ("Results of the second trial\nx y\n1 2\n3 4", XY, "skipped: Results of"),
        ("# made by numpy\n# x y\n1 2\n3 4", XY, "skipped: # made by numpy"),
        ("Values,\nx,y\n1,2\n3,4", XY, "skipped: Values"),
        ("x,y\n[s],m/s\n1,2\n3,4", XY, "skipped as units: [s], m/s"),
        ("x,y\n-,-\n1,2\n3,4", XY, "it has only dashes"),
        ("x,y\n1,2\n3,4\nTotal,6\nSource: the lab,", XY, "not data: Total"),
        (" x | y\n---+---\n 1 | 2\n 3 | 4\n(2 rows)", XY, "not data: (2 rows)"),
        ("x,y\n1,2\n\ufeffx,y\n3,4", XY, "repeat the column names"),
        ("a,y\nmin,1\ntotal,5", {"a": ["min", "total"], "y": [1, 5]}, "'total', was read as data"),
        ("x,y\n1,2\n3", {"x": [1, 3], "y": [2, None]}, "too few fields: 1, from data row 2"),
        ("x,,x\n1,2,3", {"x": [1], "column2": [2], "x.2": [3]}, "renamed x.2"),
        ("a,2019,2021\nb,1,2", {"a": ["b"], "2019": [1], "2021": [2]}, "header option to 0"),
        ("x,y\n7,1,2\n9,3,4", {"row": [7, 9], **XY}, "one field more"),
        ('x,a,y\n1,",2\n3,",4', {"x": [1], "a": [",2\n3,"], "y": [4]}, "join 2 lines"),
        ("x;y\n1,5;2.5\n2,5;4", {"x": [1.5, 2.5], "y": [2.5, 4]}, "y was read with '.'"),
        ('x,y\n"1,5",1.234', {"x": [1.5], "y": [1234]}, "read as thousands separators"),
        ("größe,y\nKöln,2\n".encode() + b"\xe0,4", {"größe": ["Köln", "à"], "y": [2, 4]}, "'à'"),
    ],
)
def test_read_with_a_note(text, expected, note):
    columns, found = read(text)
    assert columns == expected
    assert note in " ".join(found.notes)


@pytest.mark.parametrize(
    ("text", "options", "message", "argument"),
    [
        ("", {}, "row of column names", None),
        ("x,y\n", {}, "row of column names", None),
        ("1,2\n3,4\n", {}, "not column names", "header"),
        ("a,1\nb,3\na,5", {}, "not column names", "header"),
        ("x,y\n1,2", {"header": 2}, "no rows of data", "header"),
        ("x,y\n1,2\n3,4,5\n6,7\n", {}, "Data row 2 has 3 fields", "delimiter"),
        ("x\ty\n1\t\t2\n3\t\t4", {}, "Data row 1 has 3 fields", "delimiter"),
        ('x,y\n1,2\n1,"2\n3,4\n', {}, "quote in the row that starts on line 3", "delimiter"),
        ('x,y\n"1,234",1\n', {}, "1,234 in x", "decimal"),
        ("x;y\n1.234;1\n", {}, "1.234 in x", "decimal"),
        ("x,y\n01/02/2024,1", {}, "01/02/2024 in x could be", "dayfirst"),
        ("x,y\n13/02/2024,02/13/2024", {}, "day first, but 02/13/2024 in y", "dayfirst"),
        ("x,y\n1,a", {"types": {"y": "number"}}, "y holds no numbers", "types"),
        ("x,yield\n1,2", {"types": {"yeild": "date"}}, "Did you mean 'yield'", "types"),
        ("x,y\n1,2", {"types": {"y": "text"}}, "types must be", "types"),
        ("x,y\n1,2", {"matrix": "NIR"}, "no matrix to name", "matrix"),
        ("x,y\n1,2", {"delimiter": ";\n"}, "one character", "delimiter"),
        ("x,y\n1,2", {"encoding": "klingon"}, "no encoding 'klingon'", "encoding"),
        (b"x,y\n\xe9,2", {"encoding": "utf-8"}, "not valid utf-8", "encoding"),
        ("x,y\n1,2\n3,\x004", {}, "Line 3 has a zero byte", None),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\x0dIHDR", {}, "not text", None),
        ("<html><table>\n<tr>", {}, "web page", None),
        ('[\n{"x": 1, "y": 2}]', {}, "JSON", None),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), {}, "password", None),
        (b"PK\x03\x04\x00\x00binary", {}, "damaged", None),
    ],
)
def test_refusals_name_the_cause_and_the_option(text, options, message, argument):
    with pytest.raises(gamviz.DataError, match=message) as caught:
        read(text, **options)
    assert caught.value.argument == argument


def test_options_settle_what_was_refused():
    assert column("1,234", decimal=".")[0] == [1234]
    assert column("1,234", decimal=",")[0] == [1.234]
    assert column("01/02/2024", dayfirst=True)[0] == [pd.Timestamp("2024-02-01")]
    assert column("01/02/2024", dayfirst=False)[0] == [pd.Timestamp("2024-01-02")]
    assert read("1,2\n3,4", header=0)[0] == {"column1": [1, 3], "column2": [2, 4]}
    assert read("1,2\n3,4", header=1)[0] == {"1": [3], "2": [4]}
    assert read("by,me\n\nx,y\n1,2\n3,4", header=2)[0] == XY
    assert read("x\ty\n1\t\t2\n3\t\t4", delimiter=" ")[0] == XY
    assert read("x¦y\n1¦2\n3¦4", delimiter="¦")[0] == XY


def test_findings_say_how_the_file_was_read():
    how = read("Title\nx;t\n1,5;31/01/2024".encode("utf-16"))[1].how
    assert how == {
        **{"format": "text", "encoding": "utf-16", "delimiter": ";"},
        **{"header": 2, "decimal": ",", "dayfirst": True},
    }
    assert "dayfirst" not in read("x,t\n1,2024-01-31")[1].how


def test_notes_are_warnings_and_stay_with_the_table(tmp_path):
    (tmp_path / "t.csv").write_text("Title\nx,y\n1,2\n")
    with pytest.warns(gamviz.GamvizWarning, match="skipped: Title") as caught:
        table = gamviz.read_table(tmp_path / "t.csv")
    assert table.attrs["notes"] == [str(caught[0].message)]


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("cp1252", "größe Besançon São Málaga"),
        ("cp1252", "°C µm"),
        ("cp1250", "výška město Plzeň České Budějovice"),
        ("cp1250", "wysokość Łódź Gdańsk"),
        ("cp1254", "yaş İstanbul Muğla Diyarbakır"),
        ("cp1251", "рост город Москва Казань"),
        ("cp1253", "ύψος πόλη Αθήνα Θεσσαλονίκη"),
        ("cp932", "身長 都市 東京 さいたま"),
        ("gb18030", "身高 城市 北京 上海"),
        ("cp949", "신장 도시 서울 부산"),
    ],
)
def test_code_pages(page, words):
    name, *labels = words.split()
    content = (f"{name},y\n" + "".join(f"{label},1\n" for label in labels)).encode(page)
    columns, found = read(content)
    assert (columns[name], found.how["encoding"]) == (labels, page)
    assert "encoding option" in found.notes[0]
    assert read(content, encoding=page)[1].notes == []


def test_spellings_of_numbers():
    cells = "−1.5", "$1,234.5", "1\xa0234", "1'234", "１２", "+.5", "1E3", "-Inf"
    assert column(*cells) == ([-1.5, 1234.5, 1234, 1234, 12, 0.5, 1e3, -float("inf")], "")
    assert column("(2)", "3-") == (
        [-2, -3],
        "x has cells such as '(2)', which were read as negative.",
    )
    assert column("12,34,567.5") == ([1234567.5], "")
    assert column("9007199254740993", "1") == ([9007199254740993, 1], "")
    assert column("50%", "0.25") == (
        [0.5, 0.25],
        "x has percentages, which were read as shares: 50% is 0.5.",
    )
    assert "mixes currencies" in column("$1", "€2")[1]


def test_missing_values():
    assert column("1", "", "NA", "n/a", "NaN", "NULL", "#N/A", ".") == ([1] + [None] * 7, "")
    values, notes = column("1", "#DIV/0!", "-")
    assert values == [1, None, None]
    assert "missing: '#DIV/0!' in data row 2, '-' in data row 3" in notes
    assert column("+", "-", "None", "NA") == (["+", "-", "None", None], "")
    assert column("-", "-") == (["-", "-"], "")
    assert column("TRUE", "false", "") == ([True, False, None], "")


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-31 14:30", "2024/1/31 14:30:00", "31.01.2024 14:30", "31/01/2024 14:30"),
        *("1/31/2024 2:30 PM", "31 Jan 2024 14:30", "January 31st, 2024 2:30pm"),
        *("2024-01-31T14:30:00Z", "2024-01-31T14:30:00+00:00", "2024年1月31日 14:30"),
    ],
)
def test_spellings_of_dates(cell):
    assert column(cell, "") == ([pd.Timestamp("2024-01-31 14:30"), None], "")


def test_what_only_resembles_a_date():
    assert column("1-2-10", "1.2.10", "Marker 12 2024")[0] == ["1-2-10", "1.2.10", "Marker 12 2024"]
    assert column("14:30:15") == ([pd.Timedelta("14:30:15")], "")
    assert "hours and minutes" in column("1:10", "1:20")[1]
    assert "'2023-02-29' in data row 3" in column("2024-02-29", "2024-03-01", "2023-02-29")[1]
    for name in "date", "Day":
        assert "count of days" in read(f"{name},y\n45322,1")[1].notes[0]
    assert column("45322", "20240131", types={"x": "date"})[0] == [pd.Timestamp("2024-01-31")] * 2


@pytest.mark.parametrize("height", [2, 3, 4, 5, 8, 40])
@pytest.mark.parametrize("strays", [1, 2, 3])
def test_stray_words_are_named_wherever_they_are(height, strays):
    for start in {0, height // 2, height}:
        cells = [str(i + 0.5) for i in range(height)]
        cells[start:start] = ["lost"] * strays
        values, notes = column(*cells)
        assert f"'lost' in data row {start + 1}" in notes
        assert len(values) == len(cells)
        if strays < min(height, 3) or height == 40:
            assert values == [None if cell == "lost" else float(cell) for cell in cells]


def test_labels_that_may_be_mistakes_are_noted():
    assert "because of '1.5 kg' in data row 1" in column("1.5 kg", "2 kg", "2.5 kg")[1]
    assert "both 'male' and 'Male'" in column("male", "female", "Male")[1]
    assert column(*["5mg", "10mg"] * 3)[1] == column("Aa", "aa")[1] == ""


def test_types():
    assert column("1", "a", "b", types={"x": "number"})[0] == [1, None, None]
    assert column("007", "7", types={"x": "factor"}) == (["007", "7"], "")
    assert column("01/02/2024", types={"x": "factor"}) == (["01/02/2024"], "")
    ordered = gamviz.read_table(b"x\n10\n9\n", types={"x": "ordered"})["x"].cat
    assert (list(ordered.categories), ordered.ordered) == ([9, 10], True)


def test_types_apply_to_a_data_frame_and_leave_it_alone():
    given = pd.DataFrame({"a": ["1,5", None], "b": [20240131, 20240201], "c": [1, 2]}, index=[7, 7])
    before = given.copy()
    table = gamviz.read_table(given, types={"a": "number", "b": "date", "c": "factor"})
    assert table.iloc[0].tolist() == [1.5, pd.Timestamp("2024-01-31"), 1]
    assert (table["c"].dtype, list(table.index)) == ("category", [7, 7])
    pd.testing.assert_frame_equal(given, before)
