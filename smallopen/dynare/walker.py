"""Carrying out a file's statements in order."""

from collections.abc import Iterable, Iterator, Mapping

from smallopen.dynare.commands.initial_values import EFFECTS
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.workspace import PastCommand, Workspace
from smallopen.errors import InputError
from smallopen.language import syntax
from smallopen.model.symbols import Kind

_SET_SHARED_OPTIONS = frozenset(
    """steady check stoch_simul ramsey_model ramsey_policy discretionary_policy osr estimation
    perfect_foresight_setup perfect_foresight_solver simul extended_path forecast
    calib_smoother""".split()
)


def empty_workspace(program: Program, overrides: Mapping[str, float]) -> Workspace:
    workspace = Workspace(Scope(program.structure.symbols), overrides)
    for name, value in overrides.items():
        workspace.set_parameter(name, value)
    return workspace


def _reached(program: Program, workspace: Workspace) -> Iterable[syntax.Statement]:
    statements = program.statements
    if not program.cached("native", lambda: any(isinstance(s, syntax.Native) for s in statements)):
        return statements
    from smallopen.dynare.native.flow import reached_statements

    return reached_statements(program, workspace)


def _assign(assignment: syntax.Assignment, workspace: Workspace) -> None:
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


def walk(program: Program, workspace: Workspace) -> Iterator[syntax.Command]:
    """Change `workspace` statement by statement, and yield each command before it takes effect.

    By then the command's options are in `workspace.options`, and it is the last of `workspace.passed`.
    """
    for statement in _reached(program, workspace):
        if isinstance(statement, syntax.Assignment):
            _assign(statement, workspace)
        elif isinstance(statement, syntax.Broken):
            raise statement.error
        elif isinstance(statement, syntax.Command):
            yield from _carry_out(statement, program, workspace)


def _carry_out(
    command: syntax.Command, program: Program, workspace: Workspace
) -> Iterator[syntax.Command]:
    # extended_path is the one command whose options do not outlast it.
    lasting = workspace.options.copy() if command.keyword == "extended_path" else None
    if command.keyword in _SET_SHARED_OPTIONS:
        workspace.options.take(command)
        workspace.options.require_known(command.keyword)
    workspace.past.append(PastCommand(command, workspace.scope.copy()))
    yield command
    if workspace.carried_out is not command and (effect := EFFECTS.get(command.keyword)):
        effect(command, program, workspace)
    workspace.options = lasting or workspace.options
