"""The steady state of the equations as written, in the file's present state."""

from collections.abc import Mapping

from smallopen import notes
from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.program import Program
from smallopen.dynare.solving.complementarity import bounded_system
from smallopen.dynare.solving.points import inputs_of, point_with, require_values, search_near
from smallopen.dynare.workspace import Workspace
from smallopen.errors import Place, UnsupportedError
from smallopen.language import syntax
from smallopen.model.functions import compute
from smallopen.model.planner import DISCOUNT
from smallopen.model.trends import TRENDS
from smallopen.steady.function import SteadyStateFunction
from smallopen.steady.search import GivenSteadyState, check_closed_form


def given_steady_state(
    program: Program, workspace: Workspace, compiled: CompiledSystem
) -> GivenSteadyState | None:
    """NAME_steadystate.m, which as in Dynare comes first, or else steady_state_model."""
    if program.steady_state_file is None:
        return program.closed_form(compiled, frozenset(workspace.overrides))
    system, structure = compiled.system, program.structure
    for block in structure.commands("calibration"):
        raise UnsupportedError(
            f"the calibration block cannot be used with {program.steady_state_file}",
            block.position,
            hint="compute the parameter in that file",
        )

    def values_from(start: Mapping[str, float]) -> dict[str, float]:
        assert workspace.run_steady_state_file
        values = workspace.run_steady_state_file(workspace, start)
        for name in sorted(values.keys() & _estimated(workspace).keys()):
            message = f"{name} is estimated, but {program.steady_state_file} then overwrites it"
            notes.warn(message, _estimated(workspace)[name], hint="remove it here, or in that file")
        values |= {x.name: compute("log", values[n]) for n, x in structure.logarithms.items()}
        unset = (n for n in system.parameters if n not in values and start[n] != start[n])
        needed = (n for n in unset if n in system.used_parameters and n != DISCOUNT)
        require_values(workspace.scope, system, needed)
        return values

    place = next((block.position for block in structure.commands("model")), None)
    return SteadyStateFunction(program.steady_state_file, place, system, values_from)


def _estimated(workspace: Workspace) -> dict[str, Place]:
    block = workspace.last_command("estimated_params")
    rows = (
        row for row in (block.command.rows if block else ()) if isinstance(row, syntax.FieldsRow)
    )
    return {row.names[0].name: row.position for row in rows if not row.keyword}


def steady_point(program: Program, workspace: Workspace, compiled: CompiledSystem) -> list[float]:
    system, scope = compiled.system, workspace.scope
    closed = given_steady_state(program, workspace, compiled)
    if program.structure.commands("calibration"):
        from smallopen.dynare.solving.calibration import calibrated_scope

        assert not isinstance(closed, SteadyStateFunction)
        scope = calibrated_scope(program, workspace, compiled, closed)
    point = point_with(inputs_of(program, system, closed), scope, system)
    if closed is None:
        point = search_near(bounded_system(program, workspace) or compiled, point)
    else:
        point = closed.apply(point)
        if not workspace.options.is_on("nocheck"):
            check_closed_form(compiled, closed, point)
    require_balanced_growth(program, point)
    return point


def require_balanced_growth(program: Program, point: list[float]) -> None:
    """`point` is one of the system as written."""
    structure = program.structure
    if program.cached("has trends", lambda: structure.symbols.names(*TRENDS)):
        from smallopen.steady.balanced_growth import BalancedGrowth

        program.cached(BalancedGrowth, lambda: BalancedGrowth(structure)).check(point)
