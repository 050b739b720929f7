from collections.abc import Sequence

from smallopen.dynare.foresight.extended_path import extended_path_of
from smallopen.dynare.snapshot import Case
from smallopen.output.result import Result


def run(case: Case) -> Sequence[Result]:
    return [extended_path_of(case, seed=case.state.seed)]
