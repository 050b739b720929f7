"""Free values for a sampler, in which a density that reaches a bound still has a normal tail."""

import math

import numpy as np
import scipy

from smallopen.arrays import Vector
from smallopen.numerics.box import Box

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


class ProbitBox(Box):
    """Between two bounds, x = low + (high - low) Φ(z). Other values are as in `Box`.

    A logit would give that density an exponential tail, in which a chain lingers.
    """

    def __init__(self, low: Vector, high: Vector, centre: Vector) -> None:
        super().__init__(low, high, centre)
        # The plain box takes the values that lack a bound, and mostly there are none.
        self._inner = np.flatnonzero(self.closed)
        self._outer = np.flatnonzero(~self.closed)
        self._rest = Box(low[self._outer], high[self._outer], centre[self._outer])
        self._low, self._high = low[self._inner], high[self._inner]
        self._log_heights = np.log(self._high - self._low) - _LOG_ROOT_TWO_PI

    def values(self, free: Vector) -> Vector:
        values, z = np.empty_like(free), free[..., self._inner]
        gap = (self._high - self._low) * scipy.special.ndtr(-np.abs(z))
        values[..., self._inner] = np.where(z < 0, self._low + gap, self._high - gap)
        if len(self._outer):
            values[..., self._outer] = self._rest.values(free[..., self._outer])
        return values

    def free(self, values: Vector) -> Vector:
        """A value on a bound is taken a little inside it."""
        free, x = np.empty_like(values), values[..., self._inner]
        below, above = x - self._low, self._high - x
        share = np.minimum(below, above) / (self._high - self._low)
        free[..., self._inner] = np.sign(above - below) * scipy.special.ndtri(
            np.where(share > 0, share, 1e-3)
        )
        free[..., self._outer] = self._rest.free(values[..., self._outer])
        return free

    def log_jacobian(self, free: Vector) -> float:
        z = free[self._inner]
        total = float(self._log_heights.sum() - z @ z / 2)
        return total + self._rest.log_jacobian(free[self._outer]) if len(self._outer) else total

    def slopes(self, free: Vector) -> tuple[Vector, Vector]:
        slopes, bends, z = np.empty_like(free), -free, free[self._inner]
        slopes[self._inner] = np.exp(self._log_heights - z * z / 2)
        if len(self._outer):
            slopes[self._outer], bends[self._outer] = self._rest.slopes(free[self._outer])
        return slopes, bends
