"""A formula changed by another, in which "." stands for the old side."""

from dataclasses import replace

from gamviz.errors import FormulaError, suggest
from gamviz.formula.model import Formula, Interaction, is_smooth, joined, signed
from gamviz.formula.syntax import Binary, Call, Expression, Name, Number, Unary, names_in

_DOT = Name(".")


def updated(old: Formula, change: Formula) -> Formula:
    """As R's update(), except that taking away a term which isn't there is an error."""
    had_intercept, old_terms = old.interactions()
    intercept = True
    terms: list[Interaction] = []
    for summand in change.summands:
        sign, operand = signed(summand)
        if operand in (Number(0), Number(1)):
            intercept = Formula(None, (summand,)).interactions()[0]
        elif sign == "+":
            terms += _terms_of(operand, old_terms)
            intercept = intercept and (had_intercept or _DOT.name not in names_in(operand))
        else:
            gone = [_find(term, terms) for term in _terms_of(operand, old_terms)]
            terms = [term for term in terms if set(term) not in map(set, gone)]
    return Formula.of_terms(_response(old, change), intercept, terms)


def _response(old: Formula, change: Formula) -> Expression | None:
    if change.response in (None, _DOT):
        return old.response
    assert change.response is not None
    return _substituted(change.response, old.response or _DOT)


def _terms_of(node: Expression, old_terms: list[Interaction]) -> list[Interaction]:
    if node == _DOT:
        return old_terms
    if _DOT.name in names_in(node):
        if not old_terms:
            raise FormulaError(f"In {node}, '.' stands for nothing: the model has no terms.")
        node = _substituted(node, joined("+", (joined(":", term) for term in old_terms)))
    _check_subtractions(node)
    return Formula(None, (node,)).interactions()[1]


def _check_subtractions(node: Expression) -> None:
    """Those inside brackets, as in (. - x) * g."""
    if not isinstance(node, Binary):
        return
    _check_subtractions(node.left)
    _check_subtractions(node.right)
    if node.operator == "-":
        present = Formula(None, (node.left,)).interactions()[1]
        for term in Formula(None, (node.right,)).interactions()[1]:
            if set(term) not in map(set, present):
                raise _absent(term, present)


def _substituted(node: Expression, old: Expression) -> Expression:
    match node:
        case Name("."):
            return old
        case Call(function, arguments, keywords):
            inner = tuple(_substituted(argument, old) for argument in arguments)
            return Call(function, inner, keywords)
        case Unary():
            return replace(node, operand=_substituted(node.operand, old))
        case Binary(operator, left, right):
            return Binary(operator, _substituted(left, old), _substituted(right, old))
    return node


def _find(wanted: Interaction, terms: list[Interaction]) -> Interaction:
    """The term itself, or else the one smooth that it is short for: s(x) for s(x, k=20)."""
    if set(wanted) in map(set, terms):
        return wanted
    found = list(dict.fromkeys(term for term in terms if _is_short_for(wanted[0], term[0])))
    if not found:
        raise _absent(wanted, terms)
    if len(found) > 1:
        choices = " or ".join(str(term[0]) for term in found)
        raise FormulaError(f"{wanted[0]} could mean {choices}. Write out the one to take away.")
    return found[0]


def _is_short_for(short: Expression, full: Expression) -> bool:
    return (
        isinstance(short, Call)
        and isinstance(full, Call)
        and is_smooth(short)
        and short.function == full.function
        and set(short.arguments) == set(full.arguments)
        and set(short.keywords) <= set(full.keywords)
    )


def _absent(wanted: Interaction, terms: list[Interaction]) -> FormulaError:
    text = str(joined(":", wanted))
    advice = suggest(text, (str(joined(":", term)) for term in terms)) if terms else ""
    return FormulaError(f"There is no term {text} to take away. {advice}".strip())
