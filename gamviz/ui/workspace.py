"""Everything that belongs to one browser tab. No other tab has a way to reach it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from gamviz.errors import GamvizError
from gamviz.plots.chart import Chart
from gamviz.ui.kit.widgets import Value
from gamviz.ui.settings import Settings
from gamviz.ui.source import Origin, Source
from gamviz.ui.state import State
from gamviz.ui.work.pool import FITS, Job, once
from gamviz.ui.work.tasks import Tasks

_MOST_TABLES = 20


@dataclass(frozen=True)
class Errand:
    """Work that the user asked for once, such as reading a file."""

    words: str
    job: Job
    then: Callable[[Any], None]
    otherwise: Callable[[GamvizError], None]


class Workspace:
    def __init__(self, settings: Settings) -> None:
        self.state, self.tasks = State(settings), Tasks()
        #: Each table's latest model, so that going back to a table loses nothing.
        self.visited: dict[str, Settings] = {}
        #: A file that could not be read, until the user settles how to or moves on.
        self.refused: tuple[Origin, GamvizError] | None = None
        self.errands: dict[str, Errand] = {}
        self.complaint = ""
        self.downloads: list[tuple[str, bytes]] = []
        #: Set by a view that changes with the clock.
        self.animated = False
        #: The charts of the open tab, as last drawn.
        self.charts: list[Chart] = []
        self._choices: dict[str, Any] = {}
        self._selection: tuple[Source | None, frozenset[int]] = None, frozenset()
        self._clock: tuple[object, float] = None, 0.0

    def choice(self, name: str, default: Any, among: Any = None) -> Value:
        """Something that the user picks, and that only a view needs. A stale pick is ignored."""
        now = self._choices.get(name, default)
        valid = among is None or now in among
        return Value(now if valid else default, partial(self._choices.__setitem__, name))

    def setting(self, name: str) -> Value:
        return Value(getattr(self.state.settings, name), lambda x: self.state.edit(**{name: x}))

    def seconds_since(self, beginning: object) -> float:
        """Since a view first gave this `beginning`."""
        if self._clock[0] != beginning:
            self._clock = beginning, time.monotonic()
        return time.monotonic() - self._clock[1]

    def selected(self, source: Source) -> frozenset[int]:
        """Positions of the rows that the user has picked out."""
        return self._selection[1] if self._selection[0] is source else frozenset()

    def select(self, source: Source, rows: frozenset[int]) -> None:
        self._selection = source, rows

    def remember(self, settings: Settings) -> None:
        if self.visited.get(settings.source.name) is not settings:
            self.visited.pop(settings.source.name, None)
            self.visited[settings.source.name] = settings
            if len(self.visited) > _MOST_TABLES:
                del self.visited[next(iter(self.visited))]

    def complain(self, error: GamvizError) -> None:
        self.complaint = str(error)

    def run_errand(
        self,
        kind: str,
        words: str,
        work: Callable[[], Any],
        then: Callable[[Any], None],
        otherwise: Callable[[GamvizError], None] | None = None,
    ) -> None:
        """In the background. It replaces an unfinished errand of the same `kind`."""
        if kind in self.errands:
            self.errands[kind].job.cancel()
        self.complaint = ""
        self.errands[kind] = Errand(words, Job(FITS, once(work)), then, otherwise or self.complain)

    def download(self, name: str, make: Callable[[], bytes | str]) -> None:
        def offer(content: bytes | str) -> None:
            self.downloads.append((name, content.encode() if isinstance(content, str) else content))

        self.run_errand(name, f"Writing {name}…", make, offer)

    def tick(self) -> None:
        for kind, errand in list(self.errands.items()):
            if errand.job.done:
                del self.errands[kind]
                if errand.job.error:
                    errand.otherwise(errand.job.error)
                else:
                    errand.then(errand.job.value)
        self.state.tick()
        self.remember(self.state.settings)

    @property
    def jobs(self) -> list[Job]:
        return [*self.state.jobs, *self.tasks.jobs, *(e.job for e in self.errands.values())]

    def close(self) -> None:
        self.state.close()
        for job in self.jobs:
            job.cancel()
        self.errands.clear()
