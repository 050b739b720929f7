"""Every diagnosis of a model, without its results."""

from smallopen import notes
from smallopen.api.explaining import explained
from smallopen.api.model import Model, ModelSource, source_of
from smallopen.api.paths import foresight_of
from smallopen.diagnosis.checkup import Checkup
from smallopen.diagnosis.solution_lint import lint_solution
from smallopen.diagnosis.text_lint import lint_text, shocks_without_variance
from smallopen.diagnosis.written import Written
from smallopen.dynare.snapshot import Job
from smallopen.dynare.solving import regimes, stochastic
from smallopen.dynare.solving import solution as solving
from smallopen.errors import SoeError


def check(model: Model, order: int | None = None) -> Checkup:
    """Solve the model and gather its warnings. A fault is raised as it would be by `solve`."""
    try:
        with notes.collected() as findings:
            summary = _examine(source_of(model), order)
    except SoeError:
        # A warning is often the cause of the error that follows it.
        for finding in dict.fromkeys(findings):
            notes.tell(finding)
        raise
    return Checkup(summary, list(dict.fromkeys(findings)))


def _examine(source: ModelSource, order: int | None) -> str:
    with explained(source):
        snapshot = source.snapshot()
        written = Written(snapshot.program, source.own_overrides)
        for finding in lint_text(snapshot, written):
            notes.tell(finding)
        if snapshot.command and snapshot.command.keyword in Job.FORESIGHT.value and order is None:
            foresight_of(snapshot)
            return "The model has a perfect-foresight path."
        stochastic.check_options(snapshot)
        order = stochastic.default_order(snapshot) if order is None else order
        found = regimes.find_rule(snapshot.program, snapshot.workspace, order)
        solving.named_solution(snapshot, found)
    for finding in (
        *shocks_without_variance(snapshot, written),
        *lint_solution(snapshot, found, written),
    ):
        notes.tell(finding)
    return "The model has a steady state and a unique stable solution."
