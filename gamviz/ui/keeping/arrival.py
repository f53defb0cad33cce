"""A tab's first moments: its link, what its browser kept, and which of them is shown."""

from collections.abc import Callable
from typing import Any

from gamviz.errors import GamvizError
from gamviz.ui import links, opening
from gamviz.ui.keeping.record import Recorder
from gamviz.ui.keeping.restoring import Kept, Restored, restore
from gamviz.ui.uploads import File
from gamviz.ui.workspace import Workspace

#: Puts something other than the motorcycle data into a new tab.
Opening = Callable[[Workspace], None]


class Arrival:
    def __init__(self, space: Workspace, start: Opening | None) -> None:
        self._space, self._start = space, start
        self._served = start.file if isinstance(start, opening.Prepared) else None
        self._query: links.Query = {}
        self._reloaded = False
        #: None where nothing is to be kept, or where keeping would overwrite unrestored work.
        self.recorder: Recorder | None = Recorder(self._served)
        #: What the browser has announced, until it has been restored.
        self.kept: Kept | None = None
        self.done = False

    def greet(self, greeting: dict[str, Any], query: links.Query) -> None:
        self._query, self._reloaded = query, bool(greeting.get("reloaded"))
        if greeting.get("embedded"):
            self.recorder = None
        if greeting.get("kept") is None:
            self._show(None)
            return
        try:
            self.kept = Kept.announced(greeting["kept"])
        except GamvizError as error:
            self.give_up(error)

    def receive(self, file: File) -> None:
        """The announced parcels, as one file."""
        if (kept := self.kept) is None:
            return

        def work() -> Restored:
            parcels = kept.parcels(file.content)
            if self._served is not None:
                parcels[str(self._served.key)] = self._served.content
            return restore(kept.record, parcels)

        def accept(restored: Restored) -> None:
            restored.put_into(self._space)
            self._show(restored)
            if self.recorder is not None:
                self.recorder.resume(restored.keys, set(kept.sizes))

        self._space.run_errand("restore", "Restoring your work…", work, accept, self.give_up)

    def give_up(self, error: GamvizError) -> None:
        """What the browser has stays as it is, for another try."""
        self.recorder = None
        self._show(None)
        self._space.complaint = (
            f"Your earlier work could not be restored. {error} This browser still has it: "
            "reload to try again. What you do here until then is not kept."
        )

    def _show(self, restored: Restored | None) -> None:
        """A link that was followed comes first, then the work that was kept."""
        space, state = self._space, self._space.state
        self.kept, self.done = None, True
        current = restored.current if restored else None
        try:
            if "data" in self._query and not (current and self._reloaded):
                state.fit(links.from_query(self._query))
                return
        except GamvizError as error:
            space.complain(error)
        if current is not None:
            state.go_back_to(current)
        elif self._start is not None:
            self._start(space)
        else:
            state.fit()
