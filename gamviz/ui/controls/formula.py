"""The formula as text, the Fit and Stop buttons, and how the fit is going."""

from gamviz.ui.kit.blocks import notice
from gamviz.ui.kit.dom import Node, el
from gamviz.ui.kit.widgets import Value, button, text_box
from gamviz.ui.views import lower_minimum
from gamviz.ui.workspace import Workspace

# Errors about these arguments appear in the side panel, beside their controls.
_ELSEWHERE = ("family", "weights", "method", "optimizer", "where")


def bar(space: Workspace) -> Node:
    state, settings = space.state, space.state.settings
    names, (phase, words) = settings.default_family.predictors, state.status
    fields = [
        text_box(
            "Formula" if len(names) == 1 else name.capitalize(),
            Value(text, lambda text, k=k: state.use(settings.with_formula(k, text))),  # type: ignore[misc]
            "The model in mgcv's notation. Press Enter to fit it.",
            "inline.code",
        )
        for k, (name, text) in enumerate(zip(names, settings.used_formulas, strict=True))
    ]
    return el(
        ".formula-bar",
        el(".stack.several" if len(names) > 1 else ".stack", fields),
        button("Fit", state.fit, "Fit the model from its start.", "primary"),
        button("Stop", state.stop, "Stop, and keep the steps so far.", disabled=not state.running),
        el(f".status.{phase}", words, role="status"),
    )


def notices(space: Workspace, with_sidebar: bool) -> Node:
    state, items = space.state, []
    error = state.error
    if error and (error.argument not in _ELSEWHERE or not with_sidebar):
        items.append(notice("error", str(error)))
    scene = state.shown.film.scene if state.shown and state.shown.film else None
    if scene is not None and state.outdated and not state.running:
        items.append(notice("note", f"What you see is still the last fit: {scene.formula}"))
    elif scene is not None:
        items += [
            notice("warning", text) for text in (state.result.warnings if state.result else ())
        ]
        items += [notice("note", " ".join(scene.notes))] if scene.notes else []
    return el(".notices", items, lower_minimum.offer(space))
