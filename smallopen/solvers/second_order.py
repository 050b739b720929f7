"""The second-order terms of the decision rule (Schmitt-Grohé and Uribe 2004)."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from smallopen.arrays import Indices, Matrix, Tensor, Vector
from smallopen.solvers.first_order import LinearModel
from smallopen.solvers.matrix_equations import on_each_axis, solve_sylvester


@dataclass(frozen=True, eq=False)
class SparseDerivatives:
    """Equation `rows[k]` has the derivative `values[k]` by the arguments `columns[k]`.

    Rows are sorted, and a symmetric set of derivatives is there once. Arguments are numbered
    like the Jacobian's columns: lagged states, current variables, forward variables, shocks.
    """

    rows: Indices
    columns: Indices
    values: Vector


def solve_second_order(
    model: LinearModel, hessian: SparseDerivatives, first: Matrix, covariance: Matrix
) -> tuple[Tensor, Vector]:
    """Return `second` and `risk` of the rule y = first z + ½ second[z, z] + ½ risk."""
    n_states, forward = len(model.states), model.forward
    next_states = first[model.states]
    current = model.current_given(first[forward, :n_states])
    factors = scipy.linalg.lu_factor(current, check_finite=False)

    curvature = contract_hessian(hessian, argument_slopes(model, first), len(first))
    direct = -scipy.linalg.lu_solve(factors, curvature.reshape(len(first), -1))
    direct = direct.reshape(curvature.shape)
    feedback = scipy.linalg.lu_solve(factors, model.lead)
    on_states = solve_sylvester(
        feedback[forward], next_states[:, :n_states], direct[forward, :n_states, :n_states]
    )
    second = direct - np.tensordot(feedback, on_each_axis(on_states, next_states), axes=1)
    second = (second + second.transpose(0, 2, 1)) / 2

    surprise = contract_hessian(hessian, _surprise_slopes(model, first), len(first))
    surprise += np.tensordot(model.lead, second[forward, n_states:, n_states:], axes=1)
    current[:, forward] += model.lead
    return second, np.linalg.solve(current, -np.tensordot(surprise, covariance, axes=2))


def argument_slopes(model: LinearModel, first: Matrix) -> Matrix:
    """How each argument of the equations moves with z, at first order."""
    n_states = len(model.states)
    identity = np.eye(first.shape[1])
    expected = first[model.forward, :n_states] @ first[model.states]
    return np.vstack([identity[:n_states], first, expected, identity[n_states:]])


def contract_hessian(hessian: SparseDerivatives, slopes: Matrix, equations: int) -> Tensor:
    """Return V' H V for each equation's Hessian H, where V is `slopes`."""
    result = np.zeros((equations, slopes.shape[1], slopes.shape[1]))
    i, j = hessian.columns.T
    weights = np.where(i == j, 0.5, 1.0) * hessian.values
    bounds = np.searchsorted(hessian.rows, np.arange(equations + 1)).tolist()
    for row in range(equations):
        own = slice(bounds[row], bounds[row + 1])
        if own.start < own.stop:
            half = (slopes[i[own]].T * weights[own]) @ slopes[j[own]]
            result[row] = half + half.T
    return result


def _surprise_slopes(model: LinearModel, first: Matrix) -> Matrix:
    """How each argument moves with next period's shocks: only the forward variables do."""
    n_states, n_shocks = len(model.states), model.shock.shape[1]
    past_and_present = np.zeros((n_states + len(first), n_shocks))
    return np.vstack([past_and_present, first[model.forward, n_states:], np.zeros((n_shocks,) * 2)])
