"""check: the roots and the verdict. As in Dynare, a bad verdict does not stop the file."""

from collections.abc import Sequence

from smallopen import notes
from smallopen.engine.failures import NotDeterminate
from smallopen.results.base import Result
from smallopen.results.inspection import Roots
from smallopen.results.rule_tables import verdict_table
from smallopen.results.run import Shown
from smallopen.script.case import Case
from smallopen.script.options import OptionRules
from smallopen.script.regimes import find_steady_state, rule_around
from smallopen.script.shocks import Covariances
from smallopen.solvers.first_order import roots_of

OPTIONS = OptionRules(
    supported="qz_criterium", without_effect="solve_algo qz_zero_threshold maxit tolf tolx noprint"
)


def run(case: Case) -> Sequence[Result]:
    assert case.command is not None
    OPTIONS.check(case.command)
    state = case.state.copy()
    state.covariances = Covariances()
    try:
        found = rule_around(case.program, state, *find_steady_state(case.program, state), 1)
    except NotDeterminate as failure:
        details = failure.diagnostic.details
        notes.warn(
            failure.message, case.command.position, details=details, hint="soe check says why"
        )
        verdict = ": ".join([failure.message.capitalize(), *details]) + "."
        roots = Roots(failure.outcome.roots, False, verdict)
    else:
        values = roots_of(found.rule.transition, found.feedback)
        roots = Roots(values, True, verdict_table(values, len(found.rule.states)).note)
    return [Shown(roots, [] if state.options.is_on("noprint") else roots.tables())]
