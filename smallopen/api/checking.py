"""Every diagnosis of a model, without its results."""

from smallopen import notes
from smallopen.api.loading import find_model_file
from smallopen.api.model import Model, earlier_result, explained, source_of
from smallopen.api.scenarios import Scenarios, comparable, compared, sources_of
from smallopen.diagnosis.solution_lint import lint_solution
from smallopen.diagnosis.text_lint import lint_text, shocks_without_variance
from smallopen.diagnosis.written import Written
from smallopen.dynare.program import FORESIGHT
from smallopen.dynare.scenarios import BASELINE
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving.ignored_bounds import ignored_bounds
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import snapshot_at
from smallopen.errors import CheckError, Diagnostic, SoeError, counted
from smallopen.output.checkup import Checkup, Checkups
from smallopen.output.comparison import Comparison
from smallopen.output.json_files import AnyPath, GivenValues
from smallopen.perturbation.solve import Perturbation


@comparable
def check(
    model: Model,
    order: int | None = None,
    *,
    loglinear: bool | None = None,
    values: GivenValues | None = None,
    against: Model | AnyPath | None = None,
    strict: bool = False,
    vs: Scenarios | None = None,
    label: str = BASELINE,
) -> Checkup | Comparison[Checkup]:
    """Solve the model and collect its warnings. An error is raised as it would be by `solve`.

    `against` is a version that solves. An error then names the differences from it that cause it.
    With `strict`, a warning raises a `CheckError`. With scenarios in `vs`, the result is a
    `Comparison` whose baseline is called `label`.
    """

    def examine(source: ModelSource, name: str) -> Checkup:
        found = _checkup(source, order, loglinear, against)
        if strict and found.warnings:
            message = f"the check found {counted(len(found.warnings), 'warning')}"
            raise CheckError(message, related=found.warnings)
        return found

    found = compared(sources_of(model, vs, label, earlier_result(values)), examine)
    return Checkups(found.scenarios) if isinstance(found, Comparison) else found


def _checkup(
    source: ModelSource, order: int | None, loglinear: bool | None, against: Model | AnyPath | None
) -> Checkup:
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
