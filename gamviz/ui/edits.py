"""The models that the user's edits have passed through, for Undo and Redo."""

import time
from itertools import groupby

from gamviz.ui.settings import Settings

_MOST = 100
# A slider that rests for this many seconds has ended one edit.
_REST = 1.5


class Edits:
    def __init__(self) -> None:
        #: The nearest to the present is last in each.
        self.past: list[Settings] = []
        self.future: list[Settings] = []
        self.present: Settings | None = None
        self._gesture: tuple[str | None, float] = None, 0.0

    @property
    def models(self) -> list[Settings]:
        return [*self.past, *self.future]

    def note(self, settings: Settings, slider: str | None = None) -> None:
        """The current model, changed or not. The moves of one `slider` make one edit."""
        if settings is self.present or settings == self.present:
            self.present = settings
            return
        (moved, moment), now = self._gesture, time.monotonic()
        continued = slider is not None and slider == moved and now - moment < _REST
        if self.present is not None and not continued:
            self.past = [*self.past, self.present][-_MOST:]
        self.present, self.future, self._gesture = settings, [], (slider, now)

    def undo(self) -> Settings:
        return self._move(self.past, self.future)

    def redo(self) -> Settings:
        return self._move(self.future, self.past)

    def _move(self, towards: list[Settings], behind: list[Settings]) -> Settings:
        assert self.present is not None
        behind.append(self.present)
        self.present, self._gesture = towards.pop(), (None, 0.0)
        return self.present

    def forget(self, name: str) -> None:
        """Every model of the table of this name, and the steps that then lead nowhere new."""

        def remaining(models: list[Settings]) -> list[Settings]:
            others = [*(x for x in models if x.source.name != name), self.present]
            return [model for model, _ in groupby(others) if model is not None][:-1]

        self.past, self.future = remaining(self.past), remaining(self.future)
