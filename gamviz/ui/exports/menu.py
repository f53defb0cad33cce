"""Open, Save and Export."""

from collections.abc import Callable
from functools import partial

from gamviz.results.fit import Fit
from gamviz.ui import opening, project
from gamviz.ui.exports import scripts, sheets
from gamviz.ui.exports.report import report
from gamviz.ui.kit.dom import Node, el
from gamviz.ui.kit.widgets import button, file_button, menu
from gamviz.ui.settings import Settings
from gamviz.ui.workspace import Workspace

#: Each export's label, the end of its file's name, its explanation, and what writes it.
_EXPORTS: dict[str, tuple[str, str, Callable[[Settings, Fit], bytes | str]]] = {
    "Report": ("-report.html", "One page with the tables and plots, which works offline.", report),
    "Python script": ("-fit.py", "A script that repeats this fit.", scripts.python),
    "R script for mgcv": (
        "-fit.R",
        "The same model in mgcv. It reads the exported data.",
        scripts.mgcv,
    ),
    "Data": ("-data.csv", "The table as it was read.", lambda s, _: sheets.to_csv(s.source.data)),
    "Summary tables": (
        "-tables.csv",
        "The tests and variances.",
        lambda _, fit: sheets.tables(fit),
    ),
    "Optimizer's trace": (
        "-trace.csv",
        "ρ and the score by step.",
        lambda _, fit: sheets.trace(fit),
    ),
    "Predictions": (
        "-predictions.csv",
        "Each row's fitted value, with 95% limits.",
        lambda settings, fit: sheets.predictions(fit, settings, settings.source.data),
    ),
}


def file_buttons(space: Workspace) -> list[Node]:
    state = space.state

    def save() -> None:
        content = partial(project.to_bytes, state.settings, list(state.history.entries.values()))
        space.download(f"{scripts.file_stem(state.settings)}.gamviz", content)

    return [
        file_button("Open", partial(opening.open_file, space), "Open a saved project, or a table."),
        button(
            "Save",
            save,
            "Save the data, this model and the history in one file.",
            symbol="download",
        ),
        menu(
            "Export",
            "Take the fit away. Each plot has its own PNG and SVG buttons.",
            _exports(space),
            style="list",
        ),
    ]


def _exports(space: Workspace) -> list[Node]:
    run, fit = space.state.shown, space.state.result
    if run is None or fit is None:
        return [el("p.hint", "There is no fit to export yet.")]
    settings, stem = run.settings, scripts.file_stem(run.settings)

    def predict(name: str, content: bytes, _: object) -> None:
        def write() -> bytes:
            return sheets.predictions(
                fit, settings, sheets.read_like(settings.source, name, content)
            )

        space.download(f"{stem}-new-predictions.csv", write)

    public = space.state.settings.source.public
    linking = (
        "A link that restores this model." if public else "Links are for bundled or simulated data."
    )
    return [
        *(
            button(
                label, partial(space.download, stem + ending, partial(write, settings, fit)), help
            )
            for label, (ending, help, write) in _EXPORTS.items()
        ),
        file_button("Predictions for another table…", predict, "It needs the model's covariates."),
        el("button", "Copy link", data_do="link", data_help=linking, disabled=not public),
    ]
