"""Looks a page over in Chromium: its layout by measuring, and its accessibility with axe-core."""

import time
from contextlib import contextmanager
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from driver import App, watched

LAPTOP, PHONE = {"width": 1024, "height": 768}, {"width": 390, "height": 844}
#: The least width and height of a control on a phone, in pixels.
_FINGER = 36
# For a chart to be drawn again at a new size, on a busy computer.
_SECONDS = 20
_RUN_AXE = "async options => (await axe.run(options)).violations"


@contextmanager
def inspected(browser, url, phone=False):
    """A page in a browser context of its own, which has layout_faults.js."""
    options = {"viewport": PHONE if phone else LAPTOP, "is_mobile": phone, "has_touch": phone}
    with browser.browser.new_context(**options) as context:
        context.add_init_script(path=Path(__file__).with_name("layout_faults.js"))
        with watched(context, url) as page:
            yield App(page)


def layout_faults(app, seconds=_SECONDS):
    """Those that remain when the page has had time to catch up."""
    finger = _FINGER if app.page.viewport_size == PHONE else 0
    deadline = time.monotonic() + seconds
    while True:
        faults = app.page.locator(".app").evaluate("(app, x) => layoutFaults(app, x)", finger)
        if not faults or time.monotonic() > deadline:
            return faults
        app.page.wait_for_timeout(100)


def faults_at_both_sizes(app):
    """It leaves the page at the other size, as drawing every chart again takes a while."""
    first = app.page.viewport_size
    faults = [f"at {first['width']}, {fault}" for fault in layout_faults(app)]
    second = PHONE if first == LAPTOP else LAPTOP
    app.page.set_viewport_size(second)
    return faults + [f"at {second['width']}, {fault}" for fault in layout_faults(app)]


def axe_faults(app):
    """What is serious or critical. A theme changes only colours, so only they are tried twice.

    axe-core judges the colours of what is scrolled into sight, and all the rest everywhere.
    """
    page = app.page
    only_faults = {"resultTypes": ["violations"]}
    colourless = {"rules": {"color-contrast": {"enabled": False}}, **only_faults}
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    found = page.evaluate(_RUN_AXE, colourless)
    for theme in ("dark", "light"):
        page.locator(".app").evaluate("(app, theme) => app.dataset.theme = theme", theme)
        found += page.evaluate(_RUN_AXE, {"runOnly": ["color-contrast"], **only_faults})
    return [
        f"{violation['id']}: {node['html']}"
        for violation in found
        for node in violation["nodes"]
        if violation["impact"] in ("serious", "critical")
    ]
