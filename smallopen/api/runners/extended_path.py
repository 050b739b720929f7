from collections.abc import Sequence

from smallopen.api.surprises import extended_path_of
from smallopen.results.base import Result
from smallopen.script.case import Case


def run(case: Case) -> Sequence[Result]:
    return [extended_path_of(case, seed=case.state.seed)]
