"""Who sets policy decides what is solved: the equations as written, or a planner's problem."""

from collections.abc import Mapping

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix
from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.options import Options
from smallopen.dynare.program import Program
from smallopen.dynare.reporting import steady_with_reported, system_with_reported
from smallopen.dynare.solving.complementarity import require_slack
from smallopen.dynare.solving.planner import planner_of
from smallopen.dynare.solving.points import point_of
from smallopen.dynare.solving.steady_state import require_balanced_growth, steady_point
from smallopen.dynare.workspace import Workspace
from smallopen.perturbation.linear_model import STABLE_UP_TO
from smallopen.perturbation.solve import Perturbation, perturb, require_supported_order
from smallopen.steady.failures import EquationsFail


def system_to_solve(program: Program, workspace: Workspace) -> CompiledSystem:
    """The system of the present regime. The declared variables come first in it.

    It is square, except under discretion, where no equation describes policy.
    """
    if program is not program.plain:
        return system_with_reported(program, system_to_solve(program.plain, workspace))
    planner = planner_of(program, workspace)
    if planner is None:
        return program.compiled
    if planner.commits:
        return planner.ramsey.compiled
    from smallopen.dynare.solving import discretion

    return discretion.constraints(planner)


def present_point(program: Program, workspace: Workspace) -> list[float]:
    """The file's present values as a point of `system_to_solve`, a planner's discount included."""
    compiled, planner = system_to_solve(program, workspace), planner_of(program.plain, workspace)
    return planner.point(compiled) if planner else point_of(workspace.scope, compiled.system)


def find_steady_state(program: Program, workspace: Workspace) -> tuple[CompiledSystem, list[float]]:
    if program is not program.plain:
        plain, point = find_steady_state(program.plain, workspace)
        return with_reported(program, workspace, dict(zip(plain.system.names, point, strict=True)))
    compiled, planner = system_to_solve(program, workspace), planner_of(program, workspace)
    try:
        if planner is None:
            return compiled, steady_point(program, workspace, compiled)
        from smallopen.dynare.solving import discretion

        commits = planner.commits
        point = planner.ramsey_steady_state() if commits else discretion.steady_point(planner)
    except EquationsFail as failure:
        if failure.compiled is not compiled or not _is_within_tolf(failure, workspace.options):
            raise
        point = failure.point
    slots = compiled.system.slots
    require_balanced_growth(program, [point[slots[n]] for n in program.structure.system.names])
    return compiled, point


def with_reported(
    program: Program, workspace: Workspace, values: Mapping[str, float]
) -> tuple[CompiledSystem, list[float]]:
    """The steady state with the reported variables, from `values` for all other names."""
    compiled = system_to_solve(program, workspace)
    return compiled, steady_with_reported(compiled, values, workspace.scope)


def _is_within_tolf(failure: EquationsFail, options: Options) -> bool:
    """Whether the file's own tolerance lets the point pass, as it does in Dynare."""
    worst = np.abs(failure.compiled.static.residuals(failure.point)).max()
    if not 0 < worst <= options.number("solve_tolf", 0.0):
        return False
    message = f"the steady state misses an equation by {worst:.2g}, which tolf allows"
    notes.warn(message, options.place("solve_tolf"))
    return True


def rule_around(
    program: Program,
    workspace: Workspace,
    compiled: CompiledSystem,
    point: list[float],
    order: int,
    covariance: Matrix | None = None,
    stable_up_to: float | None = None,
) -> Perturbation:
    """The present regime's rule around its steady state."""
    if covariance is None:
        covariance = workspace.covariances.matrix(program.structure.system.shocks)
    stable_up_to = stable_up_to or workspace.options.number("qz_criterium", STABLE_UP_TO)
    planner = planner_of(program.plain, workspace)
    if planner is None:
        require_slack(program, workspace, point)
    if planner is None or planner.commits:
        return perturb(compiled, point, covariance, order, stable_up_to)
    from smallopen.dynare.solving import discretion

    require_supported_order(order)
    return discretion.rule_around(planner, compiled, point, covariance, order, stable_up_to)
