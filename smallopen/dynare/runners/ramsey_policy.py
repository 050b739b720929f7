"""ramsey_policy: stoch_simul under the planner, and the value of the objective."""

from collections.abc import Sequence

from smallopen.dynare.runners import stoch_simul
from smallopen.dynare.snapshot import Case
from smallopen.dynare.solving.planner_value import planner_value
from smallopen.dynare.steps import Shown
from smallopen.output.result import Result


def run(case: Case) -> Sequence[Result]:
    results, value = stoch_simul.run(case), planner_value(case)
    return [*results, Shown(value, [] if case.state.options.is_on("noprint") else value.tables())]
