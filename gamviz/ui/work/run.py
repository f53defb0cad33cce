"""One fit in the background.

The optimizer has a thread to itself. A second one turns its steps into frames and, with
time to spare, maps the score, so that drawing never holds the fit up. Both write to a
`Progress` that the page reads at its own pace.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from gamviz.api import Steppable
from gamviz.errors import GamvizError
from gamviz.optimizers.step import Outcome, Step
from gamviz.results.fit import Fit
from gamviz.runtime import Cancelled, cancellable, checkpoint, serial_blas
from gamviz.ui.work.scene import Frame, Scene
from gamviz.ui.work.surface import Surface, default_axes, refine

_log = logging.getLogger(__name__)
# A fit that has run this many seconds gets a provisional surface without waiting for its end.
_SLOW = 1.5


@dataclass(frozen=True, eq=False)
class Progress:
    steps: tuple[Step, ...] = ()
    scene: Scene | None = None
    frames: tuple[Frame, ...] = ()
    axes: tuple[int, ...] = ()
    surface: Surface | None = None
    #: Set along with the last frame.
    fit: Fit | None = None
    error: GamvizError | None = None
    stopped: bool = False

    @property
    def outcome(self) -> Outcome | None:
        return self.steps[-1].outcome if self.steps else None

    @property
    def running(self) -> bool:
        return not (self.fit or self.error or self.stopped)


class Run:
    def __init__(self, set_up: Callable[[], Steppable]) -> None:
        self.progress = Progress()
        self._set_up = set_up
        self._lock, self._stop, self._news = threading.Lock(), threading.Event(), threading.Event()
        self._problem: Steppable | None = None
        self._drawing = False
        self._began = time.monotonic()
        self._spawn(self._optimize)

    def stop(self) -> None:
        """Nothing is published after this returns."""
        with self._lock:
            self.progress = replace(
                self.progress, stopped=self.progress.running or self.progress.stopped
            )
            self._stop.set()
        self._news.set()

    def show_axes(self, axes: tuple[int, ...]) -> None:
        self._publish(axes=axes)
        self._wake_drawing()

    def _publish(self, **changes: Any) -> None:
        with self._lock:
            if not self._stop.is_set():
                self.progress = replace(self.progress, **changes)

    def _spawn(self, work: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                with cancellable(self._stop), serial_blas:
                    work()
                return
            except Cancelled:
                return
            except GamvizError as error:
                self._publish(error=error.with_traceback(None))
            except MemoryError:
                self._publish(
                    error=GamvizError("The model needs more memory than there is. Lower k.")
                )
            except Exception:
                _log.exception("The fit failed")
                self._publish(
                    error=GamvizError(
                        "The fit failed unexpectedly. The server's log has the details."
                    )
                )
            self.stop()

        threading.Thread(target=guarded, name=f"gamviz{work.__name__}", daemon=True).start()

    def _optimize(self) -> None:
        self._problem = self._set_up()
        for step in self._problem.steps():
            self._publish(steps=(*self.progress.steps, step))
            self._wake_drawing()

    def _wake_drawing(self) -> None:
        with self._lock:
            idle, self._drawing = not self._drawing, True
            self._news.set()
        if idle:
            self._spawn(self._draw)

    def _draw(self) -> None:
        """Runs until the fit has ended and nothing is left to draw."""
        assert self._problem is not None
        mapping: Iterator[Surface | None] = iter(())
        mapped = None
        while True:
            self._news.clear()
            checkpoint()
            progress = self.progress
            if len(progress.frames) < len(progress.steps):
                self._add_frame(self._problem, progress)
                continue
            due = progress.outcome or time.monotonic() - self._began > _SLOW
            if due and not progress.axes and progress.steps[0].rho.size:
                self._publish(axes=default_axes(progress.steps))
                continue
            if progress.axes and mapped != (progress.axes, progress.outcome):
                mapped = progress.axes, progress.outcome
                mapping = refine(self._problem, progress.steps, progress.axes)
            for surface in mapping:
                if surface is not None:
                    self._publish(surface=surface)
                time.sleep(0.0005)  # lets the server's thread have the interpreter
                break
            else:
                with self._lock:
                    if progress.outcome and not self._news.is_set():
                        self._drawing = False
                        return
                self._news.wait(0.25)

    def _add_frame(self, problem: Steppable, progress: Progress) -> None:
        trace = progress.steps[: len(progress.frames) + 1]
        fit = problem.fit(trace)
        scene = progress.scene or Scene(fit)
        finished = fit if trace[-1].outcome else None
        if finished:
            finished.warnings  # noqa: B018 (computed here, so that the page never waits for them)
        self._publish(scene=scene, frames=(*progress.frames, scene.frame(fit)), fit=finished)
