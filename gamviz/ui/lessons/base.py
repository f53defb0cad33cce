"""What a lesson is, and the pieces that lessons are written with."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gamviz.fitting.problem import Problem
from gamviz.results.fit import Fit
from gamviz.ui.kit.blocks import card, empty, failure, notice
from gamviz.ui.kit.dom import Child, Node, el
from gamviz.ui.settings import Settings
from gamviz.ui.work.tasks import Answer
from gamviz.ui.workspace import Workspace


@dataclass(frozen=True)
class Lesson:
    title: str
    body: Callable[[Workspace], Child]
    #: What "Open in Explore" fits.
    model: Callable[[], Settings] | None = None


def prose(text: str) -> Node:
    """A paragraph of our own, in which *this* is stressed and `this` is code."""
    parts = re.split(r"(\*[^*]+\*|`[^`]+`)", " ".join(text.split()))
    tags = {"*": "b", "`": "code"}
    return el("p", [el(tags[x[0]], x[1:-1]) if x[:1] in tags else x for x in parts])


def controls(*widgets: Child) -> Node:
    return el(".toolbar", *widgets)


def figures(answer: Answer, draw: Callable[[Any], tuple[Child, str]]) -> Child:
    """The cards that `draw` makes of the answer, and what it observes about them."""
    failed = failure("The figures", answer.error)
    if answer.latest is None:
        waiting = card("", "", failed or empty("Computing…"), style="figures-pending")
        return el(".grid", waiting), notice("note")
    cards, observed = draw(answer.latest)
    return el(".grid.tall", cards), failed or notice("note", observed)


def finished(problem: Problem) -> Fit:
    """Converged or not, and without warnings."""
    return problem.fit(list(problem.steps()))
