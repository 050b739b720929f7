"""Carrying out a file's statements in order."""

from collections.abc import Iterable, Iterator, Mapping

from smallopen.dynare.commands.initial_values import EFFECTS
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.workspace import Passed, State
from smallopen.errors import InputError
from smallopen.language import syntax
from smallopen.model.symbols import Kind

_SET_SHARED_OPTIONS = frozenset(
    """steady check stoch_simul ramsey_model ramsey_policy discretionary_policy osr estimation
    perfect_foresight_setup perfect_foresight_solver simul extended_path forecast
    calib_smoother""".split()
)


def initial_state(program: Program, overrides: Mapping[str, float]) -> State:
    state = State(Scope(program.structure.symbols), overrides)
    for name, value in overrides.items():
        state.set_parameter(name, value)
    return state


def _reached(program: Program, state: State) -> Iterable[syntax.Statement]:
    statements = program.statements
    if not program.kept("native", lambda: any(isinstance(s, syntax.Native) for s in statements)):
        return statements
    from smallopen.dynare.native.flow import reached_statements

    return reached_statements(program, state)


def _assign(assignment: syntax.Assignment, state: State) -> None:
    name, place = assignment.name, assignment.position
    if state.scope.symbols.kind_of(name) is not Kind.PARAMETER:
        kind = state.scope.symbols.require(name, place).kind
        raise InputError(
            f"{name} is a {kind.value}, but only a parameter can be assigned here",
            place,
            hint="an equation belongs between model; and end;, and a starting value in initval; "
            "a constant is declared with parameters",
        )
    state.set_parameter(name, state.scope.value(assignment.value))
    state.executed.append(assignment)


def walk(program: Program, state: State) -> Iterator[syntax.Command]:
    """Change `state` statement by statement, and yield each command before it takes effect.

    By then the command's options are in `state.options`, and it is the last of `state.passed`.
    """
    for statement in _reached(program, state):
        if isinstance(statement, syntax.Assignment):
            _assign(statement, state)
        elif isinstance(statement, syntax.Broken):
            raise statement.error
        elif isinstance(statement, syntax.Command):
            yield from _carry_out(statement, program, state)


def _carry_out(command: syntax.Command, program: Program, state: State) -> Iterator[syntax.Command]:
    # extended_path is the one command whose options do not outlast it.
    lasting = state.options.copy() if command.keyword == "extended_path" else None
    if command.keyword in _SET_SHARED_OPTIONS:
        state.options.take(command)
        state.options.require_known(command.keyword)
    state.passed.append(Passed(command, state.scope.copy()))
    yield command
    if state.carried_out is not command and (effect := EFFECTS.get(command.keyword)):
        effect(command, program, state)
    state.options = lasting or state.options
