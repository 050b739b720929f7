"""From a failure's evidence to a message that names its cause."""

import numpy as np

from smallopen import notes
from smallopen.diagnosis.closed_form import explain_closed_form
from smallopen.diagnosis.counting import explain_count
from smallopen.diagnosis.determinacy import explain_determinacy
from smallopen.diagnosis.parameters import explain_parameter
from smallopen.diagnosis.search.draft import Draft, Failure
from smallopen.diagnosis.search.verdict import with_suspects
from smallopen.diagnosis.steady_state import explain_search
from smallopen.diagnosis.symptom import Site, Symptom
from smallopen.diagnosis.written import Written
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.errors import DeterminacyError, SoeError, SteadyStateError
from smallopen.language import syntax
from smallopen.model.checks import NotSquare, add_undeclared_names
from smallopen.perturbation.solve import NotDeterminate
from smallopen.steady.failures import ClosedFormFails, EquationsFail, ParameterFails, SearchFails


def explain(error: SoeError, source: ModelSource, job: Job) -> SoeError:
    """A fuller error of the same exit status, or `error` itself where there is no more to say."""
    add_undeclared_names(error, source.program.statements)
    # Trial solves have warnings of their own, which are not about the user's model.
    with notes.collected(), np.errstate(all="ignore"):
        try:
            fuller = _explained(error, source, job)
        except (np.linalg.LinAlgError, MemoryError):
            return error
    if fuller is not error:
        fuller.related += error.related
    return fuller


def _explained(error: SoeError, source: ModelSource, job: Job) -> SoeError:
    written = Written(source.program, source.own_overrides)
    if isinstance(error, NotSquare):
        return explain_count(error.system, written)
    if not isinstance(error, Failure):
        return error
    symptom = _symptom(error, written)
    if symptom.site is Site.CAUSE:
        return symptom.error
    try:
        draft = Draft(error, written)
    except SoeError:
        return symptom.error
    if not draft.formulas.give_all_values and not _recurs(error, source, job):
        return symptom.error
    return with_suspects(draft, symptom, source, lambda edited: not _failure_of(edited, job))


def _symptom(error: Failure, written: Written) -> Symptom:
    if isinstance(error, ParameterFails):
        return explain_parameter(error, written)
    if mistake := _comparison(error, written):
        return Symptom(mistake, Site.CAUSE)
    match error:
        case ClosedFormFails():
            return explain_closed_form(error, written)
        case SearchFails():
            return explain_search(error, written)
        case NotDeterminate():
            return explain_determinacy(error, written)
    return Symptom(error, Site.FAILURE)


def _comparison(error: EquationsFail | NotDeterminate, written: Written) -> SoeError | None:
    """An equation with == for =, which fails in the steady state or after it."""
    kind = SteadyStateError if isinstance(error, EquationsFail) else DeterminacyError
    for equation in error.compiled.system.equations:
        match written.row_of(equation):
            case syntax.Equation(left=syntax.Operation(operator="==") as comparison, right=None):
                return kind(
                    f"{equation.label} is a comparison, which determines nothing",
                    comparison.position,
                    hint="write an equation with a single =",
                )
    return None


def _failure_of(source: ModelSource, job: Job) -> SoeError | None:
    try:
        snapshot_at(source, job).solve()
    except SoeError as error:
        return error
    return None


def _recurs(error: Failure, source: ModelSource, job: Job) -> bool:
    """Whether the file itself meets this failure, and not only another command or grid point."""
    again = _failure_of(source, job)
    return type(again) is type(error) and np.array_equal(
        getattr(again, "point", ()), getattr(error, "point", ()), equal_nan=True
    )
