"""The `gamviz` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from gamviz.cli import serve, study
from gamviz.errors import GamvizError
from gamviz.studies import STUDIES


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        if options.command == "study":
            study.run(
                options.name, options.replicates, options.seed, options.scheduler, options.out
            )
        else:
            serve.run(options.port, not options.no_browser)
    except GamvizError as error:
        print(f"gamviz: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gamviz", description="Serve the gamviz app to this computer alone, and open it."
    )
    parser.add_argument("--port", type=_port, help=f"default: {serve.USUAL_PORT}, or any free one")
    parser.add_argument("--no-browser", action="store_true", help="don't open a browser")
    parser.add_argument("--version", action="version", version=f"gamviz {version('gamviz')}")
    studies = parser.add_subparsers(dest="command").add_parser(
        "study",
        help="repeat one of the papers' experiments",
        description="\n".join(f"{name:18}{entry.about}" for name, entry in STUDIES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    studies.add_argument("name", choices=STUDIES, metavar="NAME")
    studies.add_argument("--replicates", type=int, help="for each setting; default: the paper's")
    studies.add_argument("--seed", type=int, default=0)
    studies.add_argument("--scheduler", help="a Dask scheduler's address; default: local processes")
    studies.add_argument("--out", type=Path, default=Path(), help="the folder for the results")
    return parser


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"'{text}' is not a port from 0 to 65535")
    return int(text)
