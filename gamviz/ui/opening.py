"""Bringing a table or a project into a workspace."""

from collections.abc import Callable
from dataclasses import replace

from gamviz.errors import GamvizError
from gamviz.reading.options import Options
from gamviz.simulation import Simulation
from gamviz.storage import archive
from gamviz.ui import project
from gamviz.ui.settings import Settings
from gamviz.ui.source import SIMULATED, Origin, Source, simulated
from gamviz.ui.workspace import Workspace


def is_project(name: str, content: bytes) -> bool:
    return archive.is_archive(content) or name.endswith(".gamviz")


def open_file(space: Workspace, name: str, content: bytes, kept_as: str | None = None) -> None:
    if is_project(name, content):
        open_project(space, name, content, kept_as, lambda opened: show_project(space, opened))
    else:
        read(space, Origin(project.own_name(name), content, kept_as=kept_as))


def prepared(name: str, content: bytes, options: Options) -> Callable[[Workspace], None]:
    """Reads a file now, for any number of tabs to start from."""
    if is_project(name, content):
        opened = project.from_bytes(name, content, None)
    else:
        source = Origin(project.own_name(name), content, options).read()
        opened = project.Project(Settings.for_upload(source), (), [])

    def start(space: Workspace) -> None:
        _take_history(space, opened)
        show_project(space, opened)

    return start


def _take_history(space: Workspace, opened: project.Project) -> None:
    for entry in opened.history:
        space.state.history.add(entry)
        space.remember(entry.settings)


def open_project(
    space: Workspace,
    name: str,
    content: bytes,
    kept_as: str | None,
    then: Callable[[project.Project], None],
) -> None:
    def opened(found: project.Project) -> None:
        _take_history(space, found)
        space.refused = None
        then(found)

    def refuse(error: GamvizError) -> None:
        space.complaint = f"{name}: {error}"

    def work() -> project.Project:
        return project.from_bytes(name, content, kept_as)

    space.run_errand("open", f"Opening {name}…", work, opened, refuse)


def show_project(space: Workspace, opened: project.Project) -> None:
    space.state.fit(opened.settings, opened.trace)


def read(
    space: Workspace,
    origin: Origin,
    model: Callable[[Source], Settings] | None = None,
    then: Callable[[Settings], None] | None = None,
) -> None:
    """The table on show stays until the new one has been read, and if it can't be."""
    before = space.state.settings

    def carried_over(source: Source) -> Settings:
        """The same file read another way keeps its model, if that still has its columns."""
        same = before.source.origin.raw is origin.raw and before.columns
        if not same or not all(name in source.table for name in before.columns):
            return Settings.for_upload(source)
        if origin.options.matrix != before.source.origin.options.matrix:
            return Settings.for_upload(source)
        rows = before.left_out if len(source.data) == len(before.source.data) else ()
        return replace(before, source=source, left_out=rows, sp=None, start=None)

    def accept(settings: Settings) -> None:
        space.refused = None
        (then or space.state.fit)(settings)

    def refuse(error: GamvizError) -> None:
        space.refused = origin, error

    def work() -> Settings:
        return (model or carried_over)(origin.read())

    space.run_errand("open", f"Reading {origin.name}…", work, accept, refuse)


def choose(space: Workspace, name: str) -> None:
    space.refused = None
    if name in space.visited:
        space.state.use(space.visited[name])
    elif name == SIMULATED:
        simulate(space, Simulation())
    else:
        space.state.use(Settings.for_bundled(name))


def simulate(space: Workspace, simulation: Simulation) -> None:
    """Another draw from the same truth keeps the model."""
    now = space.state.settings
    old = now.source.simulation
    if old is not None and (old.truth, old.family) == (simulation.truth, simulation.family):
        space.state.use(replace(now, source=simulated(simulation), left_out=()))
    else:
        space.state.use(Settings.for_simulation(simulation))
