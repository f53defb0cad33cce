"""A real server, and a real Chromium to drive it."""

import shutil
from contextlib import ExitStack

import pytest
from driver import App, gamviz_command, launched, panel_command, serving, watched
from support import ROOT


@pytest.fixture(scope="session")
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if chromium is None:
        pytest.skip("browser tests need chromium on PATH")
    with launched(chromium) as context:
        yield context


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with serving(panel_command(), tmp_path_factory.mktemp("server") / "log", ROOT) as (port, _):
        yield f"http://127.0.0.1:{port}/app"


@pytest.fixture
def open_page(browser):
    """Opens an address in a new tab, which is checked and closed when the test ends."""
    with ExitStack() as pages:
        yield lambda url: App(pages.enter_context(watched(browser, url)))


@pytest.fixture
def app(open_page, server):
    return open_page(server).wait_for_fit()


@pytest.fixture
def command(browser, tmp_path):
    """Runs `gamviz` away from the checkout."""
    with ExitStack() as running:

        def run(*arguments):
            server = serving([*gamviz_command(), *arguments], tmp_path / "log", tmp_path)
            port, _ = running.enter_context(server)
            return App(running.enter_context(watched(browser, f"http://127.0.0.1:{port}/")))

        yield run
