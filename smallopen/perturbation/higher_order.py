"""The second- and third-order terms of the decision rule (Schmitt-Grohé and Uribe 2004).

The model is E f(v) = 0, with v = (y(-1)[states], y, y(+1)[forward], u) and Var u = Σ. The rule has
n rows and runs over z = (y(-1)[states], u), of length w. At first order y[states] = h z, and v
moves by V with z and by W with u(+1). A is the weight on y once E y(+1) is written in y[states].
"""

from collections.abc import Iterator
from functools import lru_cache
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
from smallopen.records import record


@record
class SparseDerivatives:
    """Equation `rows[k]` has the derivative `values[k]` by the arguments `columns[k]`.

    Rows are sorted, and a symmetric set of derivatives is there once. Arguments are numbered
    like the Jacobian's columns: lagged states, current variables, forward variables, shocks.
    """

    rows: Indices
    columns: Indices
    values: Vector

    def spans(self) -> Iterator[tuple[int, slice]]:
        """Each equation that has derivatives, and where they are."""
        starts = np.flatnonzero(np.diff(self.rows, prepend=-1)).tolist()
        spans = map(slice, starts, [*starts[1:], len(self.rows)])
        return zip(self.rows[starts].tolist(), spans, strict=True)

    def dense_blocks(self) -> Iterator[tuple[int, Indices, Tensor]]:
        """Each equation's own few arguments, and its symmetric derivatives by them."""
        for row, entries in self.spans():
            columns, values = self.columns[entries], self.values[entries]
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
        self._loading, self._weights = model.expectations()
        self._on_expectations = self._weights @ self._negated_inverse[model.forward]

    def by_argument(self, current: Tensor, forward: Tensor) -> Tensor:
        """Values for all arguments, from those of the current and the forward variables."""
        lagged, shocks = (
            np.zeros((part.shape[1], *current.shape[1:]))
            for part in (self.model.lag, self.model.shock)
        )
        return np.concatenate([lagged, current, forward, shocks])

    def terms_given(self, forcing: Tensor) -> Tensor:
        """Return the G with A G + lead G[forward][h, ..., h] + forcing = 0."""
        states = slice(len(self.model.states))
        on_states = forcing[:, *[states] * (forcing.ndim - 1)]
        ahead = self._ahead(on_first_axis(self._on_expectations, on_states))
        total = on_first_axis(self._loading, ahead)
        total += forcing
        return on_first_axis(self._negated_inverse, total)

    def second_order_terms(self, hessian: SparseDerivatives) -> Tensor:
        """`terms_given` for the forcing f''[V, V]. By symmetry, only half of it is computed."""
        n, s, pairs = len(self.first), len(self.model.states), _pairs(self.first.shape[1])
        stacked = np.zeros((n + len(self._weights), pairs.count))
        forcing, slopes, (i, j) = stacked[:n], self.slopes, hessian.columns.T
        # Each derivative counts in both of its orders, so one by a single argument is halved.
        left, right = hessian.columns.ravel(), hessian.columns[:, ::-1].ravel()
        values = np.repeat(np.where(i == j, 0.5, 1.0) * hessian.values, 2)[:, None]
        for row, entries in hessian.spans():
            both = slice(2 * entries.start, 2 * entries.stop)
            weighted = slopes.take(left[both], axis=0) * values[both]
            forcing[row] = weighted.T.dot(slopes.take(right[both], axis=0)).take(pairs.upper)
        ahead = self._ahead(pairs.square(self._on_expectations @ forcing)[:, :s, :s])
        stacked[n:] = pairs.means(ahead)
        inverse = self._negated_inverse
        return pairs.square(np.hstack([inverse, inverse @ self._loading]) @ stacked)

    def _ahead(self, direct: Tensor) -> Tensor:
        """X[h, ..., h] for X = Q G[forward] on the states, given what the forcing alone adds to X.

        With lead = P Q from `expectations`, only X feeds back, in a small Sylvester equation.
        """
        feedback, h = self._on_expectations @ self._loading, self.next_states
        return on_each_axis(solve_sylvester(-feedback, h[:, : len(h)], direct), h)


class _Pairs:
    """The pairs a ≤ b of `size` arguments. They hold a symmetric matrix in half the room."""

    def __init__(self, size: int) -> None:
        a, b = np.triu_indices(size)
        self.count, self.upper, self._lower = len(a), a * size + b, b * size + a
        self._places = np.empty((size, size), dtype=int)
        self._places[a, b] = self._places[b, a] = np.arange(self.count)

    def means(self, tensor: Tensor) -> Matrix:
        """½ (T[a, b] + T[b, a]) for each row of T. Rounding errors cancel only over both."""
        flat = tensor.reshape(len(tensor), self._places.size)
        means: Matrix = (flat.take(self.upper, axis=1) + flat.take(self._lower, axis=1)) / 2
        return means

    def square(self, by_pair: Matrix) -> Tensor:
        return by_pair.take(self._places, axis=1)


_pairs = lru_cache(2)(_Pairs)


def solve_second_order(
    expansion: Expansion, hessian: SparseDerivatives, covariance: Matrix
) -> tuple[Tensor, Vector]:
    """Return `second` (n × w × w) and `risk` (n) of the terms ½ second[z, z] + ½ risk, from

    A second + lead second[forward][h, h] + f''[V, V] = 0,
    A risk + lead risk[forward] + E (lead second[forward][u, u] + f''[W u, W u]) = 0.
    """
    model, surprises = expansion.model, expansion.surprises
    n, s = len(expansion.first), len(model.states)
    second = expansion.second_order_terms(hessian)

    i, j = hessian.columns.T
    covariances = ((surprises @ covariance)[i] * surprises[j]).sum(axis=1)
    direct = np.bincount(
        hessian.rows, np.where(i == j, 1, 2) * hessian.values * covariances, minlength=n
    )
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
