"""The syntax tree. Nodes compare by identity, since a tree can be deeper than Python's stack."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from smallopen.errors import SoeError
from smallopen.language.source import Position
from smallopen.records import record


@dataclass(slots=True, eq=False)
class Number:
    position: Position
    value: float


@dataclass(slots=True, eq=False)
class Text:
    position: Position
    value: str


@dataclass(slots=True, eq=False)
class Name:
    """A name. `declares` is the e, x or p of a declaration on the fly, as in `c|e`."""

    position: Position
    name: str
    declares: str | None = None


@dataclass(slots=True, eq=False, repr=False)
class Call:
    """`name(operands)`: a function, a lead or lag, or an index."""

    position: Position
    name: str
    operands: tuple["Expression", ...]


@dataclass(slots=True, eq=False, repr=False)
class Operation:
    """An operator, which stands at `position`. A minus sign is the operator "neg"."""

    position: Position
    operator: str
    operands: tuple["Expression", ...]


Expression: TypeAlias = Number | Text | Name | Call | Operation


def operands_first(expression: Expression) -> list[Expression]:
    """Every node of the expression, each after its operands, from left to right."""
    order, pending = [], [expression]
    while pending:
        node = pending.pop()
        order.append(node)
        if isinstance(node, Call | Operation):
            pending += node.operands
    order.reverse()
    return order


def names_in(expression: Expression) -> Iterator[Name | Call]:
    return (node for node in operands_first(expression) if isinstance(node, Name | Call))


@record
class Option:
    """`name` or `name = value`, as written. Keywords are matched by `key`."""

    position: Position
    name: str
    value: Text | None = None

    @property
    def key(self) -> str:
        return self.name.lower()


@record
class Assignment:
    """`[a, b] = f(x)` is two assignments, whose `result` is (0, 2) and (1, 2)."""

    position: Position
    name: str
    value: Expression
    result: tuple[int, int] = (0, 1)


@record
class Equation:
    """`left = right`, or `left` alone. `position` is after the tags; a bare tag maps to ""."""

    position: Position
    left: Expression
    right: Expression | None
    tags: dict[str, str]


@record
class Local:
    """`# name = value` in the model block."""

    position: Position
    name: str
    value: Expression


@record
class HistoryRow:
    position: Position
    name: str
    period: Expression | None
    value: Expression


@record
class ShockRow:
    """A row of `shocks`, whose `keyword` is var, corr, stderr, periods or values."""

    position: Position
    keyword: str
    names: tuple[Name, ...] = ()
    values: tuple[Expression, ...] = ()
    periods: tuple[tuple[int, int], ...] = ()


@record
class FieldsRow:
    """Names and then values, of which any may be empty. `keyword` is stderr, corr or ""."""

    position: Position
    keyword: str
    names: tuple[Name, ...]
    fields: tuple[Expression | None, ...]


@record
class TargetRow:
    """`parameter: left = right` in the calibration block."""

    position: Position
    parameter: str
    left: Expression
    right: Expression


@record
class ReportRow:
    """`[tags] name = value`. A row that gives no name has its own text for one."""

    position: Position
    name: str
    value: Expression
    tags: dict[str, str]


Row: TypeAlias = (
    Assignment | Equation | Local | HistoryRow | ShockRow | FieldsRow | TargetRow | ReportRow | Text
)
"""A row of a block. It is plain `Text` in the blocks whose content soe has no use for."""


@record
class Declared:
    position: Position
    name: str
    tex: str | None
    attributes: tuple[Option, ...]


@record
class Declaration:
    position: Position
    keyword: str
    options: tuple[Option, ...]
    names: tuple[Declared, ...]


@record
class Command:
    """A command, or a block with its rows. `keyword` is in lower case."""

    position: Position
    keyword: str
    options: tuple[Option, ...] = ()
    arguments: tuple[Name, ...] = ()
    expression: Expression | None = None
    rows: tuple[Row, ...] = ()

    def option(self, key: str) -> Option | None:
        return self._options_by_key.get(key)

    @cached_property
    def plain_names(self) -> frozenset[str]:
        """The names that begin a row of fields, without stderr or corr."""
        rows = (row for row in self.rows if isinstance(row, FieldsRow) and not row.keyword)
        return frozenset(row.names[0].name for row in rows)

    @cached_property
    def _options_by_key(self) -> dict[str, Option]:
        return {option.key: option for option in self.options}


@record
class Native:
    """A line of MATLAB, with its continuation lines. Comments are blanked, so offsets hold."""

    position: Position
    text: str


@record
class Broken:
    """A statement that could not be read. It fails only the work that reaches it.

    `hides_rest` says that nothing after it could be read either.
    """

    position: Position
    error: SoeError
    keyword: str = ""
    hides_rest: bool = False


Statement: TypeAlias = Declaration | Assignment | Command | Native | Broken
