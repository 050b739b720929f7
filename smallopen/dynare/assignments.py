"""Assignments to parameters. A sweep repeats them at every point, and most are plain numbers."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from smallopen.dynare.program import Program
from smallopen.dynare.scope import folded
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError
from smallopen.language import syntax
from smallopen.model.symbols import Kind


class Constants(NamedTuple):
    """Consecutive assignments that read no name, with their values worked out once."""

    statements: list[syntax.Assignment]
    values: dict[str, float]

    def assign(self, workspace: Workspace) -> None:
        workspace.scope.variables.update(self.values)
        workspace.scope.parameters.update(self.values)
        for name in workspace.overrides.keys() & self.values.keys():
            workspace.set_parameter(name, self.values[name])
        workspace.executed += self.statements


def with_constants_joined(program: Program) -> Iterator[syntax.Statement | Constants]:
    """The statements of a program that has no MATLAB code."""
    symbols = program.structure.symbols
    values = {
        statement: value.value
        for statement in program.statements
        if isinstance(statement, syntax.Assignment)
        and symbols.kind_of(statement.name) is Kind.PARAMETER
        and isinstance(value := folded(statement.value), syntax.Number)
    }
    for is_constant, statements in groupby(program.statements, values.__contains__):
        if is_constant:
            run = [each for each in statements if isinstance(each, syntax.Assignment)]
            yield Constants(run, {each.name: values[each] for each in run})
        else:
            yield from statements


def assign(assignment: syntax.Assignment, workspace: Workspace) -> None:
    name, place = assignment.name, assignment.position
    if workspace.scope.symbols.kind_of(name) is not Kind.PARAMETER:
        kind = workspace.scope.symbols.require(name, place).kind
        raise InputError(
            f"{name} is a {kind.value}, but only a parameter can be assigned here",
            place,
            hint="an equation belongs between model; and end;, and a starting value in initval; "
            "a constant is declared with parameters",
        )
    workspace.set_parameter(name, workspace.scope.value(assignment.value))
    workspace.executed.append(assignment)
