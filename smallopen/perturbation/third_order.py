"""The third-order terms of the decision rule, for shocks with a symmetric distribution."""

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.numerics.matrix_equations import in_each_place, on_each_axis
from smallopen.perturbation.second_order import Expansion, SparseDerivatives


def solve_third_order(
    expansion: Expansion,
    hessian: SparseDerivatives,
    cubes: SparseDerivatives,
    second: Tensor,
    risk: Vector,
    covariance: Matrix,
) -> tuple[Tensor, Matrix]:
    """Return `third` and `risk_slope` of the rule's terms ⅙ third[z, z, z] + ½ risk_slope z."""
    model, slopes, h = expansion.model, expansion.slopes, expansion.next_states
    states, forward, s = model.states, model.forward, len(model.states)
    ahead, ahead_2 = expansion.first[forward, :s], second[forward]
    # How the forward variables' slope on each state moves with z.
    bend = ahead_2[:, :s, :s] @ h

    curvatures = expansion.by_argument(
        second, on_each_axis(ahead_2[:, :s, :s], h) + np.tensordot(ahead, second[states], axes=1)
    )
    mixed = np.tensordot(model.lead, np.tensordot(bend, second[states], axes=(1, 0)), axes=1)
    # The expected second derivative of each argument by the size of the shocks.
    expected_risk = (
        ahead @ risk[states] + np.tensordot(ahead_2[:, s:, s:], covariance) + risk[forward]
    )
    premia = expansion.by_argument(risk, expected_risk)
    surprises = expansion.surprises
    spread = surprises @ covariance
    surprise_slopes = expansion.by_argument(
        np.zeros((len(risk), len(covariance), h.shape[1])), ahead_2[:, s:, :s] @ h
    )
    exposure = model.lead @ np.tensordot(bend, risk[states], axes=(1, 0))

    for row, columns, block in hessian.dense_blocks():
        weighted = block @ slopes[columns]
        mixed[row] += np.tensordot(weighted, curvatures[columns], axes=(0, 0))
        exposure[row] += premia[columns] @ weighted
        exposure[row] += 2 * np.tensordot(block @ spread[columns], surprise_slopes[columns])
    forcing = in_each_place(mixed)
    del mixed
    for row, columns, block in cubes.dense_blocks():
        forcing[row] += on_each_axis(block[None], slopes[columns])[0]
        variance = spread[columns] @ surprises[columns].T
        exposure[row] += np.tensordot(block, variance) @ slopes[columns]

    third = expansion.terms_given(forcing)
    third = in_each_place(np.add(third, third.transpose(0, 1, 3, 2), out=forcing)) / 6
    exposure += model.lead @ np.tensordot(third[forward, :s, s:, s:], covariance) @ h
    return third, expansion.terms_given(exposure)
