"""From a view's choices to its results, which are worked out away from the page."""

from collections.abc import Callable, Sequence
from weakref import ref

from gamviz.plots.chart import Chart
from gamviz.results.fit import Fit
from gamviz.ui.effects.asking import Asked, Found
from gamviz.ui.kit import blocks
from gamviz.ui.kit.chart import chart_node
from gamviz.ui.kit.dom import Child, Node, el
from gamviz.ui.work.pool import QUICK, SPARE
from gamviz.ui.workspace import Workspace

_WAIT = "Working it out…"


def on_show(space: Workspace, fit: Fit) -> list[Asked]:
    """The views of this fit that the user has opened, each as it was left."""
    owner, views = space.choice("answers on show", (None, {})).now
    return list(views.values()) if owner == ref(fit) else []


def work_out(space: Workspace, fit: Fit, asked: Asked, slow: bool) -> tuple[Found | None, str]:
    """A view's results, and words if they are not yet those asked for.

    Until they are, its last results for the same fit stay up, so that nothing flickers.
    """
    views = {view.title: view for view in (*on_show(space, fit), asked)}
    space.choice("answers on show", None).set((ref(fit), views))
    answer = space.tasks.value(type(asked).found, asked, fit, lane=SPARE if slow else QUICK)
    found_for = space.choice(f"{asked.title} found for", None)
    if answer.error:
        return None, str(answer.error)
    if answer.value is not None:
        found_for.set(ref(fit))
        return answer.value, ""
    if answer.latest is None or found_for.now != ref(fit):
        return None, _WAIT
    return answer.latest, _WAIT * slow


def table_of(found: Found) -> Node | None:
    if found.table is None:
        return None
    heads = [head if head == "p-value" else head[0].upper() + head[1:] for head in found.table]
    return el(".bounded", blocks.table(heads, found.table.to_numpy().tolist(), (0, 4)))


def readout(found: Found) -> Node | None:
    if found.readout is None:
        return None
    before, figure, after = found.readout
    return el(
        "p.readout", el("span", before), el("b", figure), el("span", after), aria_live="polite"
    )


def panels(charts: Sequence[Chart], draw: Callable[[Chart], Node]) -> Node:
    titled = sum(bool(chart.heading) for chart in charts) > 1
    columns = {1: 1, 2: 2, 3: 3, 4: 2, 5: 3, 6: 3, 9: 3}.get(len(charts), 4)
    titles = [el("h3", el("span.cut", chart.heading)) if titled else None for chart in charts]
    cells = [el(".panel", title, draw(chart)) for title, chart in zip(titles, charts, strict=True)]
    return el(".panels", cells, style=f"--columns: {columns}")


def results(
    found: Found | None, words: str, hint: str = "", draw: Callable[[Chart], Node] = chart_node
) -> Child:
    if found is None:
        return blocks.empty(words)
    return (
        el("p.verdict", " ".join(found.sentences)) if found.sentences else None,
        panels(found.charts, draw) if found.charts else None,
        table_of(found),
        el("p.hint", " ".join(filter(None, [words or hint, *found.notes]))),
    )


def view_card(asked: Asked, words: str, *body: Child) -> Node:
    """Its plots are dimmed while there are `words` about the wait."""
    style = "section.card" + ".pending" * bool(words)
    return el(".grid.effects", el(style, *body, key=asked.title, aria_label=asked.title))
