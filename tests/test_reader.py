"""Tables as people save them."""

import numpy as np
import pandas as pd
import pytest
from support import table

import gamviz

CLEAN = pd.DataFrame({"größe": [1.5, -2.25, 1e-4], "n": [1, 20, 300], "kind": ["a b", "c", "d"]})


def as_text(**options):
    return CLEAN.to_csv(**{"index": False, **options})


@pytest.mark.parametrize(
    "content",
    [
        as_text().encode(),
        as_text(lineterminator="\r\n").encode("utf-8-sig"),
        as_text(lineterminator="\r").encode(),
        as_text(sep="\t").encode("utf-16"),
        as_text(sep="\t").encode("utf-16-be"),
        as_text(sep=";", decimal=",").encode(),
        as_text(decimal=",").encode(),
        as_text(sep=" ").encode(),
        ("sep=;\n" + as_text(sep=";")).encode(),
        as_text().replace("\n", ",\n\n").encode(),
        as_text().replace(",", ", ").replace("-", "−").encode(),
    ],
)
def test_spellings_of_one_table(content):
    pd.testing.assert_frame_equal(gamviz.read_table(content), CLEAN, check_dtype=False)


@pytest.mark.parametrize("name", gamviz.datasets.names())
def test_bundled_files(name, tmp_path):
    table(name).to_csv(tmp_path / "t.csv", index=False, sep=";", decimal=",")
    pd.testing.assert_frame_equal(
        gamviz.read_table(tmp_path / "t.csv"), table(name), check_dtype=False
    )


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (as_text().encode("cp1252"), "Windows-1252"),
        (("My results\n\n" + as_text()).encode(), "skipped: My results"),
    ],
)
def test_assumptions_are_reported(content, note):
    with pytest.warns(gamviz.GamvizWarning, match=note):
        pd.testing.assert_frame_equal(gamviz.read_table(content), CLEAN, check_dtype=False)


def test_a_stray_word_is_named_and_does_not_make_a_factor():
    content = "x,y\n" + "".join(f"{i},{'lost' if i == 4 else i / 2}\n" for i in range(10))
    with pytest.warns(gamviz.GamvizWarning, match="'lost' in data row 5"):
        y = gamviz.read_table(content.encode())["y"]
    assert y.isna().sum() == 1
    assert y.sum() == 20.5


def test_missing_values_truths_and_dates():
    read = gamviz.read_table(
        b"x,ok,day,g\nNA,TRUE,2024-01-31,None\n-,false,,a\n2,,2024-02-01,N/A\n"
    )
    assert read.isna().sum().tolist() == [2, 1, 1, 1]
    assert read["ok"].tolist()[:2] == [True, False]
    assert read["day"][2] == pd.Timestamp("2024-02-01")


def test_an_ambiguous_number_needs_the_option():
    content = b'x,y\n"1,234",1\n"5,678",2\n'
    with pytest.raises(gamviz.DataError, match="1,234 in x"):
        gamviz.read_table(content)
    assert gamviz.read_table(content, decimal=".")["x"].tolist() == [1234, 5678]
    assert gamviz.read_table(content, decimal=",")["x"].tolist() == [1.234, 5.678]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "row of column names"),
        (b"x,y\n", "row of column names"),
        (b"1,2\n3,4\n", "not column names"),
        (b"PK\x03\x04\x00\x00binary", "damaged"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x01", "not text"),
        (b"x,y\n1,2\n3,4,5\n6,7\n", "Data row 2 has 3 fields"),
        (b'x,y\n1,"2\n3,4\n5,6\n', "quote"),
    ],
)
def test_unreadable_files_say_why(content, message):
    with pytest.raises(gamviz.DataError, match=message):
        gamviz.read_table(content)


@pytest.mark.filterwarnings("ignore::gamviz.GamvizWarning")
def test_any_bytes_give_a_table_or_a_data_error():
    rng, pieces = np.random.default_rng(0), [*map(str.encode, '1.,;" \t\n\n\nae-'), b"\xff", b"NA"]
    tables = 0
    for _ in range(800):
        try:
            tables += len(gamviz.read_table(b"".join(rng.choice(np.array(pieces, object), 14)))) > 0
        except gamviz.DataError:
            continue
    assert tables > 50
