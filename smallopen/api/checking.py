"""Every diagnosis of a model, without its results."""

from smallopen import notes
from smallopen.api.json_files import GivenValues
from smallopen.api.model import Model, explained, source_of, traced
from smallopen.diagnosis.solution_lint import lint_solution
from smallopen.diagnosis.text_lint import lint_text, shocks_without_variance
from smallopen.diagnosis.written import Written
from smallopen.dynare.program import FORESIGHT
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import snapshot_at
from smallopen.errors import SoeError
from smallopen.output.checkup import Checkup


@traced
def check(model: Model, order: int | None = None, *, values: GivenValues | None = None) -> Checkup:
    """Solve the model and gather its warnings. A fault is raised as it would be by `solve`."""
    try:
        with notes.collected() as findings:
            summary = _examine(source_of(model, values), order)
    except SoeError:
        # A warning is often the cause of the error that follows it.
        for finding in dict.fromkeys(findings):
            notes.tell(finding)
        raise
    return Checkup(summary, list(dict.fromkeys(findings)))


def _examine(source: ModelSource, order: int | None) -> str:
    with explained(source):
        snapshot = snapshot_at(source)
        written = Written(snapshot.program, source.own_overrides)
        for finding in lint_text(snapshot, written):
            notes.tell(finding)
        if snapshot.is_at(*FORESIGHT) and order is None:
            from smallopen.dynare.foresight.paths import foresight_of

            foresight_of(snapshot)
            return "The model has a perfect-foresight path."
        default = snapshot.default_order()
        found = snapshot.solve(order=default if order is None else order)
        snapshot.solution(found)
    for finding in (
        *shocks_without_variance(snapshot, written),
        *lint_solution(snapshot, found, written),
    ):
        notes.tell(finding)
    return "The model has a steady state and a unique stable solution."
