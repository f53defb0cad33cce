"""One browser tab's state: the settings, the fit that they asked for, and the step on show.

It builds no widgets. Controls call its methods, and views watch its parameters.
"""

import time
from dataclasses import replace
from typing import Any

import param

from gamviz.errors import counted
from gamviz.ui.settings import Settings
from gamviz.ui.work.run import Progress, Run

# Edits that follow each other within this many seconds start one fit, not several.
_SETTLING = 0.2
# A fit that ends this soon is drawn only when it has, so that its axes never have to move.
_QUICK = 0.7


class State(param.Parameterized):
    settings = param.ClassSelector(class_=Settings)
    #: What the views draw: the latest fit that got as far as a frame.
    shown = param.ClassSelector(class_=Progress, default=Progress())
    position = param.Integer(0)
    playing = param.Boolean(True)
    pace = param.Number(4, doc="Steps shown a second.")
    #: One of "waiting", "running", "converged", "failed", "stopped" and "refused".
    phase = param.String("waiting")
    status = param.String("")
    error = param.Parameter(None)
    #: Whether `shown` belongs to earlier settings.
    outdated = param.Boolean(False)

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings=settings)
        self._run: Run | None = None
        self._shown_run: Run | None = None
        self._last_good: Run | None = None
        self._began = self._stepped = time.monotonic()
        # The first fit waits for the first tick, so as not to compete with building the page.
        self._due: float | None = self._began
        self._report()

    def edit(self, **changes: Any) -> None:
        self.use(replace(self.settings, **changes))

    def use(self, settings: Settings) -> None:
        """Cancels the running fit at once, and starts the new one when the edits pause."""
        if settings != self.settings:
            self.close()
            self._run, self._due = None, time.monotonic() + _SETTLING
            self.param.update(settings=settings, playing=False)
            self._report()

    def fit(self) -> None:
        self.close()
        self._run, self._began = Run(self.settings.problem), time.monotonic()
        self.param.update(phase="running", status="Fitting…", error=None)

    def stop(self) -> None:
        self.close()
        self.tick()
        self.playing = False

    def close(self) -> None:
        """Ends all background work."""
        self._due = None
        if self._run is not None:
            self._run.stop()

    def seek(self, position: int) -> None:
        last = max(len(self.shown.frames) - 1, 0)
        self.param.update(position=min(max(position, 0), last), playing=False)

    def toggle_play(self) -> None:
        at_end = self.position >= len(self.shown.frames) - 1 and not self.shown.running
        position = 0 if at_end and not self.playing else self.position
        self._stepped = time.monotonic()
        self.param.update(position=position, playing=not self.playing)

    def show_axes(self, axes: tuple[int, ...]) -> None:
        if self._shown_run is not None:
            self._shown_run.show_axes(axes)

    def tick(self, can_draw: bool = True) -> None:
        """Takes in what the background has produced, and moves the playback on."""
        now = time.monotonic()
        if self._due is not None and now >= self._due:
            self.fit()
        with param.parameterized.batch_call_watchers(self):
            if can_draw and self._run is not None:
                self._follow(self._run, now)
            if can_draw:
                self._play(now)
            self._report()

    def _follow(self, run: Run, now: float) -> None:
        progress = run.progress
        if progress.error and self._last_good is not None:
            if self.shown is not self._last_good.progress:
                self._shown_run, self.shown = self._last_good, self._last_good.progress
                self.seek(len(self.shown.frames))
        elif run is self._shown_run:
            if progress is not self.shown:
                self.shown = progress
        elif progress.frames and (not progress.running or now - self._began > _QUICK):
            self._shown_run, self._stepped = run, now
            self.param.update(shown=progress, position=0, playing=True)
        if progress.fit is not None:
            self._last_good = run

    def _play(self, now: float) -> None:
        if not self.playing:
            return
        last = len(self.shown.frames) - 1
        if self.position < last and now - self._stepped >= 1 / self.pace - 0.02:
            self.position, self._stepped = self.position + 1, now
        if self.position == last and not self.shown.running:
            self.playing = False

    def _report(self) -> None:
        progress = None if self._run is None else self._run.progress
        if progress is None:
            phase, status = ("stopped", "Stopped") if self._due is None else ("waiting", "Fitting…")
        elif progress.error:
            phase, status = "refused", "Not fitted"
        elif progress.stopped:
            done = max(len(progress.frames) - 1, 0)
            phase, status = "stopped", f"Stopped after {counted(done, 'step')}, not converged"
        elif progress.outcome and progress.fit and self._run is self._shown_run:
            phase = "converged" if progress.outcome.converged else "failed"
            status = progress.outcome.message
        else:
            step = f"step {len(progress.steps)}" if progress.steps else "setting up"
            phase, status = "running", f"Fitting: {step}…"
        outdated = bool(self.shown.frames) and self._run is not self._shown_run
        if progress is None or progress.error is not self.error:
            self.error = progress and progress.error
        self.param.update(phase=phase, status=status, outdated=outdated)
