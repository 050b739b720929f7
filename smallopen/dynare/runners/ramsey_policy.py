"""ramsey_policy: stoch_simul under the planner, and the value of the objective."""

from collections.abc import Sequence

from smallopen.dynare.runners import stoch_simul
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving.planner_value import planner_value
from smallopen.dynare.steps import Shown
from smallopen.output.result import Result


def run(snapshot: Snapshot) -> Sequence[Result]:
    results, value = stoch_simul.run(snapshot), planner_value(snapshot)
    return [
        *results,
        Shown(value, [] if snapshot.workspace.options.is_on("noprint") else value.tables()),
    ]
