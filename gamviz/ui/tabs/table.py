"""The Data tab: how the file was read, the columns, the rows, a pairs plot and the simulator."""

from functools import partial

from gamviz.datasets.simulation import Simulation
from gamviz.errors import counted
from gamviz.reading.options import TYPES
from gamviz.ui import opening
from gamviz.ui.controls import reading
from gamviz.ui.controls.data import simulator
from gamviz.ui.kit import widgets
from gamviz.ui.kit.blocks import card, empty, failure, figure, notice, table
from gamviz.ui.kit.dom import Child, Node, el
from gamviz.ui.kit.widgets import Value, button
from gamviz.ui.source import Source
from gamviz.ui.views import rows
from gamviz.ui.views.diagnostics import Picking
from gamviz.ui.views.pairs import pairs_plot
from gamviz.ui.work import columns
from gamviz.ui.workspace import Workspace

_PAGE, _MOST_LISTED, _MOST_PAIRED = 50, 30, 6


def tab(space: Workspace) -> Child:
    settings = space.state.settings
    source = settings.source
    answer = space.tasks.value(columns.profiles, source)
    found = answer.latest
    used = [name for name in settings.columns if name in source.data]
    usual = list(dict.fromkeys([*used, *source.flat_names]))[:4]
    paired = space.choice(f"pairs of {id(source)}", usual)
    names = [name for name in paired.now if name in source.data]
    picking = Picking(space.selected(source), partial(space.select, source))
    plot = pairs_plot(source, names, picking) if names else empty("Tick columns to plot them.")
    listing = _columns(space, source, found[1], paired) if found and found[0] is source else None
    thinned = "500 of the rows; " if len(source.data) > 500 else ""
    return el(
        ".grid.wrap.table",
        _reading(space, source),
        card(
            "Columns",
            "tick those to plot",
            listing or failure("The columns", answer.error) or empty("Looking at the columns…"),
            style="w7.text",
        ),
        card("Pairs", f"{thinned}drag a box to pick rows", plot, style="w5.tall"),
        _rows(space),
        None if source.simulation else _simulator(space),
    )


def _reading(space: Workspace, source: Source) -> Node | None:
    origin = source.origin
    if not isinstance(origin.raw, bytes):
        return None
    notes = [notice("warning", note) for note in origin.found.notes]
    aside = f"as {origin.found.how['format']}; change anything that is wrong"
    return card(
        "How the file was read",
        aside,
        el(".pairs", reading.controls(space, origin)),
        el(".stack", notes),
        style="text",
    )


def _columns(
    space: Workspace, source: Source, profiles: list[columns.Profile], paired: Value
) -> Node:
    def retype(name: str, kind: str) -> None:
        types = {**(source.origin.options.types or {}), name: kind}
        opening.read(space, source.origin.using(types=types))

    def pair(name: str, on: bool) -> None:
        paired.set([*(x for x in paired.now if x != name), *[name] * on][-_MOST_PAIRED:])

    lines: list[list[Child]] = []
    for column in profiles:
        name, texts = column.name, [rows.cell_text(value) for value in column.examples]
        values = " to ".join(texts) if column.kind in ("number", "date") else ", ".join(texts)
        help = "A factor's values are labels of groups, even if they look like numbers."
        lines.append(
            [
                widgets.checkbox(
                    f"Plot {name}", Value(name in paired.now, partial(pair, name)), "", name
                ),
                widgets.bare_select(
                    f"Type of {name}", TYPES, Value(column.kind, partial(retype, name)), help
                ),
                figure(column.missing),
                figure(column.distinct),
                values + "…" * (column.distinct > len(texts) > 2),
                _histogram(column),
            ]
        )
    for name, parts in source.table.matrices.items():
        first, *_, last = parts.values()
        lines.append([name, "matrix", "", "", f"{len(parts):,} columns, {first:g} to {last:g}", ""])
    if (hidden := len(source.flat_names) - len(profiles)) > 0:
        lines.append([f"and {hidden:,} more"])
    return table(["Column", "Type", "Missing", "Distinct", "Values", "Spread"], lines, (0, 1, 4))


def _histogram(column: columns.Profile) -> Node:
    heights, width = column.counts / max(column.counts.max(), 1), len(column.counts)
    bars = "".join(f"M{i} 1v-{height:.2f}h.85V1z" for i, height in enumerate(heights))
    options = {"viewBox": f"0 0 {width} 1", "preserveAspectRatio": "none", "aria_hidden": "true"}
    return el("svg.spark", el("path", d=bars), **options)  # type: ignore[arg-type]


def _rows(space: Workspace) -> Node:
    settings = space.state.settings
    source, only = settings.source, space.choice("only picked rows", False)
    picked = space.selected(source)
    listed = sorted({*picked, *settings.left_out}) if only.now else range(len(source.data))
    page = space.choice(f"page of {id(source)}", 0, range(len(listed) // _PAGE + 1))
    part = listed[page.now * _PAGE :][:_PAGE]
    last = (page.now + 1) * _PAGE >= len(listed)
    tools: list[Child] = [
        widgets.checkbox("Picked only", only, "Shows only the rows that are picked or left out."),
        button(
            "Previous rows",
            lambda: page.set(page.now - 1),
            "",
            "icon",
            symbol="previous",
            disabled=not page.now,
        ),
        button(
            "Next rows", lambda: page.set(page.now + 1), "", "icon", symbol="next", disabled=last
        ),
        rows.picking_buttons(space, settings),
    ]
    names = (source.flat_names or list(source.data))[:_MOST_LISTED]
    aside = (
        f"{page.now * _PAGE + bool(part):,} to {page.now * _PAGE + len(part):,} of {len(listed):,}"
    )
    aside += f"; {counted(len(picked), 'row')} picked" if picked else ""
    return card(
        "Rows",
        aside,
        rows.rows_table(space, settings, part, names),
        tools=tools,
        style="w7.text",
    )


def _simulator(space: Workspace) -> Node:
    start = button(
        "Simulate", lambda: opening.simulate(space, Simulation()), "Switch to simulated data."
    )
    aside = "draw data from a known truth, and see the true curve beside the fit"
    return card("Simulator", aside, simulator(space, Simulation()), tools=start, style="text")
