"""The way to derivatives by parameters that suits the file's steady state and regime."""

from collections.abc import Callable, Mapping

from smallopen import notes
from smallopen.dynare.program import Program
from smallopen.dynare.solving import regimes
from smallopen.dynare.solving.planner import planner_of
from smallopen.dynare.solving.points import point_of
from smallopen.dynare.workspace import Workspace
from smallopen.perturbation.derivatives import (
    Derivatives,
    DifferencedDerivatives,
    ExactDerivatives,
)
from smallopen.perturbation.model import Parameters
from smallopen.perturbation.solve import Perturbation
from smallopen.steady.derivatives import (
    ClosedFormDerivatives,
    ImplicitDerivatives,
    Pullback,
    by_differences,
)


def derivatives_of(
    program: Program,
    workspace_at: Callable[[Parameters], Workspace],
    solve: Callable[[Parameters], Perturbation],
    theta: Parameters,
) -> Derivatives:
    def steady_nearby(values: Mapping[str, float]) -> list[float]:
        with notes.silenced():
            return regimes.find_steady_state(program, workspace_at(values))[1]

    def solve_nearby(values: Mapping[str, float]) -> Perturbation:
        with notes.silenced():
            return solve(values)

    workspace, found = workspace_at(theta), solve(theta)
    planner = planner_of(program, workspace)
    if planner and not planner.commits:
        return DifferencedDerivatives(found, solve_nearby, theta)
    pullback = None
    if not planner and program.cached(_is_plain, lambda: _is_plain(program)):
        pullback = _exact_pullback(program, workspace, found, tuple(theta))
    return ExactDerivatives(
        found, pullback or by_differences(steady_nearby, theta, found.compiled.system)
    )


def _is_plain(program: Program) -> bool:
    """Whether the steady state is a plain closed form, or the root of the static equations."""
    return not (program.structure.commands("calibration") or program.steady_state_file)


def _exact_pullback(
    program: Program, workspace: Workspace, found: Perturbation, names: tuple[str, ...]
) -> Pullback | None:
    compiled, system = found.compiled, found.compiled.system
    if closed := program.closed_form(compiled, frozenset(workspace.overrides)):
        key, form = (ClosedFormDerivatives, closed, names), closed.form
        formulas = program.cached(key, lambda: ClosedFormDerivatives(form, system, names))
        return formulas.at(point_of(workspace.scope, system))
    implicit = program.cached(
        (ImplicitDerivatives, compiled, names), lambda: ImplicitDerivatives(compiled, names)
    )
    return implicit.at(found.point)
