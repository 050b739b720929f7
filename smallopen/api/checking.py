"""Every diagnosis of a model, without its results."""

from smallopen import notes
from smallopen.api.json_files import GivenValues
from smallopen.api.loading import AnyPath, find_model_file
from smallopen.api.model import Model, explained, source_of, traced
from smallopen.diagnosis.solution_lint import lint_solution
from smallopen.diagnosis.text_lint import lint_text, shocks_without_variance
from smallopen.diagnosis.written import Written
from smallopen.dynare.program import FORESIGHT
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving.ignored_bounds import ignored_bounds
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import snapshot_at
from smallopen.errors import Diagnostic, SoeError
from smallopen.output.checkup import Checkup
from smallopen.perturbation.solve import Perturbation


@traced
def check(
    model: Model,
    order: int | None = None,
    *,
    loglinear: bool | None = None,
    values: GivenValues | None = None,
    against: Model | AnyPath | None = None,
) -> Checkup:
    """Solve the model and gather its warnings. A fault is raised as it would be by `solve`.

    With `against`, a version that solves, the fault names the differences that cause it.
    """
    source = source_of(model, values)
    if against is not None and not isinstance(against, Model):
        against = Model(source.in_file(find_model_file(against)))
    try:
        with notes.collected() as findings, explained(source):
            summary = _examine(source, order, loglinear)
    except SoeError as error:
        blamed = _blamed(error, source, against, order, loglinear)
        raise _with_findings(blamed, findings) from None
    # A file with occbin_constraints has them honoured without being asked.
    structure = source.program.structure
    honoured = ignored_bounds(structure)[: len(structure.constraints)]
    return Checkup(summary, [each for each in dict.fromkeys(findings) if each not in honoured])


def _blamed(
    error: SoeError, new: ModelSource, old: Model | None, order: int | None, loglinear: bool | None
) -> SoeError:
    if old is None or not new.programs:
        return error
    from smallopen.diagnosis.regression import blame_differences

    return blame_differences(
        error, source_of(old), new, lambda s: _solve(snapshot_at(s), order, loglinear)
    )


def _with_findings(error: SoeError, findings: list[Diagnostic]) -> SoeError:
    """A warning is often the cause of the error, and comes before it. Notes come after."""
    for finding in dict.fromkeys(findings):
        if finding.severity == "note":
            error.related += (finding,)
        else:
            notes.tell(finding)
    return error


def _examine(source: ModelSource, order: int | None, loglinear: bool | None) -> str:
    snapshot = snapshot_at(source)
    written = Written(snapshot.program, source.own_overrides)
    for finding in lint_text(snapshot, written):
        notes.tell(finding)
    found = _solve(snapshot, order, loglinear)
    if found is None:
        return "The model has a perfect-foresight path."
    for finding in (
        *shocks_without_variance(snapshot, written),
        *lint_solution(snapshot, found, written),
    ):
        notes.tell(finding)
    return "The model has a steady state and a unique stable solution."


def _solve(snapshot: Snapshot, order: int | None, loglinear: bool | None) -> Perturbation | None:
    """The decision rule, or None after the path of a perfect-foresight file."""
    if snapshot.is_at(*FORESIGHT) and order is None and not loglinear:
        from smallopen.dynare.foresight.paths import foresight_of

        foresight_of(snapshot)
        return None
    default = snapshot.default_order()
    found = snapshot.solve(order=default if order is None else order)
    snapshot.solution(found, loglinear)
    return found
