"""steady: the steady state, from which later commands start."""

from collections.abc import Sequence

from smallopen.dynare.commands.initial_values import move_to_steady_state
from smallopen.dynare.snapshot import Case
from smallopen.dynare.solving.regimes import system_to_solve
from smallopen.dynare.solving.solution import named_steady_state
from smallopen.dynare.steps import Shown
from smallopen.output.result import Result


def run(case: Case) -> Sequence[Result]:
    assert case.command is not None
    point = move_to_steady_state(case.command, case.program, case.state)
    case.state.carried_out = case.command
    found = named_steady_state(case, system_to_solve(case.program, case.state).system, point)
    return [Shown(found, [] if case.state.options.is_on("noprint") else found.tables())]
