"""The page: controls on the left, the four live views and their player on the right."""

from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from gamviz.ui.controls.base import column
from gamviz.ui.controls.data import DataControls
from gamviz.ui.controls.formula import FormulaControls
from gamviz.ui.controls.method import MethodControls
from gamviz.ui.controls.response import ResponseControls
from gamviz.ui.controls.terms import TermsControls
from gamviz.ui.settings import Settings
from gamviz.ui.state import State
from gamviz.ui.views.figures import FILL
from gamviz.ui.views.pacer import Pacer
from gamviz.ui.views.player import Player
from gamviz.ui.views.residuals import ResidualsView
from gamviz.ui.views.status import StatusView
from gamviz.ui.views.surface import SurfaceView
from gamviz.ui.views.terms import TermsView
from gamviz.ui.views.trajectory import TrajectoryView

_TICK_MILLISECONDS = 40
_BRAND = "#23527c"
_SHARED_THEME = {
    "typography": {"fontSize": 12.5, "button": {"textTransform": "none"}},
    "shape": {"borderRadius": 6},
}
_THEME = {
    "light": {**_SHARED_THEME, "palette": {"primary": {"main": _BRAND}}},
    "dark": {**_SHARED_THEME, "palette": {"primary": {"main": "#6fb1e4"}}},
}


def build_page() -> pmui.Page:
    """A new tab's page, already fitting the motorcycle data."""
    state, pacer = State(Settings.for_bundled("motorcycle")), Pacer()
    method = MethodControls(state)
    sections = [DataControls(state), ResponseControls(state), method, TermsControls(state)]
    page = pmui.Page(
        title="gamviz",
        sidebar=[
            column(*(section.layout for section in sections), method.options, margin=(0, 6, 12, 6))
        ],
        main=[_explore(state), pacer],
        sidebar_width=350,
        theme_config=_THEME,
        site_url="",
        sx={
            "& .MuiToolbar-root": {"minHeight": "48px"},
            "& .MuiAppBar-root": {"boxShadow": "none", "background": _BRAND, "color": "white"},
            "& header button": {"color": "white"},
        },
    )
    # The page follows a busy flag that all tabs share, and walks every model each time it flips.
    with edit_readonly(page):
        page.busy = False
    document = pn.state.curdoc
    if document is not None and document.session_context is not None:

        def tick() -> None:
            with pn.io.hold(document):
                before = state.shown, state.position
                state.tick(can_draw=pacer.ready)
                if before != (state.shown, state.position):
                    pacer.mark()

        # Panel loses changes that are made while the browser is still building the page.
        pn.state.onload(lambda: document.add_periodic_callback(tick, _TICK_MILLISECONDS))
        document.on_session_destroyed(lambda _: state.close())
    return page


def _explore(state: State) -> pn.Column:
    def pair(left: Any, right: Any, share: float) -> pn.Row:
        right.card.layout.styles = {**right.card.layout.styles, "flex": "1.25 1 0"}
        styles = {**FILL, "flex": f"{share} 1 0"}
        return pn.Row(
            left.card.layout, right.card.layout, sizing_mode="stretch_both", styles=styles
        )

    status = StatusView(state)
    views = pn.Column(
        pair(SurfaceView(state), TermsView(state), 1.3),
        pair(TrajectoryView(state), ResidualsView(state), 1),
        sizing_mode="stretch_both",
        styles={**FILL, "min-height": "520px"},
    )

    def dim(*events: Any) -> None:
        faded = state.outdated and state.phase in ("waiting", "running")
        views.styles = {
            **views.styles,
            "opacity": "0.45" if faded else "1",
            "transition": "opacity 0.2s",
        }

    state.param.watch(dim, ["outdated", "phase"])
    return pn.Column(
        FormulaControls(state, status.line.pane).layout,
        status.notes.pane,
        views,
        Player(state).layout,
        sizing_mode="stretch_both",
        margin=(8, 8, 2, 8),
    )
