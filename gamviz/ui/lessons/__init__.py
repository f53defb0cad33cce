"""Short interactive lessons, a file each. A line in `LESSONS` gives one its place and its URL."""

from gamviz.ui.kit.dom import Node, el
from gamviz.ui.kit.widgets import Value, button
from gamviz.ui.lessons import (
    adaptive,
    determinant,
    iteration,
    location_scale,
    replicates,
    selection,
    signal,
    smoothing,
    updates,
    validation,
)
from gamviz.ui.workspace import Workspace

LESSONS = {
    "lambda": smoothing.LESSON,
    "criteria": validation.LESSON,
    "reml-or-gcv": replicates.LESSON,
    "steps": updates.LESSON,
    "determinant": determinant.LESSON,
    "nested-iteration": iteration.LESSON,
    "adaptive": adaptive.LESSON,
    "signal-regression": signal.LESSON,
    "term-selection": selection.LESSON,
    "location-scale": location_scale.LESSON,
}


def current(space: Workspace) -> Value:
    return space.choice("lesson", next(iter(LESSONS)), LESSONS)


def _link(space: Workspace, name: str, label: str = "", style: str = "") -> Node:
    title, here = f"{list(LESSONS).index(name) + 1}. {LESSONS[name].title}", current(space)
    marked = "page" if here.now == name else None
    return button(label + title, lambda: here.set(name), "", style, aria_current=marked)


def contents(space: Workspace) -> Node:
    links = [_link(space, name) for name in LESSONS]
    return el(
        "nav.sidebar.contents", el("h2", "Lessons"), links, key="lessons", aria_label="Lessons"
    )


def article(space: Workspace) -> Node:
    name = current(space).now
    lesson, later = LESSONS[name], list(LESSONS)[list(LESSONS).index(name) + 1 :]

    def explore() -> None:
        assert lesson.model is not None
        space.state.fit(lesson.model())
        space.choice("tab", "").set("explore")

    opener = button("Open in Explore", explore, "Fit this lesson's model, and watch its optimizer.")
    onward = _link(space, later[0], "Next: ", "primary") if later else None
    footer = el("footer", opener if lesson.model else el("span"), onward)
    return el("article", el("h1", lesson.title), lesson.body(space), footer)
