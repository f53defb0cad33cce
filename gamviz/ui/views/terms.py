"""The fitted terms, side by side."""

import panel as pn

from gamviz.design.smooth_term import SmoothTerm
from gamviz.errors import counted
from gamviz.ui.state import State
from gamviz.ui.text import Text, tag
from gamviz.ui.views import figures
from gamviz.ui.views.base import LiveView
from gamviz.ui.views.term_panels import PANELS, TermPanel
from gamviz.ui.work.run import Progress
from gamviz.ui.work.scene import Scene


class TermsView(LiveView):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._panels: list[TermPanel] = []
        self._titles: list[Text] = []
        self._grid = pn.Column(sizing_mode="stretch_both", margin=0)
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
        self._panels = [PANELS[term.grid.kind](term) for term in scene.terms]
        self._titles = [Text("term-title") for _ in scene.terms]
        if count > 2:  # small panels have no room for labels that their titles repeat
            for panel in self._panels:
                if panel.grid.kind != "surface":
                    panel.plot.yaxis.axis_label = None
                panel.plot.xaxis.ticker.desired_num_ticks = panel.plot.yaxis.ticker.desired_num_ticks = 3
        columns = 1 if count <= 1 else 2 if count <= 4 else 3
        self._grid.styles = {
            **figures.FILL,
            "display": "grid",
            "grid-template-columns": f"repeat({columns}, minmax(0, 1fr))",
            "grid-auto-rows": "minmax(130px, 1fr)" if count <= 6 else "minmax(130px, 48%)",
            "overflow-y": "auto",
            "overflow-x": "hidden",
        }
        self._grid.objects = [
            pn.Column(title.pane, figures.holder(panel.plot), sizing_mode="stretch_both", styles=figures.FILL)
            for title, panel in zip(self._titles, self._panels, strict=True)
        ]

    def set_history(self, scene: Scene, progress: Progress) -> None:
        """The levels of one smooth share a scale."""
        terms = [term.grid.block.term for term in scene.terms]
        families = [id(term.spec if isinstance(term, SmoothTerm) else term) for term in terms]
        for panel, family in zip(self._panels, families, strict=True):
            kin = [i for i, other in enumerate(families) if other == family]
            panel.fit_range([frame.terms[i] for frame in progress.frames for i in kin])

    def set_step(self, scene: Scene, progress: Progress, position: int) -> None:
        frames = progress.frames[position].terms
        for panel, title, frame in zip(self._panels, self._titles, frames, strict=True):
            panel.draw(frame)
            grid = panel.grid
            aside = f"edf {frame.edf:.2f}" + (f", at {grid.held}" if grid.held else "")
            title.set(tag("span", "key", grid.block.label, colour=panel.term.colour), tag("span", "aside", aside))
