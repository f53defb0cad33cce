"""From a view's choices to its results, which are worked out away from the page."""

from collections.abc import Iterator, Sequence

from gamviz.results.fit import Fit
from gamviz.ui.effects.asking import Asked, Found
from gamviz.ui.kit import blocks
from gamviz.ui.kit.chart import chart_node
from gamviz.ui.kit.dom import Child, Node, el
from gamviz.ui.work.pool import SPARE
from gamviz.ui.workspace import Workspace


def _quickly(asked: Asked, fit: Fit) -> tuple[Asked, Found]:
    return asked, asked.found(fit)


def _slowly(asked: Asked, fit: Fit) -> Iterator[tuple[Asked, Found]]:
    yield _quickly(asked, fit)


def on_show(space: Workspace, fit: Fit) -> list[Asked]:
    """The views of this fit that the user has opened, each as it was left."""
    owner, views = space.choice("answers on show", (None, {})).now
    return list(views.values()) if owner is fit else []


def work_out(space: Workspace, fit: Fit, asked: Asked, slow: bool) -> tuple[Found | None, str]:
    """The latest results for this view, and words if they are not yet those asked for."""
    views = {each.title: each for each in (*on_show(space, fit), asked)}
    space.choice("answers on show", None).set((fit, views))
    tasks = space.tasks
    answer = tasks.stream(SPARE, _slowly, asked, fit) if slow else tasks.value(_quickly, asked, fit)
    if answer.error:
        return None, str(answer.error)
    if answer.latest is None or answer.latest[0].title != asked.title:
        return None, "Working it out…"
    return answer.latest[1], "Averaging over the rows…" * (slow and not answer.done)


def readout(found: Found) -> Node | None:
    if found.readout is None:
        return None
    before, figure, after = found.readout
    return el("p.readout", el("span", before), el("b", figure), el("span", after), aria_live="polite")


def panels(figures: Sequence[Node]) -> Node:
    columns = {1: 1, 2: 2, 3: 3, 4: 2, 5: 3, 6: 3, 9: 3}.get(len(figures), 4)
    return el(".panels", [el(".panel", x) for x in figures], style=f"--columns: {columns}")


def results(found: Found | None, words: str, figures: Sequence[Node] | None = None) -> Child:
    """What was found, with the charts as given, or else as they are."""
    if found is None:
        return blocks.empty(words)
    figures = [chart_node(chart) for chart in found.charts] if figures is None else figures
    table = None
    if found.table is not None:
        table = blocks.table(list(found.table), found.table.to_numpy().tolist())
    return (
        el("p.verdict", " ".join(found.sentences)) if found.sentences else None,
        panels(figures) if figures else None,
        el(".bounded", table) if table else None,
        el("p.hint", " ".join(filter(None, [words, *found.notes]))),
    )


def view_card(asked: Asked, words: str, *body: Child) -> Node:
    pending = "pending" if words else ""
    return el(".grid.effects", el(f"section.card.{pending}", *body, key=asked.title, aria_label=asked.title))
