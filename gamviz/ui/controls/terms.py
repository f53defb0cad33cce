"""A list of terms for each linear predictor."""

from dataclasses import replace
from functools import partial

import panel_material_ui as pmui

from gamviz.formula.model import Formula
from gamviz.formula.syntax import Expression
from gamviz.plots.palette import summand_colours
from gamviz.ui.controls.base import Controls, column, parse_each
from gamviz.ui.controls.term_card import TermCard
from gamviz.ui.settings import Settings
from gamviz.ui.state import State
from gamviz.ui.text import Text

# Each card is some twenty widgets. A longer formula is edited as text.
_MOST_CARDS = 16


class TermsControls(Controls):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._formulas: list[Formula] = []
        self._lists: list[_TermList] = []
        self.layout = column()
        self.start()

    def show(self, settings: Settings) -> None:
        self._formulas = parse_each(settings.used_formulas, self._formulas)
        names, coloured = settings.default_family.predictors, summand_colours(self._formulas)
        self._lists += [_TermList(self, k) for k in range(len(self._lists), len(names))]
        for k, name in enumerate(names):
            terms = [(node, colour) for predictor, node, colour in coloured if predictor == k]
            self._lists[k].show(
                "Terms" if len(names) == 1 else f"Terms for the {name}", terms, settings
            )
        if len(self.layout) != len(names):
            self.layout.objects = [each.layout for each in self._lists[: len(names)]]

    def change(self, predictor: int, position: int, node: Expression | None) -> None:
        """Replaces a term, removes it if `node` is None, or appends one past the end."""
        formula = self._formulas[predictor]
        summands = list(formula.listed)
        summands[position : position + 1] = [] if node is None else [node]
        text = str(replace(formula, summands=tuple(summands)))
        self.state.use(self.state.settings.with_formula(predictor, text))

    def add(self, predictor: int) -> None:
        settings, formula = self.state.settings, self._formulas[predictor]
        in_use = replace(formula, response=self._formulas[0].response)
        self.change(
            predictor, len(formula.listed), settings.source.next_term(in_use, settings.weights)
        )


class _TermList:
    """Cards are reused by position, so that a widget keeps the focus while its term changes."""

    def __init__(self, owner: TermsControls, predictor: int) -> None:
        self._owner, self._predictor = owner, predictor
        self._cards: list[TermCard] = []
        self._heading, self._rest = (
            Text("heading", margin=(12, 4, 2, 4)),
            Text("hint", margin=(0, 4)),
        )
        self._column = column()
        add = pmui.Button(
            label="Add term",
            icon="add",
            variant="text",
            size="small",
            margin=(0, 4),
            description="Add term: it starts on the next column that is not yet in use.",
            on_click=lambda _: owner.add(predictor),
        )
        self.layout = column(self._heading.pane, self._column, self._rest.pane, add)

    def show(self, title: str, terms: list[tuple[Expression, str]], settings: Settings) -> None:
        self._heading.set(title)
        hidden, terms = len(terms[_MOST_CARDS:]), terms[:_MOST_CARDS]
        self._rest.set(f"Edit the other {hidden} in the formula." if hidden else "")
        for position in range(len(self._cards), len(terms)):
            self._cards.append(
                TermCard(self._owner, partial(self._owner.change, self._predictor, position))
            )
        for card, (node, colour) in zip(self._cards, terms, strict=False):
            card.show(node, colour, settings)
        if len(self._column) != len(terms):
            self._column.objects = [card.layout for card in self._cards[: len(terms)]]
