"""evaluate_planner_objective: what the policy that was last computed achieves."""

from collections.abc import Sequence

from smallopen.dynare.options import OptionRules
from smallopen.dynare.snapshot import Case
from smallopen.dynare.solving.planner_value import planner_value
from smallopen.output.result import Result

OPTIONS = OptionRules(without_effect="periods drop")


def run(case: Case) -> Sequence[Result]:
    assert case.command is not None
    OPTIONS.check(case.command)
    return [planner_value(case)]
