"""A table of results that knows what was assumed to get it, and how to draw itself."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from functools import partial
from html import escape
from typing import Any, ClassVar

import pandas as pd


class Answer(pd.DataFrame):
    """A DataFrame that prints with its notes. Whatever is derived from it is a plain one."""

    #: For an answer made of rows: what tells a picture where there are data near them.
    _surroundings: Any = None
    _metadata: ClassVar = ["_surroundings"]  # what pandas pickles

    @classmethod
    def of(cls, table: pd.DataFrame, kind: str, notes: Iterable[str] = (), **facts: Any) -> Answer:
        """`kind` chooses the figure. It and the `facts` are kept in pandas's `attrs`."""
        answer = cls(table)
        answer.attrs = {"kind": kind, "notes": tuple(filter(None, notes)), **facts}
        return answer

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.attrs.get("notes", ()))

    @property
    def plot(self) -> Any:
        """Call it for a HoloViews figure. A table that has none keeps pandas's own `plot`."""
        from gamviz.plots import keeping  # it is above this package

        if self.attrs.get("kind") not in keeping.CHARTS:
            return super().plot
        return partial(keeping.figure_of, self)

    def __repr__(self) -> str:
        with pd.option_context("display.max_columns", 20, "display.width", 120):
            table = super().__repr__()
        return "\n".join([table, *(textwrap.fill(note, 100) for note in self.notes)])

    def _repr_html_(self) -> str | None:
        table = super()._repr_html_()
        return table and table + "".join(f"<p>{escape(note)}</p>" for note in self.notes)
