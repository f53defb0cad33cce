"""The answers that fit a model several more times. They give way to other work."""

from collections.abc import Iterator

from gamviz.results.answer import Answer
from gamviz.results.fit import Fit, inputs_of
from gamviz.results.refits.validation import CrossValidation

#: Rows times coefficients squared, for a fit that takes about a second.
_QUICK = 2e8


def are_quick(fit: Fit) -> bool:
    """Whether to work them out unasked."""
    size = len(fit.coefficients)
    refits = max(len(inputs_of(fit)), 10)
    return max(fit.n, 20 * size) * size**2 * refits <= 10 * _QUICK


def importance(fit: Fit) -> Iterator[Answer]:
    yield fit.importance()


def validation(fit: Fit, by: str | None) -> Iterator[CrossValidation]:
    yield fit.cross_validate(by=by)
