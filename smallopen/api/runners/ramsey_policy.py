"""ramsey_policy: stoch_simul under the planner, and the value of the objective."""

from collections.abc import Sequence

from smallopen.api.planner_value import planner_value
from smallopen.api.runners import stoch_simul
from smallopen.results.base import Result
from smallopen.results.run import Shown
from smallopen.script.case import Case


def run(case: Case) -> Sequence[Result]:
    results, value = stoch_simul.run(case), planner_value(case)
    return [*results, Shown(value, [] if case.state.options.is_on("noprint") else value.tables())]
