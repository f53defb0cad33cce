"""The expression tree of a formula, and how it prints."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

# Binding strengths, as in R.
BINARY = {
    "|": 1, "&": 2, "==": 4, "!=": 4, "<": 4, "<=": 4, ">": 4, ">=": 4,
    "+": 5, "-": 5, "*": 6, "/": 6, "%%": 7, "%/%": 7, "%in%": 7, ":": 8, "^": 10,
}  # fmt: skip
UNARY = {"!": 3, "-": 9, "+": 9}
NAME_PATTERN = r"(?:[^\W\d]|\.(?!\d))[\w.]*"
_ATOM = 11


@dataclass(frozen=True)
class Name:
    name: str

    def __str__(self) -> str:
        return self.name if re.fullmatch(NAME_PATTERN, self.name) else _quote(self.name, "`")


@dataclass(frozen=True)
class Number:
    value: float

    def __str__(self) -> str:
        return repr(float(self.value)).removesuffix(".0")


@dataclass(frozen=True)
class Text:
    value: str

    def __str__(self) -> str:
        return _quote(self.value, '"')


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple[Expression, ...] = ()
    keywords: tuple[tuple[str, Expression], ...] = ()

    def __str__(self) -> str:
        parts = [*map(str, self.arguments), *(f"{Name(k)}={v}" for k, v in self.keywords)]
        separator = "," if self.function == "c" else ", "
        return f"{Name(self.function)}({separator.join(parts)})"


@dataclass(frozen=True)
class Unary:
    operator: str
    operand: Expression

    def __str__(self) -> str:
        return self.operator + bracketed(self.operand, UNARY[self.operator])


@dataclass(frozen=True)
class Binary:
    operator: str
    left: Expression
    right: Expression

    def __str__(self) -> str:
        strength, to_the_right = BINARY[self.operator], self.operator == "^"
        left = bracketed(self.left, strength + to_the_right)
        right = bracketed(self.right, strength + (not to_the_right))
        gap = "" if self.operator in ("*", "/", ":", "^") else " "
        return f"{left}{gap}{self.operator}{gap}{right}"


Expression = Name | Number | Text | Call | Unary | Binary


def bracketed(node: Expression, strength: int) -> str:
    """The node's text, in brackets if it binds less tightly than `strength`."""
    own = _ATOM
    if isinstance(node, Binary):
        own = BINARY[node.operator]
    elif isinstance(node, Unary):
        own = UNARY[node.operator]
    return f"({node})" if own < strength else str(node)


def plain(node: Expression) -> str:
    """The node's text for a label or a message: a lone name loses its backticks."""
    return node.name if isinstance(node, Name) else str(node)


def children(node: Expression) -> tuple[Expression, ...]:
    match node:
        case Call():
            return (*node.arguments, *(value for _, value in node.keywords))
        case Unary():
            return (node.operand,)
        case Binary():
            return (node.left, node.right)
    return ()


def cbind_parts(node: Expression) -> tuple[Expression, ...]:
    """The arguments of cbind(). Any other expression is its own only part."""
    return node.arguments if isinstance(node, Call) and node.function == "cbind" else (node,)


def names_in(node: Expression) -> Iterator[str]:
    if isinstance(node, Name):
        yield node.name
    for child in children(node):
        yield from names_in(child)


def _quote(text: str, mark: str) -> str:
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark) + mark
