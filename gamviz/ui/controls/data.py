"""Choose a bundled data set, or upload a table."""

import asyncio
from typing import Any

import panel_material_ui as pmui

from gamviz import datasets
from gamviz.errors import GamvizError, counted
from gamviz.reading.options import Options
from gamviz.reading.reader import parse_table
from gamviz.ui.controls.base import Controls, column, heading, row, set_choices
from gamviz.ui.settings import Settings, Source
from gamviz.ui.state import State
from gamviz.ui.text import Text, tag


class DataControls(Controls):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        #: Each table's latest model, so that going back to a table loses nothing.
        self._visited: dict[str, Settings] = {}
        self._unread: tuple[str, bytes] | None = None
        self._choice = self.select(
            "Data set", "The table that the model is fitted to.", self._choose
        )
        self._upload = pmui.FileInput(
            label="Upload",
            description="Upload a CSV or other delimited text file, with column names.",
            accept=".csv,.tsv,.txt,.dat",
            variant="outlined",
            width=108,
            height=33,
            margin=(7, 4),
            size="small",
            uploaded_label="Upload",
        )
        self._upload.param.watch(self._receive, "value", onlychanged=False)
        self._decimal = pmui.Select(
            label="Decimal mark",
            options={"Choose…": "", "Point: 1.5": ".", "Comma: 1,5": ","},
            size="small",
            sizing_mode="stretch_width",
            margin=(8, 4),
            visible=False,
        )
        self._decimal.param.watch(self._settle, "value")
        self._about, self._notes = Text("hint", margin=(0, 4)), Text("message", margin=(0, 4))
        self._error = Text("message error", role="alert", margin=(0, 4))
        self.layout = column(
            heading("Data"),
            row(self._choice, self._upload),
            self._error.pane,
            self._decimal,
            self._about.pane,
            self._notes.pane,
        )
        self.start()

    def show(self, settings: Settings) -> None:
        source = settings.source
        self._visited[source.name] = settings
        set_choices(
            self._choice, list(dict.fromkeys([*datasets.names(), *self._visited])), source.name
        )
        size = f"{counted(len(source.data), 'row')}, {counted(source.data.shape[1], 'column')}."
        self._about.set(f"{source.about} {size}")
        notes = source.data.attrs.get("notes", [])[:5]
        self._notes.set(*(tag("div", "item warning", note) for note in notes))

    def _choose(self, name: str) -> None:
        self._error.set()
        self._decimal.visible = False
        self.state.use(self._visited.get(name) or Settings.for_bundled(name))

    async def _receive(self, event: Any) -> None:
        if event.new is not None:
            self._decimal.value = ""
            self._unread = str(self._upload.filename), bytes(event.new)
            await self._read(*self._unread, None)

    async def _settle(self, event: Any) -> None:
        if event.new and self._unread:
            await self._read(*self._unread, event.new)

    async def _read(self, name: str, content: bytes, decimal: str | None) -> None:
        title = f"{name} (uploaded)" if name in datasets.names() else name

        def load() -> Settings:
            table = parse_table(content, Options(decimal=decimal))
            return Settings.for_upload(Source(title, table.set_axis(table.index + 1)))

        try:
            settings = await asyncio.to_thread(load)
        except GamvizError as error:
            self._error.set(f"{name}: {error}")
            self._decimal.visible = error.argument == "decimal"
            return
        self._error.set()
        self._unread, self._decimal.visible = None, False
        self.state.use(settings)
