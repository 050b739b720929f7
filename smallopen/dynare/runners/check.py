"""check: the roots and the verdict. As in Dynare, a bad verdict does not stop the file."""

from collections.abc import Sequence

from smallopen import notes
from smallopen.dynare.commands.shocks import Covariances
from smallopen.dynare.options import OptionRules
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving.regimes import find_steady_state, rule_around
from smallopen.dynare.steps import Shown
from smallopen.output.result import Result
from smallopen.perturbation.first_order import roots_of
from smallopen.perturbation.results.roots import Roots
from smallopen.perturbation.results.rule_tables import verdict_table
from smallopen.steady.failures import NotDeterminate

OPTIONS = OptionRules(
    supported="qz_criterium", without_effect="solve_algo qz_zero_threshold maxit tolf tolx noprint"
)


def run(snapshot: Snapshot) -> Sequence[Result]:
    assert snapshot.command is not None
    OPTIONS.check(snapshot.command)
    workspace = snapshot.workspace.copy()
    workspace.covariances = Covariances()
    try:
        found = rule_around(
            snapshot.program, workspace, *find_steady_state(snapshot.program, workspace), 1
        )
    except NotDeterminate as failure:
        details = failure.diagnostic.details
        notes.warn(
            failure.message, snapshot.command.position, details=details, hint="soe check says why"
        )
        verdict = ": ".join([failure.message.capitalize(), *details]) + "."
        roots = Roots(failure.outcome.roots, False, verdict)
    else:
        values = roots_of(found.rule.transition, found.feedback)
        roots = Roots(values, True, verdict_table(values, len(found.rule.states)).note)
    return [Shown(roots, [] if workspace.options.is_on("noprint") else roots.tables())]
