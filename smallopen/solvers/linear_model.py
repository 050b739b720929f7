"""A model's first-order expansion, as four matrices."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from smallopen.arrays import Indices, Matrix, Vector
from smallopen.solvers.linear import row_scales

STABLE_UP_TO = 1 + 1e-6


@dataclass(frozen=True, eq=False)
class LinearModel:
    """lag y(-1)[states] + current y + lead E y(+1)[forward] + shock u = 0."""

    lag: Matrix
    current: Matrix
    lead: Matrix
    shock: Matrix
    states: Indices
    forward: Indices

    @classmethod
    def of_jacobian(
        cls, jacobian: Matrix, size: int, states: Indices, forward: Indices
    ) -> "LinearModel":
        """Split a Jacobian by its columns, of which `size` are the current variables."""
        ends = (0, len(states), len(states) + size, len(states) + size + len(forward), None)
        lag, current, lead, shock = (jacobian[:, start:end] for start, end in pairwise(ends))
        return cls(lag, current, lead, shock, states, forward)

    def current_given(self, forward_on_states: Matrix) -> Matrix:
        """The weight on y once E y(+1)[forward] is written in terms of y[states]."""
        total = self.current.copy(order="F")
        total[:, self.states] += self.lead @ forward_on_states
        return total


def equilibrated(model: LinearModel) -> tuple[LinearModel, Vector]:
    """The model with equations and variables of like size, and each variable's new unit."""
    size = np.abs(model.current)
    size[:, model.states] += np.abs(model.lag)
    size[:, model.forward] += np.abs(model.lead)
    rows = row_scales(size)[:, None]
    units = row_scales((size * rows).T)
    return LinearModel(
        model.lag * rows * units[model.states],
        model.current * rows * units,
        model.lead * rows * units[model.forward],
        model.shock * rows,
        model.states,
        model.forward,
    ), units
