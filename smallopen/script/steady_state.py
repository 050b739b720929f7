"""The steady state of the equations as written, in the file's present state."""

from smallopen.engine.compiled import CompiledSystem
from smallopen.engine.steady import check_closed_form, search_steady_state
from smallopen.errors import UnsupportedError
from smallopen.script.points import inputs_of, point_of, require_values
from smallopen.script.program import Program
from smallopen.script.state import State


def steady_point(program: Program, state: State, compiled: CompiledSystem) -> list[float]:
    system = compiled.system
    refuse_steady_state_file(program)
    for block in program.structure.commands("calibration"):
        raise UnsupportedError("the calibration block is not supported", block.position)
    closed = program.closed_form(compiled, frozenset(state.overrides))
    form = closed.form if closed else None
    inputs = program.kept(("inputs", compiled, closed), lambda: inputs_of(system, form))
    require_values(state.scope, system, inputs)
    point = point_of(state.scope, system)
    if closed is None:
        return search_steady_state(compiled, point)
    point = closed.apply(point)
    if not state.options.is_on("nocheck"):
        check_closed_form(compiled, closed.form, point)
    return point


def refuse_steady_state_file(program: Program) -> None:
    path = program.file.path
    script = path.with_name(f"{path.stem}_steadystate.m") if path else None
    if script and program.kept("steady state file", script.exists):
        raise UnsupportedError(
            f"{script.name} computes this model's steady state in MATLAB, which soe cannot run",
            program.structure.commands("model")[0].position,
            hint="move its formulas into a steady_state_model block, and remove the file",
        )
