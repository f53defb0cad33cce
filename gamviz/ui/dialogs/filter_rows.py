"""Filter rows: a condition that is built with widgets or typed, and counted before it applies."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gamviz.data.table import Factor
from gamviz.errors import counted
from gamviz.formula.syntax import Name, Number, Text
from gamviz.ui.building.traits import known_values
from gamviz.ui.controls import base
from gamviz.ui.dialogs.frame import Confirm, frame, live_box
from gamviz.ui.filters import filter_of
from gamviz.ui.kit import widgets
from gamviz.ui.kit.blocks import notice, row
from gamviz.ui.kit.dom import Child, Node
from gamviz.ui.kit.widgets import Value, button
from gamviz.ui.settings import Settings
from gamviz.ui.workspace import Workspace

_SAME = {"is": "==", "is not": "!="}
_SIZES = {"is at least": ">=", "is at most": "<=", "is above": ">", "is below": "<"}
_TIMES = {"is from": ">=", "is up to": "<=", "is after": ">", "is before": "<"}
_MOST_LEVELS = 500


def begin(space: Workspace) -> None:
    settings = space.state.settings
    draft = Draft(settings, settings.where)
    draft.choose_column((settings.source.flat_names or list(settings.source.data))[0])
    space.dialog = draft


@dataclass
class Draft:
    settings: Settings
    condition: str
    #: The test that the widgets describe, which is not yet part of the condition.
    column: str = ""
    operator: str = ""
    value: str = ""

    def __call__(self, space: Workspace) -> Node:
        condition = self.condition.strip()
        typing = partial(setattr, self, "condition")
        content = [
            self._builder(),
            widgets.field(
                "Keep the rows where",
                live_box("Condition", self.condition, typing, 'age >= 18 & site != "north"'),
                "code",
            ),
            base.hint('& is "and", | is "or", and g %in% c("a", "b") is one of several.'),
            self._count(condition),
        ]
        usable = not filter_of(self.settings.source, condition, self.settings.left_out).fault
        usable = usable and condition != self.settings.where
        apply = partial(space.state.edit, where=condition)
        return frame(space, "Filter rows", content, Confirm("Apply", apply, usable))

    def choose_column(self, name: str) -> None:
        """Its first test is one that some of the rows pass."""
        table, column = self.settings.source.table, self.settings.source.table[name]
        values, scale = known_values(table, name), table.time_scale(name)
        self.column = name
        self.operator = next(iter(self._operators().values()))
        if not len(values):
            self.value = ""
        elif isinstance(column, Factor):
            self.value = column.levels[values.min()]
        else:
            middle = float(np.quantile(values, 0.5, method="lower"))
            self.value = scale.words(middle) if scale else str(Number(middle))

    def _operators(self) -> dict[str, str]:
        table = self.settings.source.table
        column = table[self.column]
        if isinstance(column, Factor):
            return _SAME | _SIZES if column.ordered else _SAME
        return (_TIMES if table.holds_dates(self.column) else _SIZES) | _SAME

    def _builder(self) -> Node:
        source = self.settings.source
        column, value = (
            source.table[self.column],
            Value(self.value, partial(setattr, self, "value")),
        )
        listed = isinstance(column, Factor) and len(column.levels) <= _MOST_LEVELS
        operator = Value(self.operator, partial(setattr, self, "operator"))
        return row(
            widgets.select("Column", source.flat_names, Value(self.column, self.choose_column), ""),
            widgets.select("Test", self._operators(), operator, ""),
            widgets.select("Value", column.levels, value, "")
            if isinstance(column, Factor) and listed
            else widgets.text_box("Value", value, ""),
            button("Add test", self._add_test, "Rows must pass this test too.", symbol="add"),
        )

    def _add_test(self) -> None:
        table, column = self.settings.source.table, self.settings.source.table[self.column]
        bare = table.kind_of(self.column) == "number" or (
            isinstance(column, Factor) and column.logical
        )
        value = self.value.strip() if bare else Text(self.value)
        test, earlier = f"{Name(self.column)} {self.operator} {value}", self.condition.strip()
        earlier = f"({earlier})" if "|" in earlier else earlier
        self.condition = f"{earlier} & {test}" if earlier else test

    def _count(self, condition: str) -> Child:
        source = self.settings.source
        found, count = filter_of(source, condition, self.settings.left_out), len(source.data)
        if found.fault:
            return notice("warning", found.fault)
        words = f"This keeps {count - found.failing:,} of {counted(count, 'row')}."
        if found.unknown:
            words += f" Of the others, {found.unknown:,} go because a value is missing."
        return notice("note", words)
