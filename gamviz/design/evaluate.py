"""The value of an expression on a table, from a fixed list of functions and operators."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gamviz.base import limits
from gamviz.base.arrays import Array
from gamviz.base.runtime import checkpoint
from gamviz.data.table import Column, Factor, Table, missing_rows
from gamviz.data.times import TimeScale
from gamviz.design import calendar
from gamviz.errors import DataError, FormulaError, listing, suggest
from gamviz.formula.syntax import (
    Binary,
    Call,
    Expression,
    Name,
    Number,
    Text,
    Unary,
    children,
    names_in,
    plain,
)

_NUMERIC: dict[str, Callable[[Array], Array]] = {
    "log": np.log, "log2": np.log2, "log10": np.log10, "log1p": np.log1p, "exp": np.exp,
    "expm1": np.expm1, "sqrt": np.sqrt, "abs": np.abs, "sign": np.sign, "sin": np.sin,
    "cos": np.cos, "tan": np.tan, "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "tanh": np.tanh, "floor": np.floor, "ceiling": np.ceil, "round": np.round,
}  # fmt: skip
_PAIRWISE: dict[str, Callable[[Array, Array], Array]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
    "%%": np.mod, "%/%": np.floor_divide, "pmin": np.minimum, "pmax": np.maximum,
    "log": lambda x, base: np.log(x) / np.log(base),
}  # fmt: skip
_TESTS: dict[str, Callable[[Array, Array], Array]] = {
    "==": np.equal, "!=": np.not_equal, "<": np.less, "<=": np.less_equal, ">": np.greater,
    ">=": np.greater_equal, "&": np.logical_and, "|": np.logical_or,
}  # fmt: skip
TO_FACTOR = {"factor": False, "as.factor": False, "ordered": True, "as.ordered": True}
_CONSTANTS = {"pi": np.pi, "TRUE": 1.0, "FALSE": 0.0}

# Bases and variance functions raise values to powers, which must not overflow.
_LARGEST = 1e40

FUNCTIONS = (*_NUMERIC, *TO_FACTOR, *calendar.FUNCTIONS, "I", "as.numeric", "cbind", "pmin", "pmax")


def evaluate(node: Expression, table: Table) -> Column:
    """NaN stands for a missing input alone: any other value that isn't finite is an error."""
    checkpoint()
    if (column := table.evaluated.get(node)) is None:
        column = _checked(node, table)
        if isinstance(column, Factor) or column.ndim == 1:  # a matrix is too large to keep
            table.evaluated[node] = column
    return column


def _checked(node: Expression, table: Table) -> Column:
    if (width := width_of(node, table)) > 1:
        needed = 3 * 8 * len(table) * width / limits.MEGABYTE
        what = f"A matrix of {len(table):,} rows and {width:,} columns, {plain(node)[:40]}, needs"
        limits.MEMORY.check(needed, what, DataError, "Use fewer rows or columns.")
    with np.errstate(all="ignore"):
        column = _evaluate(node, table)
    if (
        isinstance(column, Factor)
        or -_LARGEST < column.min(initial=0) <= column.max(initial=0) < _LARGEST
    ):
        return column
    for fine, problem in (
        (np.isfinite(column), "infinite or undefined"),
        (np.abs(column) < _LARGEST, f"beyond ±{_LARGEST:g}"),
    ):
        broken = ~fine.reshape(len(table), -1).all(axis=1) & ~missing_inputs(node, table)
        if broken.any():
            raise DataError(
                f"{plain(node)} is {problem} in {table.describe_rows(broken)}. "
                "Leave those rows out, or use another transformation."
            )
    return column


def check_not_tiny(column: Column, node: Expression) -> None:
    if isinstance(column, Factor) or abs(column.flat[0]) >= 1 / _LARGEST:
        return
    if 0 < max(column.max(), -column.min()) < 1 / _LARGEST:
        raise DataError(
            f"{plain(node)} is within {1 / _LARGEST:g} of zero in every row. Rescale it."
        )


def width_of(node: Expression, table: Table) -> int:
    """How many columns the expression's value has, without working it out."""
    if isinstance(node, Name):
        return table.width(node.name) if node.name in table else 1
    widths = [width_of(child, table) for child in children(node)] or [1]
    return sum(widths) if isinstance(node, Call) and node.function == "cbind" else max(widths)


def evaluate_numbers(node: Expression, table: Table) -> Array:
    return as_numbers(evaluate(node, table), node)


def missing_inputs(node: Expression, table: Table) -> Array:
    """The rows that lack a value in some column that the expression reads."""
    missing = np.zeros(len(table), bool)
    for name in column_names(node, table):
        missing |= missing_rows(table[name])
    return missing


def undeclared_names(node: Expression) -> Iterator[str]:
    """The names that are read as they are: not wrapped in factor(), nor compared with a label."""
    if isinstance(node, Name):
        yield node.name
    elif not (isinstance(node, Call) and node.function in TO_FACTOR) and not any(
        isinstance(member, Text) for child in children(node) for member in members(child)
    ):
        for child in children(node):
            yield from undeclared_names(child)


def members(node: Expression) -> tuple[Expression, ...]:
    """The arguments of c(). Any other expression is its own only member."""
    listed = isinstance(node, Call) and node.function == "c" and not node.keywords
    return children(node) if listed else (node,)


def time_scale_of(node: Expression, table: Table) -> TimeScale | None:
    """Of a column's name. Whatever is worked out from dates is plain numbers."""
    return table.time_scale(node.name) if isinstance(node, Name) else None


def column_names(node: Expression, table: Table) -> list[str]:
    return [name for name in dict.fromkeys(names_in(node)) if not _is_constant(name, table)]


def as_numbers(column: Column, node: Expression) -> Array:
    if not isinstance(column, Factor):
        return column
    if column.logical:
        return np.where(column.codes < 0, np.nan, column.codes)
    raise DataError(f"{plain(node)} must be numeric, but holds {listing(column.levels, 4)}.")


def numbers_made_levels(node: Expression, table: Table) -> int:
    """How many levels factor() would make of numbers, without the cost of labelling them."""
    if isinstance(node, Call) and node.function in TO_FACTOR and len(node.arguments) == 1:
        column = _evaluate(node.arguments[0], table)
        return 0 if isinstance(column, Factor) else len(np.unique(column))
    return 0


def evaluate_factor(node: Expression, table: Table) -> Factor:
    """Numbers become levels."""
    column = evaluate(node, table)
    if isinstance(column, Factor):
        return column
    if column.ndim > 1:
        raise DataError(f"{plain(node)} is a matrix, which can't be a factor.")
    if isinstance(node, Name) and node.name in table:
        return table.factor(node.name)
    return Factor.of_numbers(column)


def _is_constant(name: str, table: Table) -> bool:
    return name in _CONSTANTS and name not in table


def _evaluate(node: Expression, table: Table) -> Column:
    match node:
        case Number(value):
            return np.full(len(table), float(value))
        case Text(value):
            return Factor(np.zeros(len(table), int), (value,))
        case Name(name):
            constant = _is_constant(name, table)
            return np.full(len(table), _CONSTANTS[name]) if constant else table[name]
        case Unary("!", operand):
            return _test("==", operand, Number(0), table)
        case Unary(operator, operand):
            return _evaluate(Binary(operator, Number(0), operand), table)
        case Binary("%in%", left, right):
            return _among(left, members(right), table)
        case Binary(operator, left, right) if operator in _TESTS:
            return _test(operator, left, right, table)
        case Binary(operator, left, right) if operator in _PAIRWISE:
            return _PAIRWISE[operator](*_conformed(left, right, table))
        case Call():
            return _call(node, table)
    raise FormulaError(f"':' makes an interaction of terms, and can't be calculated in {node}.")


def _numbers(node: Expression, table: Table) -> Array:
    return as_numbers(_evaluate(node, table), node)


def _conformed(left: Expression, right: Expression, table: Table) -> tuple[Array, Array]:
    a, b = _numbers(left, table), _numbers(right, table)
    if a.ndim != b.ndim:
        return (a[:, None], b) if a.ndim == 1 else (a, b[:, None])
    if a.shape != b.shape:
        raise DataError(f"The matrices {plain(left)} and {plain(right)} differ in width.")
    return a, b


def _test(operator: str, left: Expression, right: Expression, table: Table) -> Factor:
    first, second = _side(left, right, table), _side(right, left, table)
    if any(not isinstance(side, Factor) and side.ndim > 1 for side in (first, second)):
        raise DataError(f"'{operator}' can't be applied to a matrix.")
    textual = any(isinstance(side, Factor) and not side.logical for side in (first, second))
    ordered = [side for side in (first, second) if isinstance(side, Factor) and side.ordered]
    if textual and operator in ("==", "!="):
        a, b = _labels(left, table), _labels(right, table)
    elif textual and ordered and operator not in ("&", "|"):
        a, b = _ranks(left, ordered[0].levels, table), _ranks(right, ordered[0].levels, table)
    elif textual and operator not in ("&", "|"):
        raise DataError(
            f"{Binary(operator, left, right)} compares labels, which have no order. "
            "Use == or %in%, or make the column an ordered factor, a date or numbers."
        )
    else:
        a, b = as_numbers(first, left), as_numbers(second, right)
    missing = missing_rows(first) | missing_rows(second)
    if operator in ("&", "|"):  # one side can settle it, as in R
        settles = operator == "|"
        missing &= ~np.any([(x != 0) == settles for x in (a, b)], axis=0, where=~np.isnan([a, b]))
    return Factor.of_truths(_TESTS[operator](a, b), missing)


def _side(node: Expression, other: Expression, table: Table) -> Column:
    """One side of a comparison. Text that is set against a date is a date, and so for times."""
    scale = time_scale_of(other, table)
    if scale is not None and isinstance(node, Text):
        return np.full(len(table), scale.read(plain(other), [node.value])[0])
    return _evaluate(node, table)


def _among(node: Expression, choices: tuple[Expression, ...], table: Table) -> Factor:
    """As in R, a missing value is simply not among them."""
    found = np.zeros(len(table), bool)
    for choice in choices:
        checkpoint()
        found |= _test("==", node, choice, table).codes == 1
    return Factor.of_truths(found, np.zeros_like(found))


def _labels(node: Expression, table: Table) -> Array:
    factor = evaluate_factor(node, table)
    return np.array([*factor.levels, ""], dtype=object)[factor.codes]


def _ranks(node: Expression, order: tuple[str, ...], table: Table) -> Array:
    factor = evaluate_factor(node, table)
    ranks = np.array([*pd.Index(order).get_indexer(list(factor.levels)), 0])[factor.codes]
    if (ranks < 0).any():
        label = factor.levels[factor.codes[np.argmin(ranks)]]
        raise DataError(f"'{label}' has no place in the order {listing(order, 10)}.")
    return ranks


def _call(node: Call, table: Table) -> Column:
    name = node.function
    if name not in FUNCTIONS:
        known = [*FUNCTIONS, "s", "te", "ti", "offset", "poly"]
        if name in known:
            raise FormulaError(f"{node} must be a term of its own, not part of another.")
        raise FormulaError(f"There is no function '{name}', in {node}. {suggest(name, known)}")
    if name in calendar.FUNCTIONS:
        return calendar.evaluate_calendar(node, table)
    match node:
        case Call("I", (argument,), ()):
            return _evaluate(argument, table)
        case Call("as.numeric", (argument,), ()):
            return _numbers(argument, table)
        case Call("cbind", (_, *_) as arguments, ()):
            return np.column_stack([_numbers(argument, table) for argument in arguments])
        case Call(_, (argument,), ()) if name in TO_FACTOR:
            factor = evaluate_factor(argument, table)
            return replace(factor, ordered=factor.ordered or TO_FACTOR[name])
        case Call(_, (argument,), ()) if name in _NUMERIC:
            return _NUMERIC[name](_numbers(argument, table))
        case Call(_, (left, right), ()) if name in _PAIRWISE:
            return _PAIRWISE[name](*_conformed(left, right, table))
    wanted = "two arguments" if name in ("pmin", "pmax") else "one argument"
    raise FormulaError(f"In {node}, {name}() takes {wanted}, without a name.")
