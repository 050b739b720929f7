"""Bounds on the unknowns of a search."""

import numpy as np

from smallopen.arrays import Matrix, Vector


class Box:
    """low ≤ x ≤ high, where a bound may be infinite, with a `centre` inside.

    `values` maps any z into the box, and `free` is its inverse. With w = max(|centre|, 0.1),

        x = low + (high - low) eᶻ / (1 + eᶻ),    low + w eᶻ,    high - w eᶻ,    or w z

    for two bounds, a lower one, an upper one, or none.
    """

    def __init__(self, low: Vector, high: Vector, centre: Vector) -> None:
        self.low, self.high, self.centre = low, high, centre
        self.closed = np.isfinite(low) & np.isfinite(high)
        self.units: Vector = np.where(self.closed, high - low, np.maximum(np.abs(centre), 1))
        self._open = np.isinf(low) & np.isinf(high)
        self._end = np.where(np.isfinite(low), low, np.where(self._open, 0.0, high))
        self._sign = np.where(np.isfinite(low), 1.0, -1.0)
        self._width = np.where(self.closed, high - low, np.maximum(np.abs(centre), 0.1))

    @classmethod
    def around(cls, low: Vector, high: Vector, guess: Vector) -> "Box":
        """A guess that is NaN becomes the middle, or the point nearest to zero."""
        closed = np.isfinite(low) & np.isfinite(high)
        middle = (np.where(closed, low, 0) + np.where(closed, high, 0)) / 2
        return cls(low, high, np.clip(np.where(np.isnan(guess), middle, guess), low, high))

    def spread(self, count: int) -> Matrix:
        """Points that fill the box evenly, by steps of a generalised golden ratio."""
        size, ratio = len(self.low), 2.0
        for _ in range(60):
            ratio = (1 + ratio) ** (1 / (size + 1))
        shares = (0.5 + np.outer(np.arange(1, count + 1), ratio ** -np.arange(1.0, size + 1))) % 1
        low = np.where(np.isfinite(self.low), self.low, self.centre - 3 * self.units)
        high = np.where(np.isfinite(self.high), self.high, self.centre + 3 * self.units)
        points: Matrix = low + shares * (high - low)
        return points

    def values(self, free: Vector) -> Vector:
        grown = np.exp(free.clip(-700, 700))
        share = np.where(self.closed, grown / (1 + grown), self._sign * grown)
        values: Vector = self._end + self._width * np.where(self._open, free, share)
        return values.clip(self.low, self.high)

    def log_jacobian(self, free: Vector) -> float:
        """Σ log |dx/dz|."""
        terms = np.where(self._open, 0.0, free) - 2 * self.closed * np.logaddexp(0.0, free)
        return float((terms + np.log(self._width)).sum())

    def slopes(self, free: Vector) -> tuple[Vector, Vector]:
        """dx/dz, and the gradient of `log_jacobian`."""
        grown = np.exp(free.clip(-700, 700))
        rest = np.where(self.closed, 1 / (1 + grown), 1.0)
        slopes = self._width * np.where(self._open, 1.0, self._sign * grown * rest * rest)
        return slopes, np.where(self._open, 0.0, 2 * rest - 1)

    def free(self, values: Vector) -> Vector:
        """A value on a bound is taken a little inside it."""
        share = (values - self._end) / self._width
        inside = np.where(share == 0, 1e-3, np.abs(share))
        rest = np.where(self.closed, np.where(inside < 1, 1 - inside, 1e-3), 1.0)
        return np.where(self._open, share, np.log(inside / rest))
