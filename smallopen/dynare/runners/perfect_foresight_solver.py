from collections.abc import Sequence

from smallopen.api.paths import foresight_of
from smallopen.dynare.snapshot import Case
from smallopen.dynare.steps import Shown
from smallopen.output.result import Result


def run(case: Case) -> Sequence[Result]:
    result = foresight_of(case)
    case.state.carried_out = case.command
    # Under `soe run` the file's rplot commands say what is drawn.
    return [Shown(result, [] if case.state.options.is_on("noprint") else result.tables())]
