"""The mean of a second-order flow when its state X = A X(-1) + B e has unit roots.

The flow's second-order part is the sum over j of ½ X(-j)' G[j] X(-j). It is stationary if adding
a path along the unit roots to all of X's past leaves it as it was, as with a ratio of two price
levels, whose terms cancel only across dates. The lasting effect of each shock can then be taken
out of its path: what is left decays after the shock, and is minus that effect before it.
"""

import numpy as np
import scipy.linalg

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.numerics.matrix_equations import repeated_squares
from smallopen.perturbation.stationary import StationaryPart


class Drift:
    """`curvatures[i]` is H `part.drifting`, where ½ X'H X pushes coordinate i of `part`.

    `decaying` spans the paths of X that die out.
    """

    def __init__(self, transition: Matrix, part: StationaryPart, curvatures: Tensor) -> None:
        self._transition, self._part, self._curvatures = transition, part, curvatures
        drifting = part.drifting
        own, coupling = drifting.T @ transition @ drifting, drifting.T @ transition @ part.basis
        if coupling.size:
            coupling = scipy.linalg.solve_sylvester(own, -part.transition, -coupling)
        self.decaying: Matrix = part.basis + drifting @ coupling
        self._backward = backward = np.linalg.inv(own)
        lasting = drifting.T @ part.on_shocks - coupling @ part.impact
        total = backward.T @ drifting.T @ curvatures @ backward
        for power in repeated_squares(part.transition):
            total = total + np.tensordot(power, backward.T @ total @ backward, axes=1)
            backward = backward @ backward
        self.before_shocks: Vector = np.tensordot(total, lasting @ lasting.T, axes=2) / 2
        """What the dates before each shock add to the push on each stationary coordinate."""

    def largest_effect(self, on_state: Vector, direct: Matrix) -> float:
        """How much a path along the unit roots moves the flow on_state'X + ½ X' direct X."""
        part = self._part
        impact = part.on_shocks / (np.abs(part.on_shocks).max(initial=0) or 1.0)
        largest = np.abs(on_state @ part.drifting).max()
        # Row d of `cross` is the effect of path d together with a move of X some periods ago.
        cross, weights = part.drifting.T @ direct, on_state @ part.basis
        backward = np.eye(len(cross))
        for _ in range(2 * len(on_state) + 1):
            largest = max(largest, np.abs(cross @ impact).max(initial=0))
            backward = backward @ self._backward
            earlier = np.tensordot(weights, self._curvatures, axes=1) @ backward
            cross, weights = cross @ self._transition + earlier.T, weights @ part.transition
        return float(largest)
