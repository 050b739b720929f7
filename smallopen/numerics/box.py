"""Bounded values as functions of free ones, in which a search cannot leave the bounds."""

import numpy as np

from smallopen.arrays import Vector
from smallopen.numerics.curvature import Density


class Box:
    """Between values within bounds and free ones: a logit, a logarithm, or a change of unit."""

    def __init__(self, low: Vector, high: Vector, start: Vector) -> None:
        self._low, self._high = low, high
        self.closed = np.isfinite(low) & np.isfinite(high)
        self._open = np.isinf(low) & np.isinf(high)
        self._end = np.where(np.isfinite(low), low, np.where(self._open, 0.0, high))
        self._sign = np.where(np.isfinite(low), 1.0, -1.0)
        self._width = np.where(self.closed, high - low, np.maximum(np.abs(start), 0.1))

    def values(self, free: Vector) -> Vector:
        grown = np.exp(free.clip(-700, 700))
        share = np.where(self.closed, grown / (1 + grown), self._sign * grown)
        values: Vector = self._end + self._width * np.where(self._open, free, share)
        return values.clip(self._low, self._high)

    def density(self, of_values: Density, free: Vector) -> float:
        return of_values(self.values(free))

    def free(self, values: Vector) -> Vector:
        """A value on a bound is taken a little inside it."""
        share = (values - self._end) / self._width
        inside = np.where(share == 0, 1e-3, np.abs(share))
        rest = np.where(self.closed, np.where(inside < 1, 1 - inside, 1e-3), 1.0)
        return np.where(self._open, share, np.log(inside / rest))
