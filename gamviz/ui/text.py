"""Text on the page. Whatever a user wrote or uploaded is escaped here, and only here."""

from html import escape
from typing import Any

import panel as pn

from gamviz.resources import bundled

STYLESHEET = (bundled("assets") / "app.css").read_text(encoding="utf-8")


class Markup(str):
    """HTML of our own making."""


def tag(
    name: str, style: str, *children: str, colour: str | None = None, role: str | None = None
) -> Markup:
    inside = "".join(child if isinstance(child, Markup) else escape(child) for child in children)
    tint = f' style="--term: {escape(colour)}"' if colour else ""
    aria = f' role="{role}"' if role else ""
    return Markup(f'<{name} class="{style}"{tint}{aria}>{inside}</{name}>')


class Text:
    """A pane of plain text in one of the stylesheet's styles. Empty, it takes no room."""

    def __init__(self, style: str, *content: str, role: str | None = None, **layout: Any) -> None:
        self._style, self._role = style, role
        options = {"margin": 0, "sizing_mode": "stretch_width", **layout}
        self.pane = pn.pane.HTML(stylesheets=[STYLESHEET], disable_math=True, **options)
        self.set(*content)

    def set(self, *content: str, variant: str = "") -> None:
        html = tag("div", f"{self._style} {variant}", *content, role=self._role)
        self.pane.object = str(html) if any(content) else ""
