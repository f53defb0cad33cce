"""The constant options inside a call, such as k=c(5,6) or bs="cr", as Python values."""

from typing import Any

from gamviz.errors import FormulaError
from gamviz.formula.syntax import Binary, Call, Expression, Name, Number, Text, Unary

CONSTANTS: dict[str, Any] = {
    "TRUE": True, "T": True, "True": True, "FALSE": False, "F": False, "False": False,
    "NA": None, "NULL": None,
}  # fmt: skip


def literal(node: Expression) -> Any:
    """A number, text, truth value or None; a tuple for c(), and a dict for a named list()."""
    match node:
        case Number(value) | Text(value):
            return value
        case Name(name):
            return CONSTANTS.get(name, name)
        case Unary("-", Number(value)):
            return -value
        case Binary("/", Number(top), Number(bottom)) if bottom:
            return top / bottom
        case Call("c" | "list", arguments, ()):
            return tuple(map(literal, arguments))
        case Call("list", (), keywords):
            return {key: literal(value) for key, value in keywords}
    raise FormulaError(f'Expected a constant, such as 10, "cr" or c(5,6), but found {node}.')


def constant(value: Any) -> Expression:
    """The expression whose `literal` is this value."""
    match value:
        case None:
            return Name("NA")
        case bool():
            return Name("TRUE" if value else "FALSE")
        case str():
            return Text(value)
        case tuple():
            nested = any(isinstance(item, tuple) for item in value)
            return Call("list" if nested else "c", tuple(map(constant, value)))
        case dict():
            return Call("list", (), tuple((key, constant(item)) for key, item in value.items()))
    size = Number(abs(float(value)))
    return size if value >= 0 else Unary("-", size)


def as_tuple(value: Any) -> tuple[Any, ...]:
    if value is None:
        return ()
    return value if isinstance(value, tuple) else (value,)
