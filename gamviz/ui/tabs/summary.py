"""The summary tables, the remarks, and the same fit as code."""

from gamviz.results.fit import Fit
from gamviz.ui.exports import scripts
from gamviz.ui.kit.blocks import card, empty
from gamviz.ui.kit.dom import Child, Node, el
from gamviz.ui.settings import Settings
from gamviz.ui.views import stage as stages
from gamviz.ui.views.summary import summary_cards
from gamviz.ui.work import checks
from gamviz.ui.workspace import Workspace


def tab(space: Workspace) -> Child:
    run, fit = space.state.shown, space.state.result
    if run is None or fit is None:
        return stages.placeholder(space)
    answer = space.tasks.value(checks.summarized, fit)
    if answer.latest is None:
        return el(".grid.fill", card("", "", empty(str(answer.error or "Summarizing…"))))
    code = space.tasks.value(_code, run.settings, fit).latest or {}
    return el(".grid.wrap", summary_cards(*answer.latest), [_code_card(*x) for x in code.items()])


def _code(settings: Settings, fit: Fit) -> dict[str, str]:
    return {
        "In Python": scripts.python(settings, fit, brief=True),
        "In R, with mgcv": scripts.mgcv(settings, fit),
    }


def _code_card(title: str, code: str) -> Node:
    copy = el("button", "Copy", data_do="copy", data_help="Copy the code.")
    return card(title, "", el("pre", code, tabindex=0), tools=copy, style="w6.text")
