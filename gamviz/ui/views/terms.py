"""The fitted terms, side by side."""

import panel as pn

from gamviz.design.smooth_term import SmoothTerm
from gamviz.errors import counted
from gamviz.ui.state import State
from gamviz.ui.text import Text, tag
from gamviz.ui.views import figures
from gamviz.ui.views.base import LiveView
from gamviz.ui.views.term_panels import PANELS
from gamviz.ui.work.run import Progress
from gamviz.ui.work.scene import Scene, TermFrame, TermScene


class _Cell:
    """One term's title and figure."""

    def __init__(self, term: TermScene) -> None:
        self.panel, self._title = PANELS[term.grid.kind](term), Text("term-title")
        self.layout = pn.Column(self._title.pane, figures.holder(self.panel.plot))

    def place(self, term: TermScene, count: int) -> None:
        """Among many, a panel has no room for the axis labels that its title implies."""
        self.panel.term, plot = term, self.panel.plot
        x_label, y_label = self.panel.bind()
        y_needed = count <= (4 if term.grid.kind == "surface" else 2)
        figures.label_axes(plot, x_label if count <= 4 else "", y_label if y_needed else "")
        plot.xaxis.ticker.desired_num_ticks = 5 if count == 1 else 3
        columns = 1 if count == 1 else 2 if count <= 4 else 3
        self.layout.styles = {
            "flex": "none",
            "width": f"{100 / columns - 0.1:.1f}%",
            "height": "100%" if count <= 2 else "50%",
            "min-height": "110px",
        }

    def draw(self, frame: TermFrame) -> None:
        self.panel.draw(frame)
        term = self.panel.term
        aside = f"edf {frame.edf:.2f}" + (f", at {term.grid.held}" if term.grid.held else "")
        key = tag("span", "key", term.grid.block.label, colour=term.colour)
        self._title.set(key, tag("span", "aside", aside))


class TermsView(LiveView):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._cells: dict[tuple[str, str, str], _Cell] = {}
        wrapping = {**figures.FILL, "flex-wrap": "wrap", "overflow": "hidden auto"}
        self._grid = pn.Row(sizing_mode="stretch_both", styles=wrapping)
        self.card = figures.Card("Fitted terms", self._grid)

    def set_scene(self, scene: Scene) -> None:
        count = len(scene.terms)
        self.card.say_empty("" if count else "The model has only an intercept. Add a term.")
        asides = ["with 95% bands"]
        if scene.n > scene.points_per_term:
            asides.append(f"{scene.points_per_term:,} of {scene.n:,} rows")
        if scene.hidden_terms:
            asides.append(f"{counted(scene.hidden_terms, 'more term')} not drawn")
        elif count > 6:
            asides.append("scroll for more")
        self.card.explain("; ".join(asides))
        old, self._cells = self._cells, {}
        for term in scene.terms:
            key = term.grid.kind, term.grid.block.label, term.colour
            self._cells[key] = old.get(key) or _Cell(term)
            self._cells[key].place(term, count)
        if list(old) != list(self._cells):
            self._grid.objects = [cell.layout for cell in self._cells.values()]

    def set_history(self, scene: Scene, progress: Progress) -> None:
        """The levels of one smooth share a scale."""
        terms = [term.grid.block.term for term in scene.terms]
        families = [id(term.spec if isinstance(term, SmoothTerm) else term) for term in terms]
        for cell, family in zip(self._cells.values(), families, strict=True):
            kin = [i for i, other in enumerate(families) if other == family]
            cell.panel.fit_range([frame.terms[i] for frame in progress.frames for i in kin])

    def set_step(self, scene: Scene, progress: Progress, position: int) -> None:
        for cell, frame in zip(self._cells.values(), progress.frames[position].terms, strict=True):
            cell.draw(frame)
