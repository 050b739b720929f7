"""Optimal policy without commitment in a linear-quadratic model (Dennis 2007).

Each period's planner knows that later ones follow y = H s(-1) + G u, where s = y[states], and that
the continuation value is s' P s. It chooses all of y to make y' W y + β s' P s stationary
subject to the model. The solution is the fixed point of that step, from H = 0.
"""

import numpy as np

from smallopen.arrays import Matrix
from smallopen.numerics.linear import row_scales, solve_if_regular
from smallopen.numerics.lyapunov import solve_lyapunov
from smallopen.perturbation.linear_model import LinearModel
from smallopen.records import record

_SETTLED = 1e-14
LAST_STEP = 1e-11
"""The iteration also ends when a step below this is no shorter than the one before it."""
_SUMMABLE = 1 - 1e-7
_RUNAWAY = 1e50


@record
class Discretion:
    """y = rule [y(-1)[states]; u]. The last step moved the rule by `change`, relative to its size.

    `unique` says that the planner had one best choice in that step.
    """

    rule: Matrix
    change: float
    steps: int
    unique: bool


def solve_discretion(
    model: LinearModel, weights: Matrix, discount: float, most_steps: int
) -> Discretion:
    """`model` has fewer equations than variables, and `weights` is W."""
    n_states = len(model.states)
    weights = weights / (np.abs(weights).max() or 1.0)
    rule = np.zeros((len(weights), n_states + model.shock.shape[1]))
    value = np.zeros((n_states, n_states))
    outcome = Discretion(rule, np.inf, 0, False)
    for step in range(1, most_steps + 1):
        curvature = weights.copy()
        curvature[np.ix_(model.states, model.states)] += discount * value
        new, unique = _best_choice(model, curvature, rule[model.forward, :n_states])
        size = np.abs(new).max(initial=0)
        if not size < _RUNAWAY:
            return Discretion(rule, np.inf, step, unique)
        change = _change(rule, new, n_states)
        stalled = outcome.change <= change < LAST_STEP
        rule, outcome = new, Discretion(new, change, step, unique)
        if (change <= _SETTLED or stalled) and step > (1 if unique else n_states + 1):
            break
        value = _continuation_value(rule[:, :n_states], model, weights, discount, value)
        if not np.abs(value).max(initial=0) < _RUNAWAY:
            return Discretion(rule, np.inf, step, unique)
    return outcome


def _change(old: Matrix, new: Matrix, n_states: int) -> float:
    """Relative to the rule's size, in which a shock in large units counts as the states do."""
    sizes = np.abs(new).max(axis=0, initial=0)
    size = min(sizes.max(initial=0), sizes[:n_states].max(initial=1)) or 1.0
    return float((np.abs(new - old).max(axis=0, initial=0) / sizes.clip(size)).max(initial=0))


def _best_choice(model: LinearModel, curvature: Matrix, expected: Matrix) -> tuple[Matrix, bool]:
    """The rule that makes y' curvature y stationary, given how expectations follow the states."""
    constraints = model.current_given(expected)
    scales = row_scales(constraints)[:, None]
    constraints, given = constraints * scales, np.hstack([model.lag, model.shock]) * scales
    curvature = curvature / (np.abs(curvature).max() or 1.0)
    n_equations, n = constraints.shape
    matrix = np.block([[curvature, constraints.T], [constraints, np.zeros((n_equations,) * 2)]])
    right = np.vstack([np.zeros((n, given.shape[1])), -given])
    solution = solve_if_regular(matrix, right)
    if solution is None:
        # An instrument that works with a lag has no effect until P gives it one.
        return np.linalg.lstsq(matrix, right)[0][:n], False
    return solution[:n], True


def _continuation_value(
    on_states: Matrix, model: LinearModel, weights: Matrix, discount: float, before: Matrix
) -> Matrix:
    """P for following this rule for ever; if that sum diverges, for one more period than before."""
    transition = np.sqrt(discount) * on_states[model.states].T
    period = on_states.T @ weights @ on_states
    if np.abs(np.linalg.eigvals(transition)).max(initial=0) < _SUMMABLE:
        return solve_lyapunov(transition, period)
    longer: Matrix = period + transition @ before @ transition.T
    return longer
