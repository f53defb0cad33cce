"""A table of results that knows what was assumed to get it, and how to draw itself."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from html import escape
from typing import Any

import pandas as pd


class Answer(pd.DataFrame):
    """A DataFrame that prints with its notes. Whatever is derived from it is a plain one."""

    @classmethod
    def of(cls, table: pd.DataFrame, kind: str, notes: Iterable[str] = (), **facts: Any) -> Answer:
        """`kind` chooses the figure. It and the `facts` are kept in pandas's `attrs`."""
        answer = cls(table)
        answer.attrs = {"kind": kind, "notes": tuple(filter(None, notes)), **facts}
        return answer

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.attrs.get("notes", ()))

    def plot(self) -> Any:
        """A HoloViews figure."""
        from gamviz.plots.figures import overlay  # HoloViews takes seconds to import
        from gamviz.plots.keeping import chart_of

        return overlay(chart_of(self))

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *(textwrap.fill(note, 100) for note in self.notes)])

    def _repr_html_(self) -> str | None:
        table = super()._repr_html_()
        return table and table + "".join(f"<p>{escape(note)}</p>" for note in self.notes)
