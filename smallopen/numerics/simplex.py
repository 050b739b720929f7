"""The least value within bounds of a function that is infinite where it does not exist."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Matrix, Vector

Objective = Callable[[Vector], float]
FARTHEST = 1e7
"""How many of its own units an unbounded coordinate may move."""
_FIRST_STEP = 0.1
_RESTART_STEP = 0.005
_TOLERANCE = 1e-7
_SETTLED = 1e-10
_ON_BOUND = 1e-6
_MOST_RESTARTS = 6
_EVALUATIONS_PER_COORDINATE = 600


@dataclass(frozen=True, eq=False)
class Box:
    """Bounds, which may be infinite, and a `centre` within them."""

    low: Vector
    high: Vector
    centre: Vector

    @classmethod
    def around(cls, low: Vector, high: Vector, guess: Vector) -> "Box":
        """A guess that is NaN becomes the middle, or the point nearest to zero."""
        closed = np.isfinite(low) & np.isfinite(high)
        middle = (np.where(closed, low, 0) + np.where(closed, high, 0)) / 2
        return cls(low, high, np.clip(np.where(np.isnan(guess), middle, guess), low, high))

    @property
    def units(self) -> Vector:
        width = self.high - self.low
        return np.where(np.isfinite(width), width, np.maximum(1, np.abs(self.centre)))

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

    def point(self, free: Vector) -> Vector:
        """Fold all of space into the box, so that a bound is a smooth turning point."""
        below, above = np.isfinite(self.low), np.isfinite(self.high)
        steps = np.select(
            [below & above, below, above], [np.sin(free) ** 2, free**2, -(free**2)], free
        )
        point: Vector = np.clip(self._origin + self.units * steps, self.low, self.high)
        return point

    def free(self, point: Vector) -> Vector:
        below, above = np.isfinite(self.low), np.isfinite(self.high)
        steps = (point - self._origin) / self.units
        root = np.sqrt(np.abs(steps))
        free: Vector = np.where(below | above, root, steps)
        free[below & above] = np.arcsin(root[below & above].clip(0, 1))
        return free

    @property
    def _origin(self) -> Vector:
        return np.select(
            [np.isfinite(self.low), np.isfinite(self.high)], [self.low, self.high], 0.0
        )


class Descent(NamedTuple):
    point: Vector
    value: float
    converged: bool


def descend(objective: Objective, box: Box, start: Vector) -> Descent:
    """Nelder and Mead's search from a point with a finite value, restarted until it stays put."""
    from scipy.optimize import minimize

    def folded(free: Vector) -> float:
        point = box.point(free)
        return objective(point) if (np.abs(point) <= FARTHEST * box.units).all() else np.inf

    best, free, step = Descent(start, objective(start), False), box.free(start), _FIRST_STEP
    for restart in range(_MOST_RESTARTS):
        options = {
            "initial_simplex": np.vstack(
                [free, free + np.diag(step * np.maximum(1, np.abs(free)))]
            ),
            "xatol": _TOLERANCE * max(1, np.abs(free).max()),
            "fatol": np.inf,
            "maxfev": _EVALUATIONS_PER_COORDINATE * len(free),
            "adaptive": len(free) > 2,
        }
        with np.errstate(invalid="ignore"):
            found = minimize(folded, free, method="Nelder-Mead", options=options)
        improvement = best.value - found.fun
        if improvement > 0:
            best, free = Descent(box.point(found.x), float(found.fun), False), found.x
        if restart and improvement <= _SETTLED * abs(best.value) + 1e-30:
            return _on_bounds(objective, box, best._replace(converged=True))
        step = _RESTART_STEP
    return best


def _on_bounds(objective: Objective, box: Box, found: Descent) -> Descent:
    """Put each coordinate that has all but reached a bound exactly on it."""
    for bound in (box.low, box.high):
        for i in np.flatnonzero(np.abs(found.point - bound) <= _ON_BOUND * box.units):
            point = found.point.copy()
            point[i] = bound[i]
            if (value := objective(point)) <= found.value + _SETTLED * abs(found.value):
                found = found._replace(point=point, value=value)
    return found
