from collections.abc import Sequence

from smallopen.dynare.foresight.set_up import carry_out_setup
from smallopen.dynare.snapshot import Case
from smallopen.output.result import Result


def run(case: Case) -> Sequence[Result]:
    assert case.command
    carry_out_setup(case.command, case.program, case.state)
    case.state.carried_out = case.command
    return []
