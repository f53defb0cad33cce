"""Titles, comments, units and summaries around a table are told from its names and its data."""

import pandas as pd
import pytest
from reading_support import read, workbook

import gamviz

DATA = pd.DataFrame(
    {"id": [f"p{i}" for i in range(6)], "y": [0.5, 1, 2.5, 2, 7.5, 3], "x": [1, 4, 9, 16, 25, 36]}
)
COLUMNS = DATA.to_dict("list")


def rows(delimiter=",", header=True):
    return DATA.to_csv(index=False, sep=delimiter, header=header, lineterminator="\n")


def check(text, note, expected=COLUMNS, **options):
    columns, found = read(text, **options)
    assert columns == expected
    assert note in " ".join(found.notes)


@pytest.mark.parametrize(
    ("title", "delimiter"),
    [
        ("# Survey of 2020, north marsh, May", ","),
        ("#Survey,marsh,May 2020", ","),
        ("Survey, marsh, May", ","),
        ("Survey of birds;marsh;May", ";"),
        ("Station\tHilltop\t2020", "\t"),
        ("Site:,Hilltop,north\nYear:,2020,spring", ","),
        ("North marsh survey", " "),
        ("Survey,marsh,spring", ","),
        ("#Hilltop\n#station", " "),
        ("# a b c", " "),
        ("% Made by a program\n%", " "),
        ("# A long comment, with a comma\n#\n" * 70 + "# x,y,z", ","),
        ('"TOA5","Plot1","CR1000","2923","Std.26","CPU:a.CR1","15302","Hourly"', ","),
    ],
    ids=lambda text: text[:20],
)
def test_a_title_is_not_the_names(title, delimiter):
    check(f"{title}\n{rows(delimiter)}", "above the column names was skipped")


@pytest.mark.parametrize("title", ["", "Logger 7,CR1000,2923\n"])
@pytest.mark.parametrize(
    "under",
    [
        "TS,Deg C,W/m^2\n,Avg,Avg",
        ",metres,seconds",
        "code,(kg),count",
        "Who is it?,How tall are you?,Age",
    ],
)
def test_rows_under_the_names_are_not_data(title, under):
    check(f"{title}id,y,x\n{under}\n{rows(header=False)}", "under the names was skipped")


@pytest.mark.parametrize("first", ["p9,lost,broken", "p9,lost,lost", "p9,NA,NA", "p9,<0.1,<2"])
def test_a_first_row_without_numbers_is_data(first):
    columns, _ = read(f"bird id,y,x\n{first}\n{rows(header=False)}")
    assert columns["bird id"] == ["p9", *DATA["id"]]


def test_titles_over_few_numbers():
    check("Marsh survey,spring\nsite,n\na,1", "skipped: Marsh", {"site": ["a"], "n": [1]})
    check("Survey of birds, north\ng,h\na,b", "skipped: Survey", {"g": ["a"], "h": ["b"]})
    logged = "TOA5,7,CR1000\nTIMESTAMP,RECORD,T\nTS,RN,C\n,,Avg\n2020-06-01,1,2\n2020-06-02,2,3"
    assert read(logged)[0]["T"] == [2, 3]


def test_names_that_resemble_missing_values_or_units():
    check("Water of lake 3,May,2020\nCa,Na,K\n1,2,3", "skipped", {"Ca": [1], "Na": [2], "K": [3]})
    check("Counts of birds, marsh\nyear,n\n1,2", "skipped", {"year": [1], "n": [2]})


@pytest.mark.parametrize(
    "comments",
    [
        "# Hilltop station\n#     mean    raw     days\n#     level   value   used",
        "# Level of water",
        "# Hilltop 2020 values",
        "# Hilltop station",
        "# Values that were measured by hand",
        "% mean mean days",
    ],
)
def test_fragments_of_comments_are_not_names(comments):
    neutral = {f"column{i}": values for i, values in enumerate(COLUMNS.values(), 1)}
    check(f"{comments}\n{rows(' ', header=False)}", "called column1, column2", neutral)


def test_a_comment_over_commas_is_not_names():
    neutral = {"column1": [1, 3], "column2": [2, 4]}
    check("# Survey of 2020, north marsh\n1,2\n3,4", "called column1", neutral)
    check("# Survey\n1,2\n3,4", "comments above the data were skipped", neutral, header=0)


@pytest.mark.parametrize("under", ["", "# ------\n", "# (code) (m) (s)\n", "- (m) (s)\n"])
def test_names_in_a_comment(under):
    check(f"# Hilltop station\n#\n#  id   y   x\n{under}{rows(' ', header=False)}", "skipped")


@pytest.mark.parametrize(
    "text",
    [
        "y x site\n0.5 1 New York\n1.5 2 New York",
        "id x site\n1 0.5 New York\n2 0.7 San Jose",
        "site y x\nNew York 0.5 1\nSan Jose 1.5 2",
        "site y x\nNew York 0.5 1\nNew York 1.5 2",
        "time y\n2024-01-30 12:00 1\n2024-01-31 12:00 2",
        "y x site\n0.5 1 Rome\n1.5 2 New York",
        "x site y\n10 Plot 1 2\n20 Plot 2 3",
        "y,site\n0.5,Rome,Italy\n1.5,Oslo,Norway",
        "y\tx\n0.5\t1\t2\n1.5\t3\t4",
    ],
)
def test_a_field_too_many_is_refused(text):
    with pytest.raises(gamviz.DataError, match="a field too many"):
        read(text)


def test_row_names_without_quotes():
    check("y z\nAnn 1 5\nBo 2 6", "row's name", {"row": ["Ann", "Bo"], "y": [1, 2], "z": [5, 6]})
    check("a b\n1 x u\n2 y v", "row's name", {"a": ["x", "y"], "b": ["u", "v"]}, header=1)
    check("   a b\n1 xx u\n2  y v", "row's name", {"a": ["xx", "y"], "b": ["u", "v"]})


def test_words_between_spaces():
    columns, found = read("species site sex\nax north f\nbx  south\tm".replace("\t", "  "))
    assert (list(columns), columns["sex"], found.notes) == (
        ["species", "site", "sex"],
        ["f", "m"],
        [],
    )
    check("full name\na b\nc d", "two columns", {"full": ["a", "c"], "name": ["b", "d"]})
    assert read("full name\na b\nc d", delimiter=",")[0] == {"full name": ["a b", "c d"]}


SUMMARIES = {
    **{"Mean": "mean", "SD": "std", "Std. Dev.": "std", "s.e.": "sem", "MEDIAN": "median"},
    **{"Min": "min", "max:": "max", "n =": "count", "Grand total": "sum", "Average (all)": "mean"},
}


def summary(label):
    return [label, *DATA[["y", "x"]].agg(SUMMARIES[label]).round(1)]


@pytest.mark.parametrize("labels", [*([label] for label in SUMMARIES), list(SUMMARIES)], ids=str)
def test_summaries_are_not_data(labels):
    footer = "".join("{};{};{}\n".format(*summary(label)) for label in labels)
    text = f"{rows(';')}\n{footer}Source: the lab"
    check(text, f"not data: {labels[0]}")


def test_summaries_in_other_places():
    cells = [list(DATA), *DATA.values.tolist(), [], summary("Mean"), summary("SD"), ["CV", 1, 2]]
    check(workbook(Data=cells), "not data: CV")
    check("y,id\n1,a\n3,b\n2,Mean\n1.41,SD", "not data: SD", {"y": [1, 3], "id": ["a", "b"]})
    check(rows() + "Mean,3,15\nSD,9,9", "not data: Mean")
    check("x;y\n1;0,5\n2;1,5\nMean;1,0", "not data: Mean", {"x": [1, 2], "y": [0.5, 1.5]})


@pytest.mark.parametrize(
    ("last", "note"),
    [
        ("Max,1.5,2\nSe,3.5,4", ""),
        ("Mean,90,90", "'Mean', was read as data"),
        (",16.5,91", "is the sum"),
    ],
)
def test_rows_that_may_be_data_are_kept(last, note):
    columns, found = read(rows() + last)
    assert len(columns["y"]) == len(DATA) + len(last.splitlines())
    assert note in " ".join(found.notes) if note else found.notes == []
