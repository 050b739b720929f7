"""A model's first-order expansion, as four matrices."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from smallopen.arrays import Indices, Matrix, Vector
from smallopen.numerics.linear import scale_factors

STABLE_UP_TO = 1 + 1e-6
_WIDE_RANGE = 1e5


@dataclass(frozen=True, eq=False)
class LinearModel:
    """lag y(-1)[states] + current y + lead E y(+1)[forward] + shock u = 0."""

    lag: Matrix
    current: Matrix
    lead: Matrix
    shock: Matrix
    states: Indices
    forward: Indices

    @cached_property
    def expectations(self) -> tuple[Matrix, Matrix]:
        """U and W with lead = U W, where W has as few rows as the pattern of `lead` shows.

        Only W E y(+1)[forward] matters: the expected term of each equation that has one, or else
        the forward variables themselves.
        """
        rows, (n, f) = np.flatnonzero(self.lead.any(axis=1)), self.lead.shape
        if len(rows) >= f:
            return self.lead, np.eye(f)
        loading = np.zeros((n, len(rows)), order="F")
        loading[rows, np.arange(len(rows))] = 1.0
        return loading, self.lead[rows]

    def current_given(self, forward_on_states: Matrix) -> Matrix:
        """The weight on y once E y(+1)[forward] is written in terms of y[states]."""
        total = self.current.copy(order="F")
        total[:, self.states] += self.lead @ forward_on_states
        return total


@dataclass(frozen=True, eq=False)
class SparseModel:
    """The same model as the entries of its Jacobian, which has the given `shape`.

    Its columns are the lagged states, the `size` current variables, the forward ones, the shocks.
    """

    rows: Indices
    columns: Indices
    values: Vector
    shape: tuple[int, int]
    size: int
    states: Indices
    forward: Indices

    @classmethod
    def of(cls, model: LinearModel) -> "SparseModel":
        jacobian = np.hstack([model.lag, model.current, model.lead, model.shock])
        rows, columns = jacobian.nonzero()
        size, values = model.current.shape[1], jacobian[rows, columns]
        return cls(rows, columns, values, jacobian.shape, size, model.states, model.forward)

    def dense(self) -> LinearModel:
        jacobian = np.zeros(self.shape, order="F")
        jacobian[self.rows, self.columns] = self.values
        s, n = len(self.states), self.size
        ends = (0, s, s + n, s + n + len(self.forward), None)
        lag, current, lead, shock = (jacobian[:, start:end] for start, end in pairwise(ends))
        return LinearModel(lag, current, lead, shock, self.states, self.forward)

    def column_owners(self) -> Indices:
        """Each column's variable. All shocks belong to one more, which keeps its unit."""
        shocks = self.shape[1] - len(self.states) - self.size - len(self.forward)
        return np.concatenate(
            [self.states, np.arange(self.size), self.forward, np.full(shocks, self.size)]
        )

    def equilibrated(self) -> tuple[LinearModel, Vector]:
        """The model with equations and variables of like size, and each variable's new unit."""
        by_row, units, owners = self._equilibration
        return replace(self, values=self.values * by_row * units[owners]).dense(), units[:-1]

    def has_wide_range(self, ratio: float = _WIDE_RANGE) -> bool:
        sizes = np.abs(self.values[self.values != 0])
        return bool(sizes.max(initial=1) > ratio * sizes.min(initial=1))

    def is_badly_scaled(self) -> bool:
        """Whether equilibration, which goes by the largest entries alone, is too little."""
        if not self.has_wide_range():
            return False
        scales = np.concatenate(self._equilibration[:2])
        return bool(scales.max() > _WIDE_RANGE or scales.min() < 1 / _WIDE_RANGE)

    @cached_property
    def _equilibration(self) -> tuple[Vector, Vector, Indices]:
        owners = self.column_owners()[self.columns]
        sizes = np.abs(self.values) * (owners < self.size)
        by_row = _scales(self.rows, sizes, self.shape[0])[self.rows]
        return by_row, _scales(owners, sizes * by_row, self.size + 1), owners


def _scales(groups: Indices, sizes: Vector, count: int) -> Vector:
    largest = np.zeros(count)
    np.maximum.at(largest, groups, sizes)
    return scale_factors(largest)
