"""What holds for any bytes, and for any well-formed table."""

import csv
import gzip
import io
import re
import zipfile
from functools import cache

import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import ROOT

import gamviz
from gamviz.reading.options import DELIMITERS, Options
from gamviz.reading.reader import parse_table


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def check_table_or_refusal(content, options=None):
    try:
        table = parse_table(content, options or Options())
    except gamviz.GamvizError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert not table.empty
        assert table.columns.is_unique
        assert all(isinstance(name, str) and name for name in table)


PIECES = [
    *map(str.encode, '1.,;"| \t\n\n\n\rae-%#\\(€é'),
    *(b"NA", b"x,y\n", b"1,2\n", b"2024-01-31", b"01/02/24", b"12:30", b"Total", b"1e999", b"TRUE"),
    *(b"\xff", b"\x00", b"\xff\xfe", b"9" * 20, b"sep=", b"```\n", b"(m)", b"PAR1", b"RDX3\nX\n"),
]
OPTIONS = st.builds(
    Options,
    decimal=st.sampled_from([None, ".", ","]),
    delimiter=st.sampled_from([None, *DELIMITERS]),
    header=st.sampled_from([None, 0, 1, 2]),
    dayfirst=st.sampled_from([None, True, False]),
    types=st.sampled_from([None, {"x": "number"}, {"x": "date"}, {"x": "ordered"}]),
)


@seeded(400)
@given(
    st.sampled_from([b"", b"x,y\n", b"x\n"]),
    st.binary(max_size=60)
    | st.lists(st.sampled_from(PIECES), min_size=4, max_size=30).map(b"".join),
    st.none() | OPTIONS,
)
def test_any_bytes_give_a_table_or_a_refusal(start, rest, options):
    check_table_or_refusal(start + rest, options)


@cache
def valid_files():
    """R's files also come unpacked, as damage to a packed one only ever fails its checksum."""
    files = {path.name: path.read_bytes() for path in (ROOT / "tests" / "files").iterdir()}
    table, book = gamviz.read_table(files["write.csv"]), io.BytesIO()
    table.to_excel(book, index=False)
    return {
        **{name: files[name] for name in ("table.txt", "write2.csv", "xz.rds", "bzip2-v2.rds")},
        **{name: gzip.decompress(files[name]) for name in ("typed.rds", "v2.rda", "ascii.rds")},
        "gzip": files["gzip.rds"],
        "UTF-16": files["table-tabs.txt"].decode().encode("utf-16"),
        "Parquet": table.to_parquet(compression=None),
        "xlsx": book.getvalue(),
    }


EDITS = st.lists(
    st.tuples(
        st.integers(0, 10_000),
        st.sampled_from([0, 1, 1, 1, 10_000]),
        st.binary(min_size=1, max_size=1),
    ),
    min_size=1,
    max_size=3,
)


def edited(content, edits):
    """Each edit puts a byte in place of none, one, or all the rest."""
    for place, length, byte in edits:
        place %= len(content)
        content = content[:place] + byte + content[place + length :]
    return content


@seeded(400)
@given(st.data(), EDITS)
def test_damaged_files_give_a_table_or_a_refusal(data, edits):
    name = data.draw(st.sampled_from(sorted(valid_files())))
    check_table_or_refusal(edited(valid_files()[name], edits))


@seeded(40)
@given(st.sampled_from(["sheet1.xml", "workbook.xml", "styles.xml"]), EDITS)
def test_damage_inside_a_workbook_gives_a_table_or_a_refusal(part, edits):
    whole, buffer = zipfile.ZipFile(io.BytesIO(valid_files()["xlsx"])), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in whole.namelist():
            archive.writestr(name, edited(whole.read(name), edits * name.endswith(part)))
    check_table_or_refusal(buffer.getvalue())


NAMES = [
    "x",
    "y",
    "Total",
    "body mass",
    "#",
    "# of eggs",
    "m",
    "(kg)",
    "h, cm",
    "größe",
    "2019",
    "",
]
CELLS = [
    ["1", "2.5", "-30", "2020", "0"],
    ["1", "2", "3", "4", "5", "6", "NA", "", "lost", "<0.1", "-"],
    ["", "", "", "7.5"],
    ["2024-01-31", "2024-02-01", "NA"],
    ["a", "m", "New York", "mean", "x", "a; b", "c, d", "#1", "Site 2", "went home at noon", ""],
    ["TRUE", "FALSE"],
]


def reads_two_ways(names, rows):
    """Tables that are, byte for byte, also another table with a title, units or a summary."""
    split = len(names) == 1 and any(re.search("[ ,;]", row[0]) for row in rows)
    titled = len(names) > 1 and not any(names[1:])
    return split or titled or set(rows[0]) <= {"-", ""} or "mean" in rows[-1]


@st.composite
def tables(draw):
    """Awkward names and cells. The first column has a real name, as a table needs one."""
    kinds = draw(st.lists(st.sampled_from(CELLS), min_size=1, max_size=5))
    names = [draw(st.sampled_from(["id", "body mass", "#", "Total"]))]
    names += [draw(st.sampled_from(NAMES)) for _ in kinds[1:]]
    row = st.tuples(*map(st.sampled_from, kinds)).filter(any)
    return names, draw(st.lists(row, min_size=1, max_size=8))


@seeded(400)
@given(
    tables(),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_a_well_formed_table_keeps_every_row(table, delimiter, quoting):
    (names, rows), buffer = table, io.StringIO()
    csv.writer(buffer, delimiter=delimiter, quoting=quoting).writerows([names, *rows])
    try:
        read = parse_table(buffer.getvalue().encode(), Options())
    except gamviz.DataError:
        assert reads_two_ways(names, rows)
        return
    if reads_two_ways(names, rows) and read.attrs["notes"]:
        return  # it may take the other reading, but not in silence
    assert (read.columns[0], len(read)) == (names[0], len(rows))
    for cell, value in zip((row[0] for row in rows), read.iloc[:, 0], strict=True):
        if cell in CELLS[0]:
            assert not pd.isna(value)
            assert float(value) == float(cell)
