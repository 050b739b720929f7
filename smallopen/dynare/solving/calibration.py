"""The file's values once its calibration block has been solved."""

import math
from collections.abc import Iterator
from dataclasses import replace

from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.program import Program, names_read_by
from smallopen.dynare.scope import Scope
from smallopen.dynare.solving.derived_parameters import READ_ANY_PARAMETER, DerivedParameters
from smallopen.dynare.solving.points import point_of, require_values, search_near
from smallopen.dynare.workspace import PastCommand, Workspace
from smallopen.errors import InputError, UnsupportedError
from smallopen.language import syntax
from smallopen.model.calibration import targets_of
from smallopen.model.structure import is_structural
from smallopen.model.symbols import Kind
from smallopen.steady.calibration import CompiledCalibration
from smallopen.steady.search import CompiledClosedForm

_CHOOSE_PARAMETERS = ("estimated_params", "osr_params", "homotopy_setup")
_SAME_VALUE = 1e-9


def calibrated_scope(
    program: Program,
    workspace: Workspace,
    compiled: CompiledSystem,
    closed: CompiledClosedForm | None,
) -> Scope:
    """The present values with the calibrated parameters. An override drops its target.

    The targets are for the first steady state, so an endval moves no parameter.
    """
    pinned, executed = (
        frozenset(workspace.overrides),
        tuple(done.position for done in workspace.executed),
    )
    calibration, moved = program.cached(
        ("calibration", compiled, pinned, executed),
        lambda: _compile(program, workspace, compiled, closed),
    )
    if not calibration.targets:
        return workspace.scope
    system, scope = compiled.system, workspace.scope.copy()
    start = (
        scope
        if workspace.initial_levels is None
        else replace(scope, levels=workspace.initial_levels)
    )
    require_values(start, system, calibration.inputs)
    point = calibration.solve(point_of(start, system), search_near)
    for name in (*calibration.targets, *calibration.followers):
        scope.parameters[name] = point[system.slots[name]]
    if start is scope and not closed:
        scope.levels.update(zip(system.variables, point, strict=False))
    for past in workspace.past:
        _require_current(past, moved, scope)
    return scope


def _compile(
    program: Program,
    workspace: Workspace,
    compiled: CompiledSystem,
    closed: CompiledClosedForm | None,
) -> tuple[CompiledCalibration, set[str]]:
    structure, pinned = program.structure, workspace.overrides
    targets = {name: goal for name, goal in targets_of(structure).items() if name not in pinned}
    if not targets:
        return CompiledCalibration(compiled, closed, {}, {}), set()
    followers = DerivedParameters(structure, targets, pinned, workspace.executed)
    rows = [row for row, _ in closed.form.steps] if closed else []
    for row in rows:
        if row.name in targets:
            raise InputError(
                f"{row.name} is set both here and by the calibration block",
                row.position,
                hint="keep one of the two",
            )
    followers.require_inputs_kept(rows)
    return CompiledCalibration(compiled, closed, targets, followers.formulas), followers.moved


def _require_current(past: PastCommand, moved: set[str], final: Scope) -> None:
    """A block must not have been worked out from values that calibration has since changed."""
    command = past.command
    if command.keyword in _CHOOSE_PARAMETERS:
        rows = (row for row in command.rows if isinstance(row, syntax.FieldsRow))
        for chosen in (*command.arguments, *(row.names[0] for row in rows)):
            if chosen.name in moved:
                raise InputError(
                    f"{chosen.name} is set both by {command.keyword} and through calibration",
                    chosen.position,
                    hint="keep one of the two",
                )
    read = set(_names_that_count(command, final))
    for name in sorted(moved if read & READ_ANY_PARAMETER else read & moved):
        seen, now = past.scope.parameters.get(name), final.parameters.get(name)
        if not (
            isinstance(seen, float)
            and isinstance(now, float)
            and math.isclose(seen, now, rel_tol=_SAME_VALUE)
        ):
            raise UnsupportedError(
                f"this {command.keyword} block reads {name} before calibration has set it",
                command.position,
                hint=f"put steady; before the block, or move {name} into the equations",
            )


def _names_that_count(command: syntax.Command, scope: Scope) -> Iterator[str]:
    """What the block reads, except for the guesses of variables, which change no result."""
    guesses: dict[str, list[str]] = {}
    for row in () if is_structural(command) else command.rows:
        read = [n for name in names_read_by(row) for n in guesses.get(name, [name])]
        if isinstance(row, syntax.Assignment) and scope.symbols.kind_of(row.name) is Kind.VARIABLE:
            guesses[row.name] = list(dict.fromkeys(read))
        else:
            yield from read
