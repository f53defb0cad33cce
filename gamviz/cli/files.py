"""The flags that say how to read a table."""

import argparse

from gamviz.reading.options import Options

OPTIONS = ("encoding", "decimal", "delimiter", "header", "sheet", "dayfirst", "types", "matrix")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the table, where it can't be told from the file")
    group.add_argument("--encoding", help="such as cp1250")
    group.add_argument("--decimal", metavar="MARK", help='"." or ","')
    group.add_argument("--delimiter", metavar="CHARACTER", help='or "tab"')
    group.add_argument("--header", type=int, metavar="ROW", help="the row of names; 0 for none")
    group.add_argument("--sheet", metavar="NAME", help="of a workbook, or a table in an rda file")
    group.add_argument("--dayfirst", action=argparse.BooleanOptionalAction, help="as in 31/01/2024")
    group.add_argument(
        "--types", action="append", metavar="COLUMN=TYPE", help="number, factor, ordered or date"
    )
    group.add_argument("--matrix", metavar="NAME", help="for the columns headed by bare numbers")


def options(flags: argparse.Namespace) -> Options:
    given = {name: getattr(flags, name) for name in OPTIONS}
    given["delimiter"] = "\t" if flags.delimiter == "tab" else flags.delimiter
    given["types"] = flags.types and dict(text.rpartition("=")[::2] for text in flags.types)
    return Options(**given)
