"""The steady state and the decision rule of discretionary_policy."""

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Vector
from smallopen.compiler.ramsey import is_quadratic
from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.solving.planner import Planner
from smallopen.errors import InputError, UnsupportedError, counted, listing
from smallopen.perturbation.solve import Perturbation
from smallopen.policy.discretionary_rule import Iteration, discretionary_rule
from smallopen.steady.search import check_closed_form

_FLAT = 1e-9
_USUAL_TOLERANCE, _USUAL_STEPS = 1e-7, 3000


def constraints(planner: Planner) -> CompiledSystem:
    """The equations as written, which are one fewer than the variables for each instrument."""
    problem, instruments = planner.problem, planner.instruments
    system = problem.constraints
    if not instruments:
        raise InputError(
            "discretionary_policy needs its instruments",
            planner.command.position,
            hint="name them, as in discretionary_policy(instruments=(i))",
        )
    if len(system.equations) + len(instruments) != len(system.variables):
        raise InputError(
            f"the model has {counted(len(system.equations), 'equation')} and "
            f"{counted(len(instruments), 'instrument')} "
            f"for {counted(len(system.variables), 'variable')}",
            planner.command.position,
            hint="leave out one equation, the policy rule, for each instrument",
        )

    def build() -> CompiledSystem:
        if not is_quadratic(problem.objective):
            raise UnsupportedError(
                "discretionary_policy supports only a quadratic planner_objective", problem.position
            )
        return CompiledSystem(system)

    return planner.program.cached("constraints", build)


def steady_point(planner: Planner) -> list[float]:
    compiled = constraints(planner)
    system = compiled.system
    point, closed = planner.guess(compiled)
    origin = _at_origin(point, len(system.variables))
    if closed:
        point = closed.apply(origin if system.linear else point)
        if not planner.workspace.options.is_on("nocheck"):
            check_closed_form(compiled, closed, point)
    elif (
        not compiled.static.residuals(origin).any()
        and not _has_slope(planner, compiled, origin).any()
    ):
        point = origin
    else:
        # Where the objective is at its best, a planner who could commit would rest too.
        ramsey = planner.ramsey.ramsey.system
        found = planner.ramsey_steady_state()
        point = [found[ramsey.slots[name]] for name in system.names]
    _require_no_bias(planner, compiled, point)
    return point


def rule_around(
    planner: Planner,
    compiled: CompiledSystem,
    point: list[float],
    covariance: Matrix,
    order: int,
    stable_up_to: float,
) -> Perturbation:
    options = planner.workspace.options
    own_steps = planner.command.option("maxit")
    iteration = Iteration(
        planner.command.position,
        max(options.number("discretionary_tol", _USUAL_TOLERANCE), 1e-11),
        max(options.count("maxit", _USUAL_STEPS), 1) if own_steps else _USUAL_STEPS,
        stable_up_to,
    )
    curvature = planner.objective(compiled).expansion(point)[2]
    if not np.isfinite(curvature).all():
        raise InputError("a weight in planner_objective is not finite", planner.problem.position)
    is_instrument = np.isin(planner.problem.constraints.variables, planner.instruments)
    if curvature[np.ix_(is_instrument, ~is_instrument)].any():
        notes.warn(
            "planner_objective multiplies an instrument by another variable; soe counts that term, "
            "and Dynare 5.3 drops it under discretion",
            planner.problem.position,
        )
    return discretionary_rule(
        compiled, point, covariance, order, curvature, planner.discount, iteration
    )


def _at_origin(point: list[float], variables: int) -> list[float]:
    return [0.0] * variables + point[variables:]


def _has_slope(planner: Planner, compiled: CompiledSystem, point: list[float]) -> Vector:
    """Whether the objective has a slope in each variable."""
    _, slopes, curvature = planner.objective(compiled).expansion(point)
    reach = np.abs(curvature) @ np.maximum(np.abs(point[: len(slopes)]), 1.0)
    sloping: Vector = np.abs(slopes) > _FLAT * reach
    return sloping


def _require_no_bias(planner: Planner, compiled: CompiledSystem, point: list[float]) -> None:
    """A planner who wants to leave the steady state would settle at another one."""
    variables, place = compiled.system.variables, planner.problem.position
    names = listing(variables[j] for j in np.flatnonzero(_has_slope(planner, compiled, point)))
    if not names:
        return
    program = planner.program
    has_closed_form = program.steady_state_file or program.structure.commands("steady_state_model")
    if (
        has_closed_form
        and not _has_slope(planner, compiled, _at_origin(point, len(variables))).any()
    ):
        notes.warn(
            f"as in Dynare, discretion reads {names} in planner_objective as the deviation "
            "from the steady state, which is not zero",
            place,
            hint="subtract the steady state in planner_objective",
        )
        return
    raise UnsupportedError(
        f"discretion is not supported where the steady state misses the target for {names}",
        place,
        hint="write the objective in deviations from the steady state: responses are the same",
    )
