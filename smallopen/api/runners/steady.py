"""steady: the steady state, from which later commands start."""

from collections.abc import Sequence

from smallopen.api.solving import named_steady_state
from smallopen.results.base import Result
from smallopen.results.run import Shown
from smallopen.script.case import Case
from smallopen.script.effects import move_to_steady_state
from smallopen.script.regimes import system_to_solve


def run(case: Case) -> Sequence[Result]:
    assert case.command is not None
    point = move_to_steady_state(case.command, case.program, case.state)
    case.state.carried_out = case.command
    found = named_steady_state(case, system_to_solve(case.program, case.state).system, point)
    return [Shown(found, [] if case.state.options.is_on("noprint") else found.tables())]
