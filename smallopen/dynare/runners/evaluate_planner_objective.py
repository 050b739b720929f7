"""evaluate_planner_objective: what the policy that was last computed achieves."""

from collections.abc import Sequence

from smallopen.dynare.options import OptionRules
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving.planner_value import planner_value
from smallopen.output.result import Result

OPTIONS = OptionRules(without_effect="periods drop")


def run(snapshot: Snapshot) -> Sequence[Result]:
    assert snapshot.command is not None
    OPTIONS.check(snapshot.command)
    return [planner_value(snapshot)]
