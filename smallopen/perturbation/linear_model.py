"""A model's first-order expansion, as four matrices."""

import math
from functools import cached_property

import numpy as np

from smallopen.arrays import Indices, Matrix, Vector
from smallopen.numerics.linear import scale_factors
from smallopen.records import record

STABLE_UP_TO = 1 + 1e-6
_WIDE_RANGE = 1e5


@record
class LinearModel:
    """lag y(-1)[states] + current y + lead E y(+1)[forward] + shock u = 0."""

    lag: Matrix
    current: Matrix
    lead: Matrix
    shock: Matrix
    states: Indices
    forward: Indices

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
        return loading, self.lead.take(rows, axis=0)

    def current_given(self, forward_on_states: Matrix) -> Matrix:
        """The weight on y once E y(+1)[forward] is written in terms of y[states]."""
        total = self.current.copy(order="F")
        total[:, self.states] += self.lead @ forward_on_states
        return total


@record
class Pattern:
    """Where a Jacobian of this `shape` has entries. Solves at other parameter values share it.

    Its columns are the lagged states, the `size` current variables, the forward ones, the shocks.
    """

    rows: Indices
    columns: Indices
    shape: tuple[int, int]
    size: int
    states: Indices
    forward: Indices

    @cached_property
    def column_owners(self) -> Indices:
        """Each column's variable. All shocks belong to one more, which keeps its unit."""
        shocks = self.shape[1] - len(self.states) - self.size - len(self.forward)
        return np.concatenate(
            [self.states, np.arange(self.size), self.forward, np.full(shocks, self.size)]
        )

    @cached_property
    def owners(self) -> Indices:
        """Each entry's variable."""
        return self.column_owners[self.columns]

    @cached_property
    def of_variables(self) -> Vector:
        """1 for each entry that is a variable's, and 0 for a shock's."""
        return np.where(self.owners < self.size, 1.0, 0.0)

    @cached_property
    def places(self) -> Indices:
        """Each entry's place in the Jacobian, column by column."""
        places: Indices = self.columns * self.shape[0] + self.rows
        return places


@record
class SparseModel:
    """The same model as the entries of its Jacobian."""

    pattern: Pattern
    values: Vector

    @classmethod
    def of(cls, model: LinearModel) -> "SparseModel":
        jacobian = np.hstack([model.lag, model.current, model.lead, model.shock])
        (rows, columns), size = jacobian.nonzero(), model.current.shape[1]
        pattern = Pattern(rows, columns, jacobian.shape, size, model.states, model.forward)
        return cls(pattern, jacobian[rows, columns])

    def dense(self) -> LinearModel:
        pattern = self.pattern
        entries = np.zeros(math.prod(pattern.shape))
        entries[pattern.places] = self.values
        jacobian, s = entries.reshape(pattern.shape, order="F"), len(pattern.states)
        led, shocks = s + pattern.size, s + pattern.size + len(pattern.forward)
        blocks = jacobian[:, :s], jacobian[:, s:led], jacobian[:, led:shocks], jacobian[:, shocks:]
        return LinearModel(*blocks, pattern.states, pattern.forward)

    def equilibrated(self) -> tuple[LinearModel, Vector]:
        """The model with equations and variables of like size, and each variable's new unit."""
        pattern, (by_row, units) = self.pattern, self._equilibration
        values = self.values * by_row[pattern.rows] * units[pattern.owners]
        return SparseModel(pattern, values).dense(), units[:-1]

    def has_wide_range(self, ratio: float = _WIDE_RANGE) -> bool:
        sizes = np.abs(self.values[self.values != 0])
        return bool(sizes.max(initial=1) > ratio * sizes.min(initial=1))

    def is_badly_scaled(self) -> bool:
        """Whether equilibration, which goes by the largest entries alone, is too little."""
        scales = np.concatenate(self._equilibration)
        is_far = np.count_nonzero((scales > _WIDE_RANGE) | (scales < 1 / _WIDE_RANGE))
        return bool(is_far) and self.has_wide_range()

    @cached_property
    def _equilibration(self) -> tuple[Vector, Vector]:
        pattern = self.pattern
        sizes = np.abs(self.values) * pattern.of_variables
        by_row = _scales(pattern.rows, sizes, pattern.shape[0])
        return by_row, _scales(pattern.owners, sizes * by_row[pattern.rows], pattern.size + 1)


def _scales(groups: Indices, sizes: Vector, count: int) -> Vector:
    largest = np.zeros(count)
    np.maximum.at(largest, groups, sizes)
    return scale_factors(largest)
