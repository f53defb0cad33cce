"""The server's side of assets/app.js: the user's events come in, and the page's changes go out.

The browser asks again after the pause that each reply names, and not at all when it names none.
"""

import time
from base64 import b64encode
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gamviz.reading.options import Options
from gamviz.ui import links, opening, project, shell
from gamviz.ui.kit.screen import Screen
from gamviz.ui.settings import Settings
from gamviz.ui.source import Origin, Source
from gamviz.ui.uploads import File, Uploads
from gamviz.ui.work.pool import explained
from gamviz.ui.workspace import Workspace

Event = dict[str, Any]
#: Puts something other than the motorcycle data into a new tab.
Opening = Callable[[Workspace], None]

_FIRST = "motorcycle"
# About three times as many seconds as a page takes to draw.
_TURN = 0.035
#: The events of a slider or a cursor, and the seconds that a reply to one may wait for its result.
_MOVES, _LINGER = ("input", "drag"), 0.06
#: The pages of this process that will ask for news again, and when each last did.
_asking: "WeakKeyDictionary[Session, float]" = WeakKeyDictionary()


class Session:
    def __init__(self, opening: Opening | None = None) -> None:
        self.space, self.screen = Workspace(Settings.for_bundled(_FIRST)), Screen()
        self._opening, self._uploads = opening, Uploads()
        #: What the browser kept from before a reload, until its file has arrived.
        self._kept: dict[str, Any] | None = None
        self._started, self._linked = False, False
        self._drawn: object = None
        self._told: dict[str, Any] = {}
        self._addressed: tuple[Settings | None, dict[str, list[str]]] = None, {}
        self._touched = time.monotonic()

    def answer(self, events: Sequence[Event]) -> dict[str, Any]:
        reply: dict[str, Any] = {}
        for event in events:
            self._touched, self._drawn = time.monotonic(), None
            try:
                with np.errstate(all="ignore"):
                    self._handle(event)
            except Exception as error:
                self.space.complain(explained(error))
                reply["refused"] = True
                if event.get("id") == "kept":
                    self._kept = None
            self._refresh()  # the next event must meet handlers that know of this one
        if any(event["type"] in _MOVES for event in events):
            self._linger()
        self._refresh()
        reply |= self.screen.changes()
        for key, value in {"url": self._url(), "keep": self._record()}.items():
            if value != self._told.get(key):
                reply[key] = self._told[key] = value
        downloads, self.space.downloads = self.space.downloads, []
        reply["downloads"] = [{"name": n, "bytes": b64encode(x).decode()} for n, x in downloads]
        return {**reply, "again": self._pause()}

    def _linger(self) -> None:
        """A result that is about to come goes in this reply, which spares asking again.

        That holds up the whole server, so is done only while no other page is busy.
        """
        if not self._busy_others():
            deadline = time.monotonic() + _LINGER
            for job in self.space.tasks.jobs:
                job.wait(max(deadline - time.monotonic(), 0))

    def _busy_others(self) -> int:
        now = time.monotonic()
        return sum(now - moment < 2 for page, moment in _asking.items() if page is not self)

    def close(self) -> None:
        self.space.close()

    def _handle(self, event: Event) -> None:
        kind, value = event["type"], event.get("value")
        handler = self.screen.handlers.get(event.get("id", ""), {}).get(kind)
        if kind == "hello":
            self._greet(event["value"])
        elif kind != "file":
            if handler is not None:  # else the control has gone since the user saw it
                handler(value)
        elif (file := self._uploads.receive(event["value"])) is not None:
            if event["id"] == "kept":
                self._restore(file)
            elif handler is not None:
                handler(file)
            else:
                opening.open_file(self.space, *file)

    def _greet(self, greeting: dict[str, Any]) -> None:
        self.screen, self._told, self._kept = Screen(), {}, greeting.get("kept")
        if self._started:  # a notebook has drawn the same page again
            return
        query = links.parse(greeting["query"])
        shell.go_to(self.space, query)
        if "data" in query:
            self.space.state.fit(links.from_query(query))
            self._linked = True
        elif self._opening is not None and self._kept is None:
            self._opening(self.space)

    def _restore(self, file: File) -> None:
        """The table goes back into the list. It is shown unless the address names another."""
        kept, space, self._kept = self._kept, self.space, None
        if kept is None:
            return
        show: Callable[[Settings], None] = space.remember if self._linked else space.state.fit

        def model(source: Source) -> Settings:
            return links.with_model(source, kept["model"])

        def reread(opened: project.Project) -> None:
            models = [opened.settings, *(entry.settings for entry in opened.history)]
            source = next((m for m in models if m.source.name == kept["name"]), models[0]).source
            if (
                not self._linked
                and model(source) == opened.settings
                and not any(kept["options"].values())
            ):
                opening.show_project(space, opened)
            else:
                opening.read(space, source.origin.using(**kept["options"]), model, show)

        if opening.is_project(file.name, file.content):
            opening.open_project(space, file.name, file.content, file.key, reread)
        else:
            options = Options(**kept["options"])
            origin = Origin(str(kept["name"]), file.content, options, kept_as=file.key)
            opening.read(space, origin, model, show)

    def _refresh(self) -> None:
        space, state = self.space, self.space.state
        space.tick()
        if not self._started and self._kept is None and not space.errands:
            self._started = True
            if state.run is None:
                state.fit()
        if self._stamp() == self._drawn and not space.animated:
            return
        before, space.animated = self._stamp(), False
        news = self._uploads.progress or ("Restoring your table…" if self._kept else "")
        with np.errstate(all="ignore"):
            self.screen.show(shell.page(space, news, ready=self._started or self._linked))
        space.tasks.sweep(forget=state.outdated)
        # What moved on during the drawing is not in it, so must not count as drawn.
        self._drawn = before

    def _stamp(self) -> object:
        """It changes whenever the page would, events aside."""
        state = self.space.state
        jobs = [(id(job), job.revision, job.done) for job in self.space.jobs]
        return jobs, id(state.shown), state.position, state.playing, state.status, state.slow

    def _pause(self) -> int | None:
        """In milliseconds. Soon after an event the user is waiting, so news is fetched sooner."""
        pauses = [self.space.state.pause, 0.1 if self.space.animated else None]
        if any(not job.done for job in self.space.jobs) or self._stamp() != self._drawn:
            pauses.append(min((time.monotonic() - self._touched) / 8, 0.3))
        known = [pause for pause in pauses if pause is not None]
        if not known:
            _asking.pop(self, None)
            return None
        return round(1000 * max(min(known), self._fair_pause()))

    def _fair_pause(self) -> float:
        """Drawing competes with the fits, so a page that is not being handled waits its turn."""
        now = _asking[self] = time.monotonic()
        return min(_TURN * self._busy_others(), now - self._touched, 1.5)

    def _url(self) -> str | None:
        if not self._started:
            return None
        settings, place = self.space.state.settings, shell.place(self.space)
        if self._addressed[0] is not settings:
            self._addressed = settings, links.to_query(settings) if settings.source.public else {}
        model = self._addressed[1]
        usual = model == {"data": [_FIRST]} and not (self._opening or self._record())
        return links.join(place if usual or "lesson" in place else model | place)

    def _record(self) -> dict[str, Any] | None:
        """The latest uploaded table's model, for the browser to keep."""
        for settings in reversed(self.space.visited.values()):
            if (origin := settings.source.origin).kept_as:
                how = {"options": asdict(origin.options), "model": links.model_query(settings)}
                return {"file": origin.kept_as, "name": origin.name, **how}
        return None
