"""What every dialog has: a title, its content, a way to go ahead and a way out."""

from collections.abc import Callable
from dataclasses import dataclass

from gamviz.ui.kit.dom import Child, Node, el
from gamviz.ui.kit.widgets import Value, button, checkbox
from gamviz.ui.workspace import Workspace


@dataclass(frozen=True)
class Confirm:
    label: str
    action: Callable[[], None]
    possible: bool = True


def frame(space: Workspace, title: str, content: Child, confirm: Confirm, style: str = "") -> Node:
    def close() -> None:
        space.dialog = None

    def go_ahead() -> None:
        close()
        confirm.action()

    return el(
        f"section.sheet.{style}",
        el("h2", title),
        el(".content", content),
        el(
            "footer",
            button("Cancel", close, "", data_escape=True),
            button(confirm.label, go_ahead, "", "primary", disabled=not confirm.possible),
        ),
        key=title,
        role="dialog",
        aria_modal="true",
        aria_label=title,
    )


def choice(label: str, title: str, about: str, ticked: Value, fixed: bool = False) -> Node:
    """A box to tick, with a line about it."""
    words = el("span", el("b", title), el("span.hint", about))
    shown = Value(ticked.now, lambda _: None) if fixed else ticked
    return checkbox(label, shown, "", words, disabled=fixed)


def live_box(label: str, text: str, change: Callable[[str], None], example: str) -> Node:
    """A text box that reports each key, and starts with the focus."""
    return el(
        "input",
        key=label,
        on={"input": lambda typed: change(str(typed))},
        type="text",
        value=text,
        aria_label=label,
        placeholder=example,
        spellcheck="false",
        autocomplete="off",
        autofocus=True,
    )
