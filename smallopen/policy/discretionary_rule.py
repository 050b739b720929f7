"""The decision rule under discretion: a quadratic objective, and the model to first order."""

import numpy as np

from smallopen.arrays import Matrix
from smallopen.compiler.system import CompiledSystem
from smallopen.errors import ConvergenceError, DeterminacyError, Place, UnsupportedError, counted
from smallopen.numerics.schur import largest_root
from smallopen.perturbation.rescaling import Scales, without_noise
from smallopen.perturbation.rule import Rule
from smallopen.perturbation.solve import Perturbation, sparse_model
from smallopen.policy.discretion import solve_discretion
from smallopen.records import value_record


@value_record
class Iteration:
    """What the command at `place` allows. Iteration goes on past `tolerance` while it gains."""

    place: Place
    tolerance: float
    most_steps: int
    stable_up_to: float


def discretionary_rule(
    compiled: CompiledSystem,
    point: list[float],
    covariance: Matrix,
    order: int,
    curvature: Matrix,
    discount: float,
    iteration: Iteration,
) -> Perturbation:
    """`curvature` is the objective's Hessian by the first variables of `compiled`."""
    dynamic, place = compiled.dynamic, iteration.place
    if order > 1 and dynamic.entries(2):
        raise UnsupportedError(
            f"discretionary policy in a nonlinear model is not supported at order {order}",
            place,
            hint="use order 1, and judge it by a quadratic loss",
        )
    extended = dynamic.with_auxiliaries(point)
    model = sparse_model(dynamic, extended)
    weights = np.pad(curvature, (0, len(dynamic.system.variables) - len(curvature)))
    scales = None
    if model.has_wide_range():
        scales = Scales.natural(model := without_noise(model, compiled, point))
        model, weights = scales.model(model), weights * np.outer(scales.units, scales.units)
    found = solve_discretion(model.dense(), weights, discount, iteration.most_steps)
    if not found.change <= iteration.tolerance:
        moving = f"the rule still changes by {found.change:.2g}"
        raise ConvergenceError(
            f"discretionary policy did not converge in {counted(found.steps, 'iteration')}: "
            + (moving if np.isfinite(found.change) else "the rule or its loss grows without bound"),
            place,
            hint="raise maxit, or check that the instruments can keep the objective finite",
        )
    if not found.unique:
        raise DeterminacyError(
            "the objective and the equations do not determine the discretionary policy",
            place,
            hint="each instrument must move something that planner_objective holds",
        )
    steady = np.array(point[: len(compiled.system.variables)] + extended[len(point) :])
    rule = Rule(order, steady, dynamic.states, covariance, found.rule)
    largest = largest_root(rule.transition)
    if largest > iteration.stable_up_to:
        raise DeterminacyError(
            f"the model has no stable solution under discretion: a root has modulus {largest:.4g}",
            place,
            hint="look for an explosive variable that planner_objective does not restrain",
        )
    rule = scales.undone(rule) if scales else rule
    return Perturbation(compiled, point, rule, np.zeros((0, 0)), scales.units if scales else None)
