"""`steady(homotopy_mode=...)`: moving parameters and shocks in steps, solving at each."""

from typing import NamedTuple

from smallopen import limits, notes
from smallopen.dynare.program import Program
from smallopen.dynare.solving.regimes import find_steady_state
from smallopen.dynare.workspace import PastCommand, Workspace
from smallopen.errors import InputError, SteadyStateError, diagnostic, known
from smallopen.language import syntax
from smallopen.model.symbols import EXOGENOUS, Kind

_USUAL_STEPS = 10
_MOST_STEPS = 100_000
_MOST_FAILURES = 40


class _Move(NamedTuple):
    name: str
    first: float
    last: float


def follow_homotopy(program: Program, workspace: Workspace) -> None:
    """Move the workspace to the end of homotopy_setup, in the way that the options ask."""
    mode = workspace.options.count("homotopy_mode", 0)
    place = workspace.options.place("homotopy_mode")
    setup = workspace.last_command("homotopy_setup")
    if mode > 3:
        raise InputError("homotopy_mode must be 1, 2 or 3", place)
    if setup is None:
        raise InputError("homotopy_mode needs a homotopy_setup block above it", place)
    steps = max(workspace.options.count("homotopy_steps", _USUAL_STEPS), 1)
    limits.require_at_most(steps, _MOST_STEPS, "homotopy_steps", place)
    moves = _moves(setup, workspace)
    try:
        with notes.collected():
            _step_to(0.0, moves, workspace, program)
            for leg in [[move] for move in moves] if mode == 2 else [moves]:
                _travel(leg, 1 if mode == 3 else steps, workspace, program)
    except SteadyStateError as error:
        values = {**workspace.scope.levels, **workspace.scope.parameters}
        reached = ", ".join(f"{move.name} = {values[move.name]:.6g}" for move in moves)
        where = setup.command.position
        error.related += (diagnostic("note", f"the homotopy failed at {reached}", where),)
        raise


def _moves(setup: PastCommand, workspace: Workspace) -> list[_Move]:
    moves = []
    if setup.checked().option("from_initval_to_endval"):
        if workspace.initial_levels is None:
            raise InputError("from_initval_to_endval needs an endval block", setup.command.position)
        named = {
            row.names[0].name for row in setup.command.rows if isinstance(row, syntax.FieldsRow)
        }
        moves = [move for move in _back_to_initval(workspace) if move.name not in named]
    for row in setup.command.rows:
        assert isinstance(row, syntax.FieldsRow)
        name = row.names[0].name
        workspace.scope.symbols.require(name, row.position, Kind.PARAMETER, *EXOGENOUS)
        ends = [setup.scope.number(field) for field in row.fields if field]
        if row.keyword or len(ends) != len(row.fields) or len(ends) not in (1, 2):
            raise InputError(
                "a line of homotopy_setup reads name, first value, last value; "
                "or name, last value;",
                row.position,
            )
        first = ends[0] if len(ends) == 2 else workspace.scope.number(row.names[0])
        moves.append(_Move(name, first, workspace.overrides.get(name, ends[-1])))
    return moves


def settle_at_endval(program: Program, workspace: Workspace) -> None:
    """Make the levels a steady state, if need be by moving the shocks there from initval."""
    try:
        _step_to(1.0, [], workspace, program)
    except SteadyStateError:
        if not (moves := _back_to_initval(workspace)):
            raise
        with notes.collected():
            _travel(moves, _USUAL_STEPS, workspace, program)


def _back_to_initval(workspace: Workspace) -> list[_Move]:
    """Set the levels to those before endval, and return the moves that lead forward again."""
    scope, initial = workspace.scope, workspace.initial_levels or {}
    ends = (
        (x, initial.get(x, 0.0), scope.levels.get(x, 0.0)) for x in scope.symbols.names(*EXOGENOUS)
    )
    moves = [_Move(name, known(first), known(last)) for name, first, last in ends if first != last]
    if moves:
        scope.levels = dict(initial)
    return moves


def _travel(moves: list[_Move], steps: int, workspace: Workspace, program: Program) -> None:
    """Go in equal steps, and in shorter ones where a step fails."""
    done, stride, failures = 0.0, 1.0, 0
    while done < steps:
        goal = min(done + stride, steps)
        try:
            _step_to(goal / steps, moves, workspace, program)
        except SteadyStateError:
            stride, failures = (goal - done) / 2, failures + 1
            if failures > _MOST_FAILURES:
                raise
        else:
            done, stride = goal, min(2 * stride, 1.0)


def _step_to(share: float, moves: list[_Move], workspace: Workspace, program: Program) -> None:
    scope = workspace.scope
    for name, first, last in moves:
        is_parameter = scope.symbols.kind_of(name) is Kind.PARAMETER
        values = scope.parameters if is_parameter else scope.levels
        values[name] = last if share == 1 else first + share * (last - first)
    compiled, point = find_steady_state(program, workspace)
    scope.levels.update(zip(compiled.system.variables, point, strict=False))
