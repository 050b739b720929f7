"""Carrying out a file's statements in order."""

from collections.abc import Iterable, Iterator, Mapping

from smallopen.language import syntax
from smallopen.model.symbols import Kind
from smallopen.script.effects import EFFECTS
from smallopen.script.program import Program
from smallopen.script.scope import Scope
from smallopen.script.state import Passed, State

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
    from smallopen.script.matlab.flow import reached_statements

    return reached_statements(program, state)


def walk(program: Program, state: State) -> Iterator[syntax.Command]:
    """Change `state` statement by statement, and yield each command before it takes effect.

    By then the command's options are in `state.options`, and it is the last of `state.passed`.
    """
    for statement in _reached(program, state):
        if isinstance(statement, syntax.Assignment):
            state.scope.symbols.require(statement.name, statement.position, Kind.PARAMETER)
            state.set_parameter(statement.name, state.scope.value(statement.value))
        elif isinstance(statement, syntax.Broken):
            raise statement.error
        elif isinstance(statement, syntax.Command):
            if statement.keyword in _SET_SHARED_OPTIONS:
                state.options.take(statement)
                state.options.require_known()
            state.passed.append(Passed(statement, state.scope.copy()))
            yield statement
            if state.carried_out is not statement and (effect := EFFECTS.get(statement.keyword)):
                effect(statement, program, state)
