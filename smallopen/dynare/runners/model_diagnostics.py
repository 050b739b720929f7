"""model_diagnostics: what is wrong with the model here, if anything, without stopping the file."""

from collections.abc import Sequence

from smallopen import notes
from smallopen.diagnosis.checkup import Checkup
from smallopen.diagnosis.explanation import explain
from smallopen.dynare.snapshot import Case, Job
from smallopen.dynare.solving.regimes import find_rule
from smallopen.errors import DeterminacyError, SteadyStateError, diagnostic
from smallopen.output.result import Result


def run(case: Case) -> Sequence[Result]:
    try:
        find_rule(case.program, case.state, 1)
    except (SteadyStateError, DeterminacyError) as error:
        found = explain(error, case.program, case.state.overrides, Job.STOCHASTIC, None).diagnostic
        warning = diagnostic(
            "warning", found.message, found.location, hint=found.hint, details=found.details
        )
        notes.tell(warning)
        return [Checkup("The model cannot be solved here.", [warning])]
    return [Checkup("The model has a steady state and a unique stable solution.", [])]
