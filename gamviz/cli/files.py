"""The flags that say how to read a table."""

import argparse
from dataclasses import fields

from gamviz.reading.options import Options, missing_from_text

OPTIONS = tuple(option.name for option in fields(Options))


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
    group.add_argument(
        "--missing", action="append", metavar="[COLUMN=]VALUE", help="a code such as -9999"
    )
    group.add_argument(
        "--earliest-year", type=int, metavar="YEAR", help="that two digits can stand for"
    )


def options(flags: argparse.Namespace) -> Options:
    given = {name: getattr(flags, name) for name in OPTIONS}
    given["delimiter"] = "\t" if flags.delimiter == "tab" else flags.delimiter
    given["types"] = flags.types and dict(text.rpartition("=")[::2] for text in flags.types)
    given["missing"] = missing_from_text(flags.missing or ())
    return Options(**given)
