"""The `gamviz` command."""

import argparse
import contextlib
import errno
import socket
import sys
import threading
import webbrowser
from collections.abc import Sequence
from importlib.metadata import version

_ADDRESS = "127.0.0.1"
_USUAL_PORT = 5006


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="gamviz", description="Serve the gamviz app to this computer alone, and open it."
    )
    parser.add_argument("--port", type=_port, help=f"default: {_USUAL_PORT}, or any free one")
    parser.add_argument("--no-browser", action="store_true", help="don't open a browser")
    parser.add_argument("--version", action="version", version=f"gamviz {version('gamviz')}")
    options = parser.parse_args(arguments)
    return _serve(options.port, not options.no_browser)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"'{text}' is not a port from 0 to 65535")
    return int(text)


def _serve(port: int | None, open_browser: bool) -> int:
    from panel.io.server import get_server

    from gamviz.ui.page import build_page

    try:
        chosen = _free_port(_USUAL_PORT if port is None else port)
    except OSError as error:
        if port is not None or error.errno != errno.EADDRINUSE:
            print(f"gamviz: can't listen on port {port}: {error.strerror}.", file=sys.stderr)
            return 1
        chosen = _free_port(0)
    origins = [f"{host}:{chosen}" for host in (_ADDRESS, "localhost")]
    server = get_server(build_page, chosen, _ADDRESS, origins, title="gamviz")
    server.start()
    print(f"gamviz is running at http://{origins[0]}/ (Ctrl+C stops it)", flush=True)
    if open_browser:
        threading.Thread(
            target=webbrowser.open, args=(f"http://{origins[0]}/",), daemon=True
        ).start()
    with contextlib.suppress(KeyboardInterrupt):
        server.io_loop.start()
    return 0


def _free_port(port: int) -> int:
    with socket.create_server((_ADDRESS, port)) as probe:
        return int(probe.getsockname()[1])
