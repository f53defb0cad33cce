"""Remove a table, once the user has seen what goes with it."""

from functools import partial

from gamviz.errors import counted
from gamviz.ui.dialogs.frame import Confirm, frame
from gamviz.ui.kit.dom import Node, el
from gamviz.ui.workspace import Workspace


def begin(space: Workspace) -> None:
    space.dialog = partial(_dialog, space.state.settings.source.name)


def _dialog(name: str, space: Workspace) -> Node:
    models = counted(len(space.state.history.of_table(name)), "fitted model")
    words = (
        f"{name} and its {models} will be removed from this tab, from the server's memory and "
        "from this browser. Undo can't bring them back. Your own files are not touched."
    )
    confirm = Confirm("Remove", partial(space.remove_table, name))
    return frame(space, "Remove the table", el("p", words), confirm)
