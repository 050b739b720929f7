"""From a failure's evidence to a message that names its cause."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.diagnosis.closed_form import explain_closed_form
from smallopen.diagnosis.counting import explain_count
from smallopen.diagnosis.determinacy import explain_determinacy
from smallopen.diagnosis.parameters import explain_parameter
from smallopen.diagnosis.retuning import Solver
from smallopen.diagnosis.steady_state import explain_search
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
    written = Written(source.program, source.own_overrides)

    def solve(changes: Mapping[str, float]) -> None:
        snapshot_at(replace(source, overrides={**source.overrides, **changes}), job).solve()

    # Trial solves have warnings of their own, which are not about the user's model.
    with notes.collected(), np.errstate(all="ignore"):
        try:
            fuller = _explained(error, written, solve)
        except (np.linalg.LinAlgError, MemoryError):
            return error
    if fuller is not error:
        fuller.related += error.related
    return fuller


def _explained(error: SoeError, written: Written, solve: Solver) -> SoeError:
    if isinstance(error, EquationsFail | NotDeterminate) and (slip := _comparison(error, written)):
        return slip
    match error:
        case NotSquare():
            return explain_count(error.system, written)
        case ParameterFails():
            return explain_parameter(error, written)
        case ClosedFormFails():
            return explain_closed_form(error, written)
        case SearchFails():
            return explain_search(error, written)
        case NotDeterminate():
            return explain_determinacy(error, written, solve if _recurs(error, solve) else None)
    return error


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


def _recurs(error: NotDeterminate, solve: Solver) -> bool:
    """Whether `solve` meets this very failure, and not that of another command or grid point."""
    try:
        solve({})
    except NotDeterminate as again:
        return np.array_equal(again.point, error.point, equal_nan=True)
    except SoeError:
        return False
    return False
