"""The steady state of the equations as written, in the file's present state."""

from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.program import Program
from smallopen.dynare.solving.points import inputs_of, point_of, require_values, search_near
from smallopen.dynare.workspace import Workspace
from smallopen.errors import UnsupportedError
from smallopen.model.builtins import FROM_MATLAB
from smallopen.model.trends import TRENDS
from smallopen.steady.search import check_closed_form


def steady_point(program: Program, workspace: Workspace, compiled: CompiledSystem) -> list[float]:
    system, scope = compiled.system, workspace.scope
    refuse_steady_state_file(program)
    closed = program.closed_form(compiled, frozenset(workspace.overrides))
    if program.structure.commands("calibration"):
        from smallopen.dynare.solving.calibration import calibrated_scope

        scope = calibrated_scope(program, workspace, compiled, closed)
    form = closed.form if closed else None
    inputs = program.cached(("inputs", compiled, closed), lambda: inputs_of(system, form))
    require_values(scope, system, inputs)
    point = point_of(scope, system)
    if closed is None:
        point = search_near(compiled, point)
    else:
        point = closed.apply(point)
        if not workspace.options.is_on("nocheck"):
            check_closed_form(compiled, closed.form, point)
    require_balanced_growth(program, point)
    return point


def require_balanced_growth(program: Program, point: list[float]) -> None:
    """`point` is one of the system as written."""
    structure = program.structure
    if program.cached("has trends", lambda: structure.symbols.names(*TRENDS)):
        from smallopen.steady.balanced_growth import BalancedGrowth

        program.cached(BalancedGrowth, lambda: BalancedGrowth(structure)).check(point)


def refuse_steady_state_file(program: Program) -> None:
    """Refuse a MATLAB file beside the model that Dynare would run, and that sets results."""
    program.cached("no MATLAB files", lambda: _refuse_matlab_files(program))


def _refuse_matlab_files(program: Program) -> None:
    path, models = program.file.path, program.structure.commands("model")
    if path is None:
        return
    place = models[0].position if models else None
    if program.has_beside("*_steadystate.m"):
        script = path.with_name(f"{path.stem}_steadystate.m")
        raise UnsupportedError(
            f"{script.name} computes this model's steady state in MATLAB, which soe cannot run",
            place,
            hint="move its formulas into a steady_state_model block, or its guesses into initval "
            "and its targets into a calibration block, and remove the file",
        )
    for name in FROM_MATLAB:
        if program.has_beside(f"{name}.m") and name in program.names_read:
            raise UnsupportedError(
                f"{name}.m is a MATLAB function of this model's own, which soe cannot run",
                place,
                hint=f"if it computes the standard {name}, remove the file: soe has that built in",
            )
