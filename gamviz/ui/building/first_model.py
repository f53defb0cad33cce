"""The model that a new table opens with, so that there is something to see."""

from collections.abc import Iterator
from itertools import chain

from gamviz.formula.model import Formula
from gamviz.formula.syntax import Expression, Name
from gamviz.results.checks.orderings import are_coordinates, is_named_as_time
from gamviz.ui.building.families import suggestion_for
from gamviz.ui.building.offers import usual_terms
from gamviz.ui.building.traits import Traits, traits_of
from gamviz.ui.settings import Settings
from gamviz.ui.source import Source

_RESPONSES = ("y", "response", "outcome")
_MOST_CONSIDERED = 200


def first_model(source: Source) -> Settings:
    """y, or else the first measurement that isn't a row's number, on the next."""
    columns = [traits_of(source.table, name) for name in source.flat_names[:_MOST_CONSIDERED]]
    named = [name for name in source.flat_names if name.lower() in _RESPONSES]
    likeliest = sorted(columns, key=lambda column: is_named_as_time(column.name))
    measured = (x.name for x in likeliest if _could_respond(source, x, columns))
    response = next(chain(named, measured, source.names))
    others = [column for column in columns if column.name != response]
    terms = next(filter(None, _candidate_terms(source, others)), ())
    suggestion = suggestion_for(source.table, response)
    binary = suggestion.family == "binomial" and not suggestion.as_factor
    formula = str(Formula(Name(response), terms))
    return Settings(source, (formula,), "binomial" if binary else "gaussian")


def _could_respond(source: Source, column: Traits, columns: list[Traits]) -> bool:
    """Row numbers, years, codes and coordinates say which row it is, not what was found there."""
    numbers = source.numbers(column.name)
    steady = bool((numbers[1:] - numbers[:-1] == 1).all())
    placing = any(are_coordinates(column.name, other.name) for other in columns)
    measured = column.kind == "number" and column.distinct > 1
    return measured and not (steady or placing or column.is_code)


def _candidate_terms(source: Source, columns: list[Traits]) -> Iterator[tuple[Expression, ...]]:
    """The best first: a spectrum, a measurement, the fewest groups, and last a row's number."""
    ranked = sorted(columns, key=lambda x: (x.counts_rows, 0 if x.is_measure else x.distinct))
    for name in (*source.wide_matrices, *(column.name for column in ranked)):
        yield usual_terms(source.table, name)
