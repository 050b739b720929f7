from collections.abc import Sequence

from smallopen.results.base import Result
from smallopen.script.case import Case
from smallopen.script.foresight.paths import carry_out_setup


def run(case: Case) -> Sequence[Result]:
    assert case.command
    carry_out_setup(case.command, case.program, case.state)
    case.state.carried_out = case.command
    return []
