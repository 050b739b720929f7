"""The highest point of a log density within bounds, by quasi-Newton climbs with restarts.

The density may be -inf anywhere, as where a model has no solution. Library optimisers stop there.
"""

import math
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.estimation.curvature import Density, natural_units
from smallopen.estimation.edge_search import climb_edge, is_on_edge

_MOST_CLIMBS = 30
_MOST_ITERATIONS = 500
_JOLTS = (1.0, 3.0)
"""How far from the best point restarts begin, in natural units. All must fail to end the search."""
_GAIN = 1e-3
"""A restart that gains less has found the same mode."""
_ARRIVED = 1e-9
_DIFFERENCE = 1e-4
_LONGEST_STEP = 2.0
_SATURATED = 4.0


class Peak(NamedTuple):
    """`settled` says that the last restarts found nothing higher."""

    values: Vector
    height: float
    settled: bool = True


class _Box:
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
        values = self._end + self._width * np.where(self._open, free, share)
        return np.clip(values, self._low, self._high)

    def free(self, values: Vector) -> Vector:
        """A value on a bound is taken a little inside it."""
        share = (values - self._end) / self._width
        inside = np.where(share == 0, 1e-3, np.abs(share))
        rest = np.where(self.closed, np.where(inside < 1, 1 - inside, 1e-3), 1.0)
        return np.where(self._open, share, np.log(inside / rest))


def find_mode(density: Density, start: Vector, low: Vector, high: Vector) -> Peak:
    """The search is deterministic, and never ends lower than `start`."""
    box, random = _Box(low, high, start), np.random.default_rng(0)

    def free_density(free: Vector) -> float:
        return density(box.values(free))

    origin = box.free(start)
    best, height, units = _climb(free_density, origin)
    failures = 0
    for _ in range(_MOST_CLIMBS):
        # Near a bound the transformation hides the slope, so restarts begin away from it.
        limit = np.maximum(np.abs(origin), _SATURATED)
        centre = np.where(box.closed, best.clip(-limit, limit), best)
        shift = centre - best + _JOLTS[failures] * units * random.standard_normal(len(best))
        found = _climb(free_density, _feasible(free_density, best, shift))
        failures = 0 if found[1] > height + _GAIN else failures + 1
        if found[1] > height:
            best, height, units = found
        if failures == len(_JOLTS):
            break
    if height > -math.inf and is_on_edge(free_density, best, units):
        best, height = climb_edge(free_density, best, height, units, random)
    settled, at_start = failures == len(_JOLTS), density(start)
    return Peak(box.values(best), height, settled) if height > at_start else Peak(start, at_start)


def _feasible(density: Density, x: Vector, shift: Vector) -> Vector:
    """A point at or towards x + shift, or opposite, where the density is finite."""
    candidates = (x + shift * (-0.8) ** attempt for attempt in range(40))
    return next((point for point in candidates if density(point) > -math.inf), x)


def _climb(density: Density, x: Vector) -> tuple[Vector, float, Vector]:
    """BFGS from x, to the point reached, its height, and the natural units at x.

    Slopes are one-sided differences until those stop leading up, and then central ones.
    """
    height = density(x)
    if height == -math.inf:
        return x, height, np.ones(len(x))
    units = natural_units(density, x, height, np.ones(len(x)))
    inverse, central, is_fresh = np.diag(units**2), False, True
    slopes = _slopes(density, x, height, units, central)
    for _ in range(_MOST_ITERATIONS):
        direction = inverse @ slopes
        step, reached = _line_search(density, x, height, direction, float(slopes @ direction))
        gain, x, height = reached - height, x + step, reached
        if gain > (_ARRIVED if central else 1e3 * _ARRIVED):
            earlier, slopes = slopes, _slopes(density, x, height, units, central)
            inverse, is_fresh = _updated(inverse, step, earlier - slopes), False
        elif not central:
            central, slopes = True, _slopes(density, x, height, units, True)
        elif not is_fresh and np.abs(slopes * units).max() > 1e-2:
            units = natural_units(density, x, height, np.ones(len(x)))
            inverse, is_fresh = np.diag(units**2), True
            slopes = _slopes(density, x, height, units, central)
        else:
            break
    return x, height, units


def _slopes(density: Density, x: Vector, height: float, units: Vector, central: bool) -> Vector:
    """The gradient, without the parts that point over an edge."""
    slopes = np.zeros(len(x))
    for i, move in enumerate(np.diag(_DIFFERENCE * units * (10 if central else 1))):
        up = (density(x + move) - height) / move[i]
        down = (height - density(x - move)) / move[i] if central or math.isinf(up) else up
        if math.isinf(up) or math.isinf(down):
            slopes[i] = min(down, 0.0) if math.isinf(up) else max(up, 0.0)
        else:
            slopes[i] = (up + down) / 2
    return slopes


def _line_search(
    density: Density, x: Vector, height: float, direction: Vector, slope: float
) -> tuple[Vector, float]:
    """A step along `direction` that leads up, and the height there; or no step."""
    if not slope > 0:
        return np.zeros(len(x)), height
    longest = _LONGEST_STEP / np.abs(direction).max()
    length = min(1.0, longest)
    for attempt in range(25):
        reached = density(x + length * direction)
        if reached > height + 1e-4 * length * slope:
            # While the slope has hardly lessened, a longer step tells more of the curvature.
            while not attempt and reached - height > 0.8 * length * slope and 3 * length < longest:
                further = density(x + 3 * length * direction)
                if not further > reached:
                    break
                length, reached = 3 * length, further
            return length * direction, reached
        shortfall = height + length * slope - reached
        length *= min(max(length * slope / (2 * shortfall), 0.2), 0.5) if shortfall > 0 else 0.5
    return np.zeros(len(x)), height


def _updated(inverse: Matrix, step: Vector, fall: Vector) -> Matrix:
    """The BFGS update of minus the inverse Hessian, after the gradient fell by `fall`."""
    bend = step @ fall
    if not bend > 1e-14:
        return inverse
    turn = np.eye(len(step)) - np.outer(step, fall) / bend
    updated: Matrix = turn @ inverse @ turn.T + np.outer(step, step) / bend
    return updated
