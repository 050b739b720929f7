"""Who sets policy decides what is solved: the equations as written, or a planner's problem."""

from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.program import Program
from smallopen.dynare.solving import commitment, discretion
from smallopen.dynare.solving.homotopy import follow_homotopy
from smallopen.dynare.solving.planner import planner_of
from smallopen.dynare.solving.points import point_of
from smallopen.dynare.solving.steady_state import require_balanced_growth, steady_point
from smallopen.dynare.workspace import Workspace
from smallopen.perturbation.linear_model import STABLE_UP_TO
from smallopen.perturbation.solve import Perturbation, perturb, require_supported_order


def system_to_solve(program: Program, workspace: Workspace) -> CompiledSystem:
    """The system of the present regime. The declared variables come first in it.

    It is square, except under discretion, where no equation describes policy.
    """
    planner = planner_of(program, workspace)
    if planner is None:
        return program.compiled
    if planner.commits:
        return commitment.compiled_ramsey(planner).compiled
    return discretion.constraints(planner)


def present_point(program: Program, workspace: Workspace) -> list[float]:
    """The file's present values as a point of `system_to_solve`, a planner's discount included."""
    compiled, planner = system_to_solve(program, workspace), planner_of(program, workspace)
    return planner.point(compiled) if planner else point_of(workspace.scope, compiled.system)


def find_steady_state(program: Program, workspace: Workspace) -> tuple[CompiledSystem, list[float]]:
    follow_homotopy(workspace, lambda moved: _steady_state_here(program, moved))
    return _steady_state_here(program, workspace)


def _steady_state_here(
    program: Program, workspace: Workspace
) -> tuple[CompiledSystem, list[float]]:
    compiled, planner = system_to_solve(program, workspace), planner_of(program, workspace)
    if planner is None:
        return compiled, steady_point(program, workspace, compiled)
    point = (commitment if planner.commits else discretion).steady_point(planner)
    slots = compiled.system.slots
    require_balanced_growth(program, [point[slots[n]] for n in program.structure.system.names])
    return compiled, point


def find_rule(program: Program, workspace: Workspace, order: int) -> Perturbation:
    return rule_around(program, workspace, *find_steady_state(program, workspace), order)


def rule_around(
    program: Program, workspace: Workspace, compiled: CompiledSystem, point: list[float], order: int
) -> Perturbation:
    """The present regime's rule around a steady state.

    `compiled` is `system_to_solve`, or that system extended by definitions of more variables.
    """
    covariance = workspace.covariances.matrix(program.structure.system.shocks)
    stable_up_to = workspace.options.number("qz_criterium", STABLE_UP_TO)
    planner = planner_of(program, workspace)
    if planner is None or planner.commits:
        return perturb(compiled, point, covariance, order, stable_up_to)
    require_supported_order(order)
    return discretion.rule_around(planner, compiled, point, covariance, order, stable_up_to)
