"""One colour per term of the formula, the same in every view."""

from collections.abc import Sequence
from itertools import chain

from gamviz.design.design import Block, Design
from gamviz.design.smooth_term import SmoothTerm
from gamviz.formula.model import Formula
from gamviz.formula.syntax import Expression, plain
from gamviz.smooths.kernel import KernelBasis

# After Okabe and Ito's set for colour-blind readers, in mid tones that show on white and on black.
TERM_COLOURS = (
    "#2386c8",
    "#e06c1a",
    "#009e73",
    "#cc79a7",
    "#d9a100",
    "#56b4e9",
    "#8c7ae6",
    "#a67c52",
)
NEUTRAL = "#8a9099"
#: From negative through zero to positive.
DIVERGING = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")
#: From low to high, in steps of even lightness, so that it also reads in grey.
SEQUENTIAL = ("#fdf6d3", "#c4e8bc", "#78cdc6", "#4a9fca", "#3f68ae")


def shading(low: float, high: float, centred: bool) -> tuple[list[str], tuple[float, float]]:
    """Colours for heights, and the heights at their two ends. An effect is `centred` on zero."""
    if not centred:
        return gradient(SEQUENTIAL, 64), (low, high)
    reach = max(-low, high)
    return gradient(DIVERGING, 64), (-reach, reach)


def colour(position: int) -> str:
    return TERM_COLOURS[position % len(TERM_COLOURS)]


def summand_colours(formulas: Sequence[Formula]) -> list[tuple[int, Expression, str]]:
    """Each listed term of each linear predictor, with its colour."""
    terms = [(k, node) for k, formula in enumerate(formulas) for node in formula.listed]
    return [(k, node, colour(position)) for position, (k, node) in enumerate(terms)]


def block_colours(formulas: Sequence[Formula], design: Design) -> dict[Block, str]:
    colours: dict[Block, str] = {}
    for predictor, node, own in summand_colours(formulas):
        terms = Formula(None, (node,)).expand()
        labels = [sorted(map(plain, interaction)) for interaction in terms.parametric]
        used = set(chain(*terms.parametric, *(smooth.variables for smooth in terms.smooths)))
        for block in design.blocks:
            term = block.term
            if isinstance(term, SmoothTerm):
                # An exact spline has no spec of the user's, and goes by its covariates.
                exact = isinstance(term.basis, KernelBasis) and set(term.spec.variables) <= used
                belongs = exact or term.spec in terms.smooths
            else:
                belongs = sorted(term.factors) in labels
            if belongs and block.predictor == predictor:
                colours.setdefault(block, own)
    return {block: colours.get(block, NEUTRAL) for block in design.blocks}


def gradient(stops: Sequence[str], count: int = 128) -> list[str]:
    """Colours evenly spaced along the straight lines between `stops`."""
    positions = (i * (len(stops) - 1) / count for i in range(count))
    return [blend(stops[int(x)], stops[int(x) + 1], x % 1) for x in positions]


def blend(first: str, second: str, share: float) -> str:
    pairs = zip(bytes.fromhex(first[1:]), bytes.fromhex(second[1:]), strict=True)
    return "#" + bytes(round(a + share * (b - a)) for a, b in pairs).hex()
