"""One model's fit in the background, and the frames that are drawn from its steps.

The frames are a separate job, so that drawing never holds the fit up.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from gamviz.design.reuse import reusing
from gamviz.errors import GamvizError
from gamviz.fitting import loading
from gamviz.fitting.problem import trying_starts
from gamviz.fitting.stepping import Steppable
from gamviz.optimizers.step import Step
from gamviz.plots.term_scene import Display
from gamviz.results.fit import Fit, internals
from gamviz.ui.history import Entry
from gamviz.ui.settings import Settings
from gamviz.ui.work.pool import FITS, QUICK, Job
from gamviz.ui.work.scene import Frame, Scene


@dataclass(frozen=True, eq=False)
class Progress:
    problem: Steppable | None = None
    steps: tuple[Step, ...] = ()
    #: Both are set when there will be no more steps.
    fit: Fit | None = None
    entry: Entry | None = None
    #: The start that is being tried, while the best of several has yet to be found.
    start: int = 0


class Film:
    """A run's frames for one way of showing the terms, by step. They fill in as they are made."""

    def __init__(self, display: Display) -> None:
        self.display = display
        self.scene: Scene | None = None
        self.frames: dict[int, Frame] = {}

    def extend(self, settings: Settings, progress: Progress, first: int) -> Iterator[int]:
        assert progress.problem is not None
        for number in sorted(range(len(progress.steps)), key=lambda number: number != first):
            if number not in self.frames:
                fit = progress.problem.fit(progress.steps[: number + 1])
                self.scene = self.scene or Scene(fit, self.display, settings.source.simulation)
                self.frames = {**self.frames, number: self.scene.frame(fit)}
                yield number


class Run:
    def __init__(
        self, settings: Settings, trace: tuple[Step, ...] = (), earlier: Fit | None = None
    ) -> None:
        """Given a `trace`, the model is put back at its end instead of being fitted.

        The smooths of an `earlier` fit are reused, where they have not changed.
        """
        self.settings, self.began = settings, time.monotonic()
        self.stopped = False
        #: The film on show, which the one for a new `Display` replaces once it has a frame.
        self.film: Film | None = None
        self._wanted: Film | None = None
        self._fitting = Job(FITS, _fit(settings, trace, earlier))
        self._drawing: Job[int] | None = None
        self._before = Progress()

    @property
    def progress(self) -> Progress:
        return self._fitting.value or self._before

    @property
    def error(self) -> GamvizError | None:
        """Why there is no fit to show."""
        if self._fitting.error or self._drawing is None or self.display_error:
            return self._fitting.error
        return self._drawing.error

    @property
    def display_error(self) -> GamvizError | None:
        """Why the terms can't be shown in the way last asked for. The earlier film stays up."""
        if self._drawing is None or self.film in (None, self._wanted):
            return None
        return self._drawing.error

    @property
    def place(self) -> int:
        return self._fitting.place

    @property
    def jobs(self) -> list[Job]:
        return [self._fitting, *filter(None, [self._drawing])]

    def stop(self) -> None:
        """No step is added after this. The steps so far become a fit that has not converged."""
        if self._fitting.done or self.stopped:
            return
        self._fitting.cancel()
        self._before, self.stopped = self.progress, True
        self._fitting = Job(QUICK, _finish(self.settings, self._before))

    def cancel(self) -> None:
        for job in self.jobs:
            job.cancel()

    def draw(self, display: Display, first: int) -> None:
        """Keeps the frames coming, that of step `first` before the others."""
        progress = self.progress
        if self._wanted is None or self._wanted.display != display:
            if self._drawing is not None:
                self._drawing.cancel()
            self._wanted, self._drawing = Film(display), None
        idle = self._drawing is None or (self._drawing.done and not self._drawing.error)
        if idle and len(self._wanted.frames) < len(progress.steps):
            self._drawing = Job(QUICK, self._wanted.extend(self.settings, progress, first))
        if min(first, len(progress.steps) - 1) in self._wanted.frames:
            self.film = self._wanted


def _fit(settings: Settings, trace: tuple[Step, ...], earlier: Fit | None) -> Iterator[Progress]:
    with reusing(None if earlier is None else internals(earlier)[0].design):
        problem = settings.problem(trace)
    del earlier  # or a long fit would keep it alive
    if trace:
        fit = loading.resume(problem, trace)
        yield Progress(problem, fit.trace, fit, Entry.of(settings, fit))
        return
    for start in trying_starts(problem):
        yield Progress(problem, start=start)
    progress = Progress(problem)
    for step in problem.steps():
        progress = replace(progress, steps=(*progress.steps, step))
        yield progress
    yield from _finish(settings, progress)


def _finish(settings: Settings, progress: Progress) -> Iterator[Progress]:
    if progress.problem is not None and progress.steps:
        fit = progress.problem.fit(progress.steps)
        yield replace(progress, fit=fit, entry=Entry.of(settings, fit))
