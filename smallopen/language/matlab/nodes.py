"""MATLAB's syntax tree. Its blocks hold Dynare's statements as well as MATLAB's."""

from dataclasses import field
from typing import NamedTuple, TypeAlias

from smallopen.language import syntax
from smallopen.language.source import Position
from smallopen.records import record


class Constant(NamedTuple):
    value: float | complex | str


class Name(NamedTuple):
    name: str


class Index(NamedTuple):
    """`base(arguments)`, a call or an index, or `base{arguments}`."""

    base: "Expression"
    arguments: tuple["Expression", ...]
    braces: bool = False


class Field(NamedTuple):
    base: "Expression"
    name: "Expression"


class Operation(NamedTuple):
    """An operator and its operands. A range is the operator ":"."""

    operator: str
    operands: tuple["Expression", ...]


class Brackets(NamedTuple):
    rows: tuple[tuple["Expression", ...], ...]
    is_cell: bool


class Anonymous(NamedTuple):
    """`@(parameters) body`. In a handle such as `@sin`, `parameters` is None."""

    parameters: tuple[str, ...] | None
    body: "Expression"


Expression: TypeAlias = Constant | Name | Index | Field | Operation | Brackets | Anonymous


def root_name(expression: Expression) -> str:
    """The x of x, x(1) or x.a{2}, and "" for any other expression."""
    while isinstance(expression, Index | Field):
        expression = expression.base
    return expression.name if isinstance(expression, Name) else ""


def names_in(expression: Expression) -> set[str]:
    names: set[str] = set()
    pending: list[object] = [expression]
    while pending:
        node = pending.pop()
        if isinstance(node, Name):
            names.add(node.name)
        elif isinstance(node, tuple):
            pending += node
    return names


@record
class Line:
    """An assignment, or with no `targets` a call. `value` is None if it could not be read.

    `names` are all the names in it but fields, and `text` has a space between any two words.
    It `shows` its value if no semicolon ends it.
    """

    position: Position
    targets: tuple[Expression, ...]
    value: Expression | None
    names: tuple[str, ...]
    text: str
    shows: bool = False


@record
class Jump:
    """break, continue or return."""

    position: Position
    keyword: str


@record
class Branch:
    """A keyword, what follows it in its clause, and the statements up to the next keyword."""

    keyword: str
    head: Line
    body: list["Node"] = field(default_factory=list)


@record
class Block:
    """From if, for, while, switch, try or function to its end."""

    branches: list[Branch]


Node: TypeAlias = Line | Jump | Block | syntax.Statement
