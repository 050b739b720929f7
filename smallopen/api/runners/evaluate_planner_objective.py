"""evaluate_planner_objective: what the policy that was last computed achieves."""

from collections.abc import Sequence

from smallopen.api.planner_value import planner_value
from smallopen.results.base import Result
from smallopen.script.case import Case
from smallopen.script.options import OptionRules

OPTIONS = OptionRules(without_effect="periods drop")


def run(case: Case) -> Sequence[Result]:
    assert case.command is not None
    OPTIONS.check(case.command)
    return [planner_value(case)]
