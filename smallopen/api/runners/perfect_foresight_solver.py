from collections.abc import Sequence

from smallopen.api.paths import foresight_of
from smallopen.results.base import Result
from smallopen.script.case import Case


def run(case: Case) -> Sequence[Result]:
    result = foresight_of(case)
    case.state.carried_out = case.command
    return [result]
