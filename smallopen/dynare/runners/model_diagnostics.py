"""model_diagnostics: what is wrong with the model here, if anything, without stopping the file."""

from collections.abc import Sequence

from smallopen import notes
from smallopen.diagnosis.checkup import Checkup
from smallopen.diagnosis.explanation import explain
from smallopen.dynare.snapshot import Job, Snapshot
from smallopen.dynare.solving.regimes import find_rule
from smallopen.errors import DeterminacyError, SteadyStateError, diagnostic
from smallopen.output.result import Result


def run(snapshot: Snapshot) -> Sequence[Result]:
    try:
        find_rule(snapshot.program, snapshot.workspace, 1)
    except (SteadyStateError, DeterminacyError) as error:
        found = explain(
            error, snapshot.program, snapshot.workspace.overrides, Job.STOCHASTIC, None
        ).diagnostic
        warning = diagnostic(
            "warning", found.message, found.location, hint=found.hint, details=found.details
        )
        notes.tell(warning)
        return [Checkup("The model cannot be solved here.", [warning])]
    return [Checkup("The model has a steady state and a unique stable solution.", [])]
