"""The statements in which a mistake may stand, and edits of them as trees and as text."""

import re
from collections.abc import Iterator, Mapping
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from smallopen.language import syntax
from smallopen.language.source import Position
from smallopen.language.syntax import Call, Expression, Operation
from smallopen.model.spelling import needs_brackets, spelt
from smallopen.records import record

_WORD = re.compile(r"[\d.]+(?:[eEdD][-+]?\d+)?|[\w.|]+|'[^']*'|.")


class Role(Enum):
    """`GIVEN` is a value from elsewhere than a formula, such as --set.

    `OMITTED` stands for the line that `steady_state_model` lacks for a variable.
    """

    EQUATION = auto()
    LOCAL = auto()
    PARAMETER = auto()
    GIVEN = auto()
    GUESS = auto()
    STEADY = auto()
    OMITTED = auto()


@record
class Line:
    """`name = expression`; or an equation, whose expression is the operation "=" on its sides."""

    role: Role
    name: str
    expression: Expression
    position: Position

    @cached_property
    def nodes(self) -> list[Expression]:
        return syntax.operands_first(self.expression)

    @cached_property
    def parents(self) -> dict[Expression, Call | Operation]:
        inner = (node for node in self.nodes if isinstance(node, Call | Operation))
        return {operand: node for node in inner for operand in node.operands}

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(name.name for name in syntax.names_in(self.expression))

    @property
    def number(self) -> float | None:
        """The value, if it is typed as a number."""
        match self.expression:
            case syntax.Number(value=value):
                return value
            case Operation(operator="neg", operands=(syntax.Number(value=value),)):
                return -value
        return None

    def ancestry(self, node: Expression) -> Iterator[Expression]:
        """The node, and each one above it."""
        yield node
        while node in self.parents:
            node = self.parents[node]
            yield node


class Change(NamedTuple):
    line: Line
    old: Expression
    new: Expression


@record
class Edit:
    """What undoes one mistake. The first change is in the line that gets the blame."""

    mistake: str
    changes: tuple[Change, ...]

    @classmethod
    def of(cls, mistake: str, line: Line, old: Expression, new: Expression) -> "Edit":
        return cls(mistake, (Change(line, old, new),))

    @property
    def line(self) -> Line:
        return self.changes[0].line

    @cached_property
    def expressions(self) -> dict[Line, Expression]:
        """Each changed line's new tree, which shares with the old one all that is unchanged."""
        new: dict[Expression, Expression] = {}
        for line, old, replacement in self.changes:
            new[old] = replacement
            for node in line.ancestry(old):
                if node is not old and isinstance(node, Call | Operation):
                    operands = tuple(new.get(operand, operand) for operand in node.operands)
                    word = node.name if isinstance(node, Call) else node.operator
                    new[node] = type(node)(node.position, word, operands)
        return {change.line: new[change.line.expression] for change in self.changes}


def operation(operator: str, *operands: Expression) -> Operation:
    return Operation(operands[0].position, operator, operands)


def number(value: float, near: Expression) -> Expression:
    size = syntax.Number(near.position, abs(float(f"{value:.10g}")))
    return operation("neg", size) if value < 0 else size


def dated(name: str, shift: int, near: Expression) -> Expression:
    if not shift:
        return syntax.Name(near.position, name)
    return Call(near.position, name, (number(shift, near),))


def shift_of(use: Expression) -> int:
    """The lead of a variable, as it is written."""
    match use:
        case Call(operands=(syntax.Number(value=value),)):
            return int(value)
        case Call(operands=(Operation(operator="neg", operands=(syntax.Number(value=value),)),)):
            return -int(value)
    return 0


class Patch(NamedTuple):
    start: int
    end: int
    text: str


def patches_of(edit: Edit, code: str) -> list[Patch]:
    """The edit in the expanded text, of which `code` is a copy without comments."""
    return sorted(_patch(change, code) for change in edit.changes)


def patched(text: str, patches: list[Patch]) -> str:
    for start, end, new in reversed(patches):
        text = text[:start] + new + text[end:]
    return text


def _patch(change: Change, code: str) -> Patch:
    line, old, new = change
    if isinstance(old, Operation) and isinstance(new, Operation) and old.operands == new.operands:
        return Patch(old.position.offset, old.position.offset + 1, new.operator)
    start, end = _span(old, code)
    parent = line.parents.get(old)
    if isinstance(parent, Operation):
        before, after = code[:start].rstrip(), code[end:].lstrip()
        if before.endswith("(") and after.startswith(")"):
            start, end = len(before) - 1, len(code) - len(after) + 1
    text = spelt(new, _kept_text(line, new, code))
    if isinstance(parent, Operation) and needs_brackets(parent, parent.operands.index(old), new):
        text = f"({text})"
    return Patch(start, end, text)


def _kept_text(line: Line, new: Expression, code: str) -> Mapping[Expression, str]:
    """The user's own spelling of the parts that the edit keeps."""
    kept = set(line.nodes).intersection(syntax.operands_first(new))
    return {node: " ".join(code[slice(*_span(node, code))].split()) for node in kept}


def _span(node: Expression, code: str) -> tuple[int, int]:
    """Where the node's text begins and ends, without any brackets around the whole."""
    first = last = node
    while isinstance(first, Operation) and len(first.operands) == 2:
        first = first.operands[0]
    while isinstance(last, Call | Operation) and last.operands:
        last = last.operands[-1]
    word = _WORD.match(code, last.position.offset)
    start, end = first.position.offset, word.end() if word else len(code)
    depth = lowest = 0
    for bracket in re.findall(r"[()]", code[start:end]):
        depth += 1 if bracket == "(" else -1
        lowest = min(lowest, depth)
    for _ in range(-lowest):
        start = code.rfind("(", 0, start)
    for _ in range(depth - lowest):
        end = code.find(")", end) + 1
    return start, end
