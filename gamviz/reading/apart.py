"""Runs a parser in a process of its own.

Some compiled parsers crash on a damaged file, or allocate whatever size it claims. Apart, they
can't take the app or a notebook with them, and they can be stopped.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, TypeVar

from gamviz.base import limits
from gamviz.base.runtime import checkpoint
from gamviz.errors import GamvizError
from gamviz.reading.libraries import damaged, parsing
from gamviz.reading.options import Findings, Options

Result = TypeVar("Result")

_PROGRAM = "from gamviz.reading.apart import serve; serve()"
_POLL_SECONDS = 0.05
#: Python's objects take a few times the room of the table that they become.
_MEMORY_PER_UNPACKED, _MEMORY_TO_START_MB = 3, 1_500


def run_apart(
    parser: Callable[[bytes, Options, Findings], Result],
    content: bytes,
    options: Options,
    found: Findings,
) -> Result:
    """`parser(content, options, found)`, where `found` already names the format."""
    # The child must import what this process would, and nothing from the working folder.
    paths = os.pathsep.join(filter(None, sys.path))
    environment = {**os.environ, "PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}
    command, pipe = [sys.executable, "-P", "-c", _PROGRAM], subprocess.PIPE
    request = pickle.dumps((parser, content, options, found))
    with (
        subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment
        ) as child,
        ThreadPoolExecutor(1) as thread,
    ):
        exchange = thread.submit(child.communicate, request)
        try:
            while not wait([exchange], _POLL_SECONDS).done:
                checkpoint()
        finally:
            child.kill()
    if child.returncode:
        raise damaged(found.how["format"])
    outcome: Result | GamvizError
    outcome, findings = pickle.loads(exchange.result()[0])
    vars(found).update(vars(findings))
    if isinstance(outcome, GamvizError):
        raise outcome
    return outcome


def serve() -> None:
    """The child's side: one request on standard input, and one reply on standard output."""
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever a library prints is no reply
    parser, content, options, found = pickle.load(sys.stdin.buffer)
    _limit_memory()
    outcome: Any
    try:
        with parsing(found.how["format"], found):
            outcome = parser(content, options, found)
    except GamvizError as error:
        outcome = error
    with replies:
        pickle.dump((outcome, found), replies)


def _limit_memory() -> None:
    """A last resort, for sizes that nothing in the file announces. Windows has no such limit."""
    if sys.platform != "win32":
        import resource

        most = _MEMORY_PER_UNPACKED * limits.UNPACKED.value + _MEMORY_TO_START_MB
        with suppress(ValueError, OSError):  # there is a lower limit already
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (most * limits.MEGABYTE,) * 2)
