"""The widgets of one term."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import panel_material_ui as pmui

from gamviz.errors import GamvizError
from gamviz.formula.parser import parse_expression
from gamviz.formula.syntax import Expression, Name, Number, plain
from gamviz.formula.syntax import Text as Quoted
from gamviz.smooths import BASES
from gamviz.ui.controls.base import FIELD, NONE, Controls, column, row, set_choices
from gamviz.ui.controls.term_form import KINDS, TRANSFORMS, TermForm
from gamviz.ui.settings import CYCLIC, Settings
from gamviz.ui.text import Text


class TermCard:
    """`change` receives the edited term, or None when it is removed."""

    def __init__(self, owner: Controls, change: Callable[[Expression | None], None]) -> None:
        self._owner, self._change, self._form = owner, change, TermForm("s", ())
        self._nodes: dict[str, Expression] = {}
        select, on_edit = owner.select, owner.on_edit
        covariates = pmui.MultiChoice(
            label="Covariates",
            description="The columns that this term is a function of.",
            solid=False,
            sx={"& .MuiSelect-select": {"py": "6px"}, "& .MuiChip-root": {"height": 23}},
            **{**FIELD, "size": None},
        )
        self._covariates = on_edit(covariates, self._set_covariates)
        self._kind = select(
            "Type",
            "The kind of term.",
            lambda kind: self._edit(self._form.with_kind(kind)),
            options=KINDS,
        )
        self._basis = select("Basis", "The building blocks of the smooth.", self._set_basis)
        k = pmui.IntSlider(
            label="k",
            description="The number of basis functions: a ceiling on the wiggliness.",
            start=3,
            end=60,
            value=10,
            size="small",
            sizing_mode="stretch_width",
            margin=(0, 14, 0, 6),
        )
        self._k = on_edit(k, lambda value: self._set("k", Number(value)))
        self._by = select(
            "By",
            "A factor gives a smooth for each level; a number or a matrix multiplies the smooth.",
            lambda name: self._set("by", self._nodes.get(name)),
        )
        self._transform = select(
            "Transform",
            "Applied to the covariates first.",
            lambda name: self._edit(replace(self._form, transform=None if name == NONE else name)),
            options=[NONE, *TRANSFORMS],
        )
        self._typed = {
            key: on_edit(
                pmui.TextInput(label=key, description=explanation, **FIELD), self._typist(key)
            )
            for key, explanation in (
                ("k", "The basis size exactly, or one per margin, as in c(5,6)."),
                ("m", "The penalty's order, as in 1 or c(1,0.5); for ad, its number of λs."),
                ("id", "Smooths with the same id share a smoothing parameter."),
            )
        }
        fixed = pmui.Checkbox(
            label="No penalty", description="Keeps all k degrees of freedom.", **FIELD
        )
        self._fixed = on_edit(fixed, lambda value: self._set("fx", Name("TRUE") if value else None))
        self._period = [
            on_edit(
                pmui.FloatInput(label=label, description="The cycle's ends, which meet.", **FIELD),
                self._set_period,
            )
            for label in ("Cycle from", "Cycle to")
        ]
        more = _icon("tune", "More options", self._toggle_more)
        self._as_typed, self._error = (
            Text("code", align="center", margin=(8, 6)),
            Text("message error", margin=(0, 4)),
        )
        self._smooth_only = column(row(*self._typed.values()), row(self._fixed))
        # These two stay empty until needed, as every widget on the page slows all the others.
        self._more, self._period_row = column(), row()
        self._buttons = row(self._kind, self._basis, more)
        self.layout = column(
            row(
                self._covariates,
                self._as_typed.pane,
                _icon("close", "Remove term", lambda: change(None)),
            ),
            self._buttons,
            self._k,
            self._period_row,
            self._more,
            self._error.pane,
            margin=(4, 4),
            css_classes=["term"],
        )

    def show(self, node: Expression, colour: str, settings: Settings) -> None:
        self.layout.styles = {
            "border-left": f"4px solid {colour}",
            "border-radius": "6px",
            "background": "rgba(128, 128, 128, 0.07)",
            "padding": "5px 0 2px 4px",
        }
        form = TermForm.read(node)
        self._as_typed.set("" if form else str(node))
        self._as_typed.pane.visible = form is None
        self._covariates.visible = self._buttons.visible = form is not None
        self._error.set()
        if form is None:
            self._k.visible, self._period_row.objects, self._more.objects = False, [], []
            return
        self._form, options = form, form.options
        used = [*form.covariates, *([options["by"]] if "by" in options else [])]
        self._nodes = {name: Name(name) for name in settings.source.names} | {
            plain(n): n for n in used
        }
        set_choices(self._covariates, list(self._nodes), [plain(n) for n in form.covariates])
        set_choices(
            self._by, [NONE, *self._nodes], plain(options["by"]) if "by" in options else NONE
        )
        self._kind.value, self._transform.value = form.kind, form.transform or NONE
        self._basis.visible = self._by.visible = self._smooth_only.visible = form.is_smooth
        self._show_basis(form, settings)
        for key, field in self._typed.items():
            text = str(options.get(key, ""))
            field.param.update(value=text, value_input=text)
        self._fixed.value = str(options.get("fx")) in ("TRUE", "T", "True")

    def _show_basis(self, form: TermForm, settings: Settings) -> None:
        given = form.options.get("bs", Quoted("tp" if form.kind == "s" else "cr"))
        basis = given.value if isinstance(given, Quoted) else str(given)
        titles = {f"{name}: {kind.title}": name for name, kind in BASES.items()}
        set_choices(self._basis, titles if basis in BASES else {**titles, basis: basis}, basis)
        self._basis.value_label = basis
        k = form.options.get("k")
        size = (
            int(min(max(k.value, 3), 1000))
            if isinstance(k, Number)
            else 10
            if form.kind == "s"
            else 5
        )
        end = 15 if form.kind != "s" else 60 if len(form.covariates) == 1 else 200
        self._k.param.update(end=max(end, size), value=size, value_label=str(k or "default"))
        self._k.visible = form.is_smooth and (basis not in BASES or BASES[basis].takes_k)
        name = plain(form.transformed[0]) if form.covariates else ""
        values = settings.source.numbers(name) if basis in CYCLIC else ()
        cyclic = form.kind == "s" and len(values) > 0
        if cyclic != bool(self._period_row.objects):
            self._period_row.objects = list(self._period) if cyclic else []
        if cyclic:
            ends = settings.knots.get(name) or (np.min(values), np.max(values))
            for field, value in zip(self._period, ends, strict=True):
                field.value = float(value)

    def _edit(self, form: TermForm) -> None:
        self._change(form.write())

    def _set(self, key: str, value: Expression | None) -> None:
        self._edit(self._form.with_option(key, value))

    def _set_basis(self, name: str) -> None:
        self._set("bs", Quoted(name))

    def _set_covariates(self, names: list[str]) -> None:
        self._covariates.dropdown_open = False
        if names:  # an empty list is on its way to another choice
            self._edit(replace(self._form, covariates=tuple(self._nodes[name] for name in names)))

    def _set_period(self, _: Any) -> None:
        ends, state = tuple(field.value for field in self._period), self._owner.state
        if None not in ends:
            state.edit(knots={**state.settings.knots, plain(self._form.transformed[0]): ends})

    def _typist(self, key: str) -> Callable[[str], None]:
        def read(text: str) -> None:
            try:
                self._set(key, parse_expression(text) if text.strip() else None)
            except GamvizError as error:
                self._error.set(f"{key}: {error}")

        return read

    def _toggle_more(self) -> None:
        parts = [row(self._by, self._transform), self._smooth_only]
        self._more.objects = [] if self._more.objects else parts


def _icon(icon: str, name: str, action: Callable[[], None]) -> pmui.IconButton:
    return pmui.IconButton(
        icon=icon,
        label=name,
        description=name,
        size="small",
        color="default",
        margin=(0, 2),
        align="center",
        on_click=lambda _: action(),
    )
