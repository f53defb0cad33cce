"""Save: the current table and its models, any others that are ticked, and a list of them."""

from dataclasses import dataclass, field
from functools import partial

from gamviz.errors import counted, listing
from gamviz.ui import project
from gamviz.ui.controls import base
from gamviz.ui.dialogs.frame import Confirm, choice, frame
from gamviz.ui.history import Entry
from gamviz.ui.kit.dom import Node, el
from gamviz.ui.kit.widgets import Value
from gamviz.ui.settings import Settings
from gamviz.ui.workspace import Workspace

_MOST_COLUMNS_NAMED = 40


def begin(space: Workspace) -> None:
    space.dialog = Draft()


@dataclass(frozen=True)
class Holding:
    """All that a file holds for one table."""

    latest: Settings
    entries: list[Entry]

    @property
    def models(self) -> list[Settings]:
        fitted = [entry.settings for entry in self.entries]
        return fitted if self.latest in fitted else [*fitted, self.latest]

    @property
    def description(self) -> str:
        """A table that was read in several ways, or simulated several times, is there in each."""
        tables = [source.data for source in dict.fromkeys(x.source for x in self.models)]
        rows = max(len(table) for table in tables)
        columns = list(dict.fromkeys(name for table in tables for name in table))
        versions = f", in {len(tables)} versions" * (len(tables) > 1)
        return (
            f"{counted(len(self.models), 'model')}, {counted(rows, 'row')} and "
            f"{counted(len(columns), 'column')}{versions}: {listing(columns, _MOST_COLUMNS_NAMED)}"
        )


@dataclass
class Draft:
    #: The names of the other tables that are to go in.
    ticked: set[str] = field(default_factory=set)

    def __call__(self, space: Workspace) -> Node:
        current, history = space.state.settings, space.state.history
        holdings = {
            name: Holding(latest, list(history.of_table(name).values()))
            for name, latest in ({current.source.name: current} | space.visited).items()
        }
        names = [name for name in holdings if name == current.source.name or name in self.ticked]
        first, *others = (self._line(name, x, name in names) for name, x in holdings.items())
        file = f"{current.source.file_stem}.gamviz"
        content = [
            el(
                ".choices",
                el("section", el("h3", "This table"), first),
                el("section", el("h3", "Other tables, saved only if ticked"), others)
                if others
                else None,
            ),
            el("p.outcome", f"{file} will hold {listing(names, len(names))}.", aria_live="polite"),
            base.hint(
                "Whoever has the file can read every row and column of a table in it, "
                "even those that no model uses."
            ),
        ]
        entries = [x for x in history.entries.values() if x.settings.source.name in names]
        write = partial(project.to_bytes, [holdings[name].latest for name in names], entries)
        return frame(
            space, "Save", content, Confirm("Download", partial(space.download, file, write))
        )

    def _line(self, name: str, holding: Holding, included: bool) -> Node:
        def tick(on: bool) -> None:
            self.ticked = self.ticked | {name} if on else self.ticked - {name}

        fixed = included and name not in self.ticked
        return choice(f"Include {name}", name, holding.description, Value(included, tick), fixed)
