"""A real server, and a real Chromium to drive it."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright
from support import ROOT

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
QUIET.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
PATIENCE = 60_000
expect.set_options(timeout=PATIENCE)


@contextmanager
def serving(command, log, folder):
    """Yields the port. `command` has {port} where it goes."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with log.open("w") as output:
        arguments = [part.format(port=port) for part in command]
        process = subprocess.Popen(arguments, cwd=folder, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while "running at" not in log.read_text():
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield port
    finally:
        process.terminate()
        process.wait()
    raised = re.findall(r"^[\w.]+(?:Error|Exception)\b", log.read_text(), re.MULTILINE)
    # Closing a tab in the middle of a message is no fault.
    assert [name for name in raised if "Closed" not in name] == [], log.read_text()


@pytest.fixture(scope="session")
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if chromium is None:
        refuse = pytest.fail if os.environ.get("GAMVIZ_REQUIRE_BROWSER") else pytest.skip
        refuse("browser tests need chromium on PATH")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield launched.new_context(viewport={"width": 1440, "height": 900})


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    command = [
        sys.executable,
        "-m",
        "panel",
        "serve",
        "app.py",
        "--address=127.0.0.1",
        "--port={port}",
    ]
    command.append("--allow-websocket-origin=127.0.0.1:{port}")
    with serving(command, tmp_path_factory.mktemp("server") / "log", ROOT) as port:
        yield f"http://127.0.0.1:{port}/app"


@contextmanager
def visiting(browser, url):
    """Any console error, or any request that would leave the machine, fails the test."""
    page, problems = browser.new_page(), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("console", lambda note: note.type == "error" and problems.append(note.text))
    outside = re.compile(r"https?://(?!127\.0\.0\.1:)")
    page.on("request", lambda request: outside.match(request.url) and problems.append(request.url))
    page.goto(url)
    app = App(page)
    app.wait_for_fit()
    yield app
    page.close()
    assert problems == []


@pytest.fixture
def app(browser, server):
    with visiting(browser, server) as app:
        yield app


@pytest.fixture
def command_app(browser, tmp_path):
    """The `gamviz` command, run away from the checkout. CI points this at a built wheel too."""
    default = shutil.which("gamviz", path=os.path.dirname(sys.executable))
    command = [os.environ.get("GAMVIZ_COMMAND", default), "--no-browser", "--port={port}"]
    with (
        serving(command, tmp_path / "log", tmp_path) as port,
        visiting(browser, f"http://127.0.0.1:{port}/") as app,
    ):
        yield app


class App:
    """What a user can do and see."""

    def __init__(self, page):
        self.page = page
        self.status = page.get_by_role("status")
        self.caption = page.locator(".caption")

    def formula(self, predictor=0):
        return self.page.get_by_label("Formula").nth(predictor)

    def type_formula(self, text):
        self.formula().fill(text)
        self.formula().press("Enter")

    def press(self, name, nth=0):
        self.page.get_by_role("button", name=re.compile(rf"^{name}\b")).nth(nth).click()

    def field(self, label, nth=0):
        return self.page.get_by_role("combobox", name=re.compile(f"^{label}")).nth(nth)

    def choose(self, label, option, nth=0):
        self.field(label, nth).click()
        item = self.page.locator("li:visible").get_by_text(option, exact=True)
        item.click()
        expect(self.page.locator("li:visible")).to_have_count(0)

    def upload(self, name, content):
        file = {"name": name, "mimeType": "text/csv", "buffer": content.encode()}
        self.page.locator("input[type=file]").set_input_files(file)

    def wait_for_fit(self, fit=None):
        """With a `fit`, until the plots hold that one; then it goes to the last step."""
        if fit is not None:
            self.wait_for_data("scores", "y", f"v => Math.abs(v[0] - {fit.trace[0].score}) < 1e-6")
        expect(self.status).to_have_text(
            fit.message if fit else re.compile(r"Converged in \d+ step")
        )
        expect(self.caption).to_contain_text(f"of {len(fit.trace) - 1}:" if fit else "Step")
        self.press("Last step")
        expect(self.caption).to_have_text(re.compile(r"Step (\d+) of \1:"))

    def _column(self, source, column):
        model = f"Bokeh.documents[0].get_model_by_name({source!r})"
        return f"Array.from({model}?.data[{column!r}] ?? [])"

    def data(self, source, column):
        return self.page.evaluate(self._column(source, column))

    def wait_for_data(self, source, column, test="v => v.length > 0"):
        self.page.wait_for_function(f"({test})({self._column(source, column)})", polling=100)
