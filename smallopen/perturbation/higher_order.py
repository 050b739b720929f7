"""The second- and third-order terms of the decision rule (Schmitt-Grohé and Uribe 2004).

The model is E f(v) = 0, with v = (y(-1)[states], y, y(+1)[forward], u) and Var u = Σ. The rule has
n rows and runs over z = (y(-1)[states], u), of length w. At first order y[states] = h z, and v
moves by V with z and by W with u(+1). A is the weight on y once E y(+1) is written in y[states].
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from smallopen.arrays import Indices, Matrix, Tensor, Vector
from smallopen.numerics.linear import row_scales
from smallopen.numerics.matrix_equations import (
    in_each_place,
    on_each_axis,
    on_first_axis,
    solve_sylvester,
)
from smallopen.perturbation.linear_model import LinearModel


@dataclass(frozen=True, eq=False)
class SparseDerivatives:
    """Equation `rows[k]` has the derivative `values[k]` by the arguments `columns[k]`.

    Rows are sorted, and a symmetric set of derivatives is there once. Arguments are numbered
    like the Jacobian's columns: lagged states, current variables, forward variables, shocks.
    """

    rows: Indices
    columns: Indices
    values: Vector

    def by_row(self) -> Iterator[tuple[int, Indices, Vector]]:
        starts = np.flatnonzero(np.diff(self.rows, prepend=-1)).tolist()
        for start, end in zip(starts, [*starts[1:], len(self.rows)], strict=False):
            yield int(self.rows[start]), self.columns[start:end], self.values[start:end]

    def dense_blocks(self) -> Iterator[tuple[int, Indices, Tensor]]:
        """Each equation's own few arguments, and its symmetric derivatives by them."""
        for row, columns, values in self.by_row():
            own, places = np.unique(columns, return_inverse=True)
            block = np.zeros((len(own),) * columns.shape[1])
            for index in permutations(places.reshape(columns.shape).T):
                block[index] = values
            yield row, own, block


class Expansion:
    """What the orders share: `next_states` is h, `slopes` V, `surprises` W and `current` A."""

    def __init__(self, model: LinearModel, first: Matrix) -> None:
        s = len(model.states)
        self.model, self.first, self.next_states = model, first, first[model.states]
        ahead, identity = first[model.forward], np.eye(first.shape[1])
        self.slopes = np.vstack(
            [identity[:s], first, ahead[:, :s] @ self.next_states, identity[s:]]
        )
        self.surprises = self.by_argument(np.zeros_like(first[:, s:]), ahead[:, s:])
        self.current = model.current_given(ahead[:, :s])
        rows = row_scales(self.current)
        self._negated_inverse = np.linalg.inv(self.current * rows[:, None]) * -rows
        self._feedback = self._negated_inverse @ model.lead

    def by_argument(self, current: Tensor, forward: Tensor) -> Tensor:
        """Values for all arguments, from those of the current and the forward variables."""
        lagged, shocks = (
            np.zeros((part.shape[1], *current.shape[1:]))
            for part in (self.model.lag, self.model.shock)
        )
        return np.concatenate([lagged, current, forward, shocks])

    def terms_given(self, forcing: Tensor) -> Tensor:
        """Return the G with A G + lead G[forward][h, ..., h] + forcing = 0.

        Only the forward rows of G, on the states alone, feed back: a small Sylvester equation.
        """
        terms = on_first_axis(self._negated_inverse, forcing)
        forward, states = self.model.forward, slice(len(self.model.states))
        right = terms[:, *[states] * (forcing.ndim - 1)][forward]
        ahead = solve_sylvester(-self._feedback[forward], self.next_states[:, states], right)
        terms += on_first_axis(self._feedback, on_each_axis(ahead, self.next_states))
        return terms


def solve_second_order(
    expansion: Expansion, hessian: SparseDerivatives, covariance: Matrix
) -> tuple[Tensor, Vector]:
    """Return `second` (n × w × w) and `risk` (n) of the terms ½ second[z, z] + ½ risk, from

    A second + lead second[forward][h, h] + f''[V, V] = 0,
    A risk + lead risk[forward] + E (lead second[forward][u, u] + f''[W u, W u]) = 0.
    """
    model, slopes, surprises = expansion.model, expansion.slopes, expansion.surprises
    n, s = len(expansion.first), len(model.states)
    forcing = np.zeros((n, slopes.shape[1], slopes.shape[1]))
    i, j = hessian.columns.T
    halved = np.where(i == j, 0.5, 1.0) * hessian.values
    for row, columns, values in SparseDerivatives(hessian.rows, hessian.columns, halved).by_row():
        half = (slopes[columns[:, 0]].T * values) @ slopes[columns[:, 1]]
        np.add(half, half.T, out=forcing[row])
    second = expansion.terms_given(forcing)
    # Paths read one triangle, and rounding errors cancel only over both. The old array is free.
    second = np.add(second, second.transpose(0, 2, 1), out=forcing)
    second /= 2

    covariances = ((surprises @ covariance)[i] * surprises[j]).sum(axis=1)
    direct = np.bincount(hessian.rows, 2 * halved * covariances, minlength=n)
    risk_forcing = direct + model.lead @ np.tensordot(second[model.forward, s:, s:], covariance)
    permanent = expansion.current.copy()
    permanent[:, model.forward] += model.lead
    return second, np.linalg.solve(permanent, -risk_forcing)


def solve_third_order(
    expansion: Expansion,
    hessian: SparseDerivatives,
    cubes: SparseDerivatives,
    second: Tensor,
    risk: Vector,
    covariance: Matrix,
) -> tuple[Tensor, Matrix]:
    """Return `third` (n × w × w × w) and `risk_slope` (n × w), for symmetric shocks, from

        A third + lead third[forward][h, h, h] + f'''[V, V, V] + S = 0,
        A risk_slope + lead risk_slope[forward] h + R = 0.

    S sums f''[V, ∂²v/∂z²] + lead second[forward][h, second[states]] over the three places of the
    single z. R holds the other expected terms of first order in z and second in the shocks' size.
    """
    model, slopes, h = expansion.model, expansion.slopes, expansion.next_states
    states, forward, s = model.states, model.forward, len(model.states)
    ahead, ahead_2 = expansion.first[forward, :s], second[forward]
    # How the forward variables' slope on each state moves with z.
    cross = ahead_2[:, :s, :s] @ h

    curvatures = expansion.by_argument(
        second, on_each_axis(ahead_2[:, :s, :s], h) + np.tensordot(ahead, second[states], axes=1)
    )
    mixed = np.tensordot(model.lead, np.tensordot(cross, second[states], axes=(1, 0)), axes=1)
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
    risk_forcing = model.lead @ np.tensordot(cross, risk[states], axes=(1, 0))

    for row, columns, block in hessian.dense_blocks():
        weighted = block @ slopes[columns]
        mixed[row] += np.tensordot(weighted, curvatures[columns], axes=(0, 0))
        risk_forcing[row] += premia[columns] @ weighted
        risk_forcing[row] += 2 * np.tensordot(block @ spread[columns], surprise_slopes[columns])
    forcing = in_each_place(mixed)
    del mixed
    for row, columns, block in cubes.dense_blocks():
        forcing[row] += on_each_axis(block[None], slopes[columns])[0]
        variance = spread[columns] @ surprises[columns].T
        risk_forcing[row] += np.tensordot(block, variance) @ slopes[columns]

    third = expansion.terms_given(forcing)
    third = in_each_place(np.add(third, third.transpose(0, 1, 3, 2), out=forcing)) / 6
    risk_forcing += model.lead @ np.tensordot(third[forward, :s, s:, s:], covariance) @ h
    return third, expansion.terms_given(risk_forcing)
