"""Starts the app's server, and drives the app in Chromium as a user would."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
QUIET.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
PATIENCE = 60_000
expect.set_options(timeout=PATIENCE)


def gamviz_command():
    """CI points this at a built wheel too."""
    default = shutil.which("gamviz", path=os.path.dirname(sys.executable))
    return [os.environ.get("GAMVIZ_COMMAND", default), "--no-browser", "--port={port}"]


def panel_command():
    origin = "--allow-websocket-origin=127.0.0.1:{port}"
    serve = [sys.executable, "-m", "panel", "serve", "app.py"]
    return [*serve, "--address=127.0.0.1", "--port={port}", origin]


@contextmanager
def serving(command, log, folder, port=0):
    """Yields the port and the process. `command` has {port} where it goes."""
    with socket.create_server(("127.0.0.1", port)) as probe:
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
        yield port, process
    finally:
        # Not terminate(): Bokeh 3.10 then drops its sessions while their sockets are still open,
        # and answers a message that arrives in between with an AssertionError.
        process.kill()
        process.wait()
    logged = log.read_text()
    raised = re.findall(r"^[\w.]+(?:Error|Exception)\b", logged, re.MULTILINE)
    # Closing a tab in the middle of a message is no fault.
    assert [name for name in raised if "Closed" not in name] == [], logged


@contextmanager
def launched(chromium, **options):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        context = browser.new_context(**{"viewport": {"width": 1440, "height": 900}, **options})
        context.new_page()  # keeps the window open, which costs more to build than the app does
        yield context


@contextmanager
def watched(browser, url, expected=None):
    """A page on which any console error, or any request that would leave the machine, fails.

    `expected` is a pattern for the errors that a test provokes.
    """
    page, problems = browser.new_page(), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: problems.append(error.stack or str(error)))
    page.on("console", lambda note: note.type == "error" and problems.append(note.text))
    page.on("dialog", lambda dialog: problems.append(dialog.message))
    outside = re.compile(r"https?://(?!127\.0\.0\.1:)")
    page.on("request", lambda request: outside.match(request.url) and problems.append(request.url))
    page.goto(url)
    try:
        yield page
    finally:
        page.close()
    problems = [text for text in problems if not (expected and re.search(expected, text))]
    assert problems == [], problems


def column_script(layer, column):
    """JavaScript for what a chart's layer is drawing."""
    documents = "(globalThis.Bokeh?.documents ?? [])"  # a page that is reloading has none yet
    source = f"{documents}.map(d => d.get_model_by_name({layer!r})).find(Boolean)"
    return f"Array.from({source}?.data[{column!r}] ?? [])"


class App:
    """What a user can do and see."""

    def __init__(self, page):
        self.page = page
        self.status = page.get_by_role("status")
        self.caption = page.locator(".caption")
        self.alert = page.get_by_role("alert").first

    def control(self, label, nth=0):
        fields = self.page.locator("input, select, textarea")
        return self.page.get_by_label(label, exact=True).and_(fields).nth(nth)

    def formula(self, predictor=0):
        return self.page.locator(".formula-bar input").nth(predictor)

    def type_formula(self, text):
        self.formula().fill(text)
        self.formula().press("Enter")

    def press(self, name, nth=0):
        self.page.get_by_role("button", name=name, exact=True).nth(nth).click()

    def menu(self, name, nth=0):
        self.page.locator("summary", has_text=name).nth(nth).click()

    def choose(self, label, option, nth=0):
        self.control(label, nth).select_option(option)

    def upload(self, name, content, to="Upload"):
        content = content.encode() if isinstance(content, str) else content
        self.control(to).set_input_files({"name": name, "mimeType": "", "buffer": content})

    def download(self, action, folder):
        with self.page.expect_download() as waiting:
            action()
        path = Path(folder) / waiting.value.suggested_filename
        waiting.value.save_as(path)
        return path

    def save(self, folder, *also):
        """The project, with these other tables ticked."""
        self.press("Save")
        for name in also:
            self.control(f"Include {name}").check()
        return self.download(lambda: self.press("Download"), folder)

    def add_terms(self, *columns, also=(), predictor=0):
        """Ticks the columns, and `also` these offers, such as "Line: x"."""
        self.press("Add term", predictor)
        for name in (*columns, *also):
            self.control(name).check()
        self.press("Add to the model")

    def export(self, name, folder):
        self.menu("Export")
        return self.download(
            lambda: self.page.locator(".popup").get_by_text(name).first.click(), folder
        )

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def chart(self, name):
        return self.page.get_by_role("figure", name=name, exact=True)

    def focused(self):
        """The name of the control that has the focus."""
        script = "e => (x => x?.ariaLabel ?? x?.textContent)(e.getRootNode().activeElement)"
        return self.page.locator(".app").evaluate(script)

    def settle(self):
        """Until all that was done has been answered and painted, and no work is left."""
        expect(self.page.locator(".app")).to_have_attribute("data-busy", "false")
        return self

    def wait_for_fit(self, fit=None):
        """With a `fit`, until the plots hold that one; then it goes to the last step."""
        if fit is not None:
            self.wait_for_data("scores", "y", f"v => Math.abs(v[0] - {fit.trace[0].score}) < 1e-6")
        expect(self.status).to_have_text(fit.message if fit else re.compile(r"Converged in \d+ st"))
        self.press("Last step")
        expect(self.caption).to_have_text(re.compile(r"Step (\d+) of \1:"))
        if fit is not None:
            self.wait_for_data("scores", "y", f"v => v.length == {len(fit.trace)}")
        return self

    def data(self, layer, column="y"):
        return np.array(self.page.evaluate(column_script(layer, column)))

    def wait_for_data(self, layer, column="y", test="v => v.length > 0"):
        self.page.wait_for_function(f"({test})({column_script(layer, column)})", polling=50)
