"""How soon the app paints, in headless Chromium: `python -m benchmarks.page`.

All times are taken inside the page, and end when the browser has painted.
"""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from tests.driver import App, column_script, launched, panel_command, serving, watched

ROOT = Path(__file__).parents[1]
VISITS, MOVES = 7, 40
BIG = "?data=simulated&truth=two terms&n=1000000&discrete=true"

# Resolves once `read()` has changed, and the frame after it has been painted.
_PAINTED = """
const frame = () => new Promise(requestAnimationFrame)
const painted = async (read, before) => {
  while (read() === before) await frame()
  await frame()
  await new Promise((next) => setTimeout(next))
  return performance.now()
}
"""


def _script(layer: str, body: str) -> str:
    read = f"const read = () => window.Bokeh ? String({column_script(layer, 'y')}) : ''"
    return f"(async (element) => {{ {_PAINTED}\n{read}\n{body} }})"


def slider_times(app: App, label: str, layer: str) -> list[float]:
    body = f"""
    const times = [], middle = Number(element.value)
    for (let move = 1; move <= {MOVES}; move++) {{
      const before = read(), began = performance.now()
      element.value = middle + (move % 2 ? 1 : -1) * (1 + move / 10)
      element.dispatchEvent(new Event("input", {{bubbles: true}}))
      times.push((await painted(read, before)) - began)
      await new Promise((next) => setTimeout(next, 150))
    }}
    return times"""
    return list(app.control(label).evaluate(_script(layer, body)))


def drag_times(app: App, chart: str, layer: str) -> list[float]:
    """From a move of the held pointer across one profile, until another has been repainted."""
    box = app.chart(chart).bounding_box()
    assert box is not None
    middle, mouse = box["y"] + box["height"] / 2, app.page.mouse
    body = """
    window.dragTimes = []
    element.addEventListener("pointermove", async ({buttons, timeStamp}) => {
      if (buttons) dragTimes.push((await painted(read, read())) - timeStamp)
    }, true)"""
    mouse.move(box["x"] + 0.3 * box["width"], middle)
    mouse.down()
    app.page.wait_for_timeout(500)
    app.chart(chart).evaluate(_script(layer, body))
    for move in range(1, MOVES + 1):
        mouse.move(box["x"] + (0.5 + (-1) ** move * (0.05 + move / 200)) * box["width"], middle)
        app.page.wait_for_function(f"dragTimes.length == {move}", polling=100)
        app.page.wait_for_timeout(150)
    mouse.up()
    return list(app.page.evaluate("dragTimes"))


def frame_rate(app: App, layer: str) -> float:
    """Distinct curves painted per second, over one playback at the fastest pace."""
    app.choose("Pace", "Fast")
    app.press("First step")
    app.page.wait_for_timeout(500)
    body = """
    const stamps = [], caption = element.parentNode.querySelector(".caption")
    let seen = read()
    element.click()
    while (!/Step (\\d+) of \\1:/.test(caption.textContent)) {
      await frame()
      if (read() !== seen) stamps.push(performance.now())
      seen = read()
    }
    return (1000 * (stamps.length - 1)) / (stamps.at(-1) - stamps[0])"""
    return float(app.page.get_by_role("button", name="Play").evaluate(_script(layer, body)))


def handle(app: App, name: str, slider: str, layer: str) -> None:
    app.wait_for_fit().settle()
    rate = np.median([frame_rate(app, layer) for _ in range(3)])
    times = slider_times(app, slider, layer)
    print(f"| {name}: slider to repaint | {np.median(times):.0f} ms; worst {max(times):.0f} ms |")
    print(f"| {name}: playback at Fast (15 steps a second) | {rate:.1f} frames a second |")


def main() -> None:
    curve, log = "curve of s(times)", Path(tempfile.mkdtemp()) / "log"
    first = _script(curve, "window.firstPlot = await painted(read, '')") + "()"
    with (
        serving(panel_command(), log, ROOT) as (port, _),
        launched(shutil.which("chromium")) as browser,
    ):
        url, times = f"http://127.0.0.1:{port}/app", []
        for visit in range(VISITS + 1):  # each with an empty cache; the first warms the server
            fresh = browser.browser.new_context(viewport={"width": 1440, "height": 900})
            fresh.add_init_script(first)
            with watched(fresh, url) as page:
                times += [page.wait_for_function("window.firstPlot").json_value() / 1000] * (
                    visit > 0
                )
            fresh.close()
        print("| Measure | Result |\n|---|---|")
        print(f"| Motorcycle: first plot | {np.median(times):.1f} s; worst {max(times):.1f} s |")
        with watched(browser, url) as page:
            handle(App(page), "Motorcycle", "ρ of s(times)1", curve)
        with watched(browser, url + "?data=retinopathy&tab=effects") as page:
            App(page).wait_for_data("curve of gly")
            times = drag_times(App(page).settle(), "dur", "curve of gly")
            result = f"{np.median(times):.0f} ms; worst {max(times):.0f} ms"
            print(f"| Retinopathy: dragged value to the profiles' repaint | {result} |")
        for name, query in {"A thousand": BIG.replace("000000", "000"), "A million": BIG}.items():
            with watched(browser, url + query) as page:
                handle(App(page), f"{name} rows", "ρ of s(x)", "curve of s(x)")


if __name__ == "__main__":
    main()
