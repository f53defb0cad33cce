"""`gamviz`: serve the app on the loopback address."""

import errno
import socket
import threading
import webbrowser

from gamviz.errors import GamvizError

USUAL_PORT = 5006
_ADDRESS = "127.0.0.1"


def run(port: int | None, open_browser: bool) -> None:
    from panel.io.server import get_server

    from gamviz.ui.page import build_page

    try:
        chosen = _free_port(USUAL_PORT if port is None else port)
    except OSError as error:
        if port is not None or error.errno != errno.EADDRINUSE:
            raise GamvizError(f"Can't listen on port {port}: {error.strerror}.") from None
        chosen = _free_port(0)
    origins = [f"{host}:{chosen}" for host in (_ADDRESS, "localhost")]
    server = get_server(build_page, chosen, _ADDRESS, origins, title="gamviz")
    server.start()
    print(f"gamviz is running at http://{origins[0]}/ (Ctrl+C stops it)", flush=True)
    if open_browser:
        threading.Thread(
            target=webbrowser.open, args=(f"http://{origins[0]}/",), daemon=True
        ).start()
    server.io_loop.start()


def _free_port(port: int) -> int:
    with socket.create_server((_ADDRESS, port)) as probe:
        return int(probe.getsockname()[1])
