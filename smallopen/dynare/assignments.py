"""Assignments to parameters. At each point of a sweep, only those that it changes are repeated."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError
from smallopen.language import syntax
from smallopen.model.symbols import Kind


class Constants(NamedTuple):
    """Consecutive assignments whose values depend on no override, and are worked out once."""

    statements: list[syntax.Assignment]
    values: dict[str, float]

    def assign(self, workspace: Workspace) -> None:
        workspace.scope.variables.update(self.values)
        workspace.scope.parameters.update(self.values)
        for name in workspace.overrides.keys() & self.values.keys():
            workspace.set_parameter(name, self.values[name])
        workspace.executed += self.statements


def with_constants_joined(
    program: Program, overridden: Collection[str]
) -> Iterator[syntax.Statement | Constants]:
    """The statements of a program that has no MATLAB code."""
    fixed, run = Scope(program.structure.symbols), Constants([], {})
    for statement in program.statements:
        if isinstance(statement, syntax.Assignment):
            name, value = statement.name, fixed.constant(statement.value)
            fixed.parameters.pop(name, None)
            if value is not None and fixed.symbols.kind_of(name) is Kind.PARAMETER:
                run.statements.append(statement)
                run.values[name] = value
                if name not in overridden:
                    fixed.parameters[name] = value
                continue
        elif isinstance(statement, syntax.Declaration):
            continue
        else:
            # A command may change any parameter.
            fixed.parameters.clear()
        if run.statements:
            yield run
            run = Constants([], {})
        yield statement
    yield run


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
