"""The least value within bounds of a function that is infinite where it does not exist."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Vector
from smallopen.numerics.box import Box

Objective = Callable[[Vector], float]
_FARTHEST = 1e7
"""How many of its own units an unbounded coordinate may move."""
_FIRST_STEP = 0.1
_RESTART_STEP = 0.005
_TOLERANCE = 1e-7
_LEAST_GAIN = 1e-10
_ROUGH = 1e-3, 1e-5
_MOST_RESTARTS = 6
_EVALUATIONS_PER_COORDINATE = 600


class Descent(NamedTuple):
    point: Vector
    value: float
    converged: bool


def descend(objective: Objective, box: Box, start: Vector, rough: bool = False) -> Descent:
    """Nelder and Mead's search from a point with a finite value, restarted until it gains nothing.

    It runs over z, where x = bound + unit sin² z, or bound ± unit z² with one bound. An optimum on
    a bound is then a smooth minimum, where a clipped simplex would collapse and a logit has none.
    A `rough` search stops at three or four digits, which is all that a simulated objective has.
    """
    from scipy.optimize import minimize

    tolerance, least_gain = _ROUGH if rough else (_TOLERANCE, _LEAST_GAIN)
    cases = [box.closed, np.isfinite(box.low), np.isfinite(box.high)]
    origin = np.select(cases, [box.low, box.low, box.high])

    def point_at(z: Vector) -> Vector:
        x: Vector = origin + box.units * np.select(cases, [np.sin(z) ** 2, z**2, -(z**2)], z)
        return x.clip(box.low, box.high)

    def value_at(z: Vector) -> float:
        point = point_at(z)
        return objective(point) if (np.abs(point) <= _FARTHEST * box.units).all() else np.inf

    root = np.sqrt(np.abs(z := (start - origin) / box.units))
    z = np.select(cases, [np.arcsin(root.clip(0, 1)), root, root], z)
    best, step = Descent(start, objective(start), False), _FIRST_STEP
    for restart in range(_MOST_RESTARTS):
        options = {
            "initial_simplex": np.vstack([z, z + np.diag(step * np.maximum(1, np.abs(z)))]),
            "xatol": tolerance * max(1, np.abs(z).max()),
            "fatol": np.inf,
            "maxfev": _EVALUATIONS_PER_COORDINATE * len(z),
            "adaptive": len(z) > 2,
        }
        with np.errstate(invalid="ignore"):
            found = minimize(value_at, z, method="Nelder-Mead", options=options)
        improvement = best.value - found.fun
        if improvement > 0:
            best, z = Descent(point_at(found.x), float(found.fun), False), found.x
        if restart and improvement <= least_gain * abs(best.value) + 1e-30:
            return _on_bounds(objective, box, best._replace(converged=True), 10 * tolerance)
        if np.abs(best.point / box.units).max() > _FARTHEST / 100:
            break
        step = _RESTART_STEP
    return best


def _on_bounds(objective: Objective, box: Box, found: Descent, near: float) -> Descent:
    """Put each coordinate that has all but reached a bound exactly on it."""
    for bound in (box.low, box.high):
        for i in np.flatnonzero(np.abs(found.point - bound) <= near * box.units):
            point = found.point.copy()
            point[i] = bound[i]
            if (value := objective(point)) <= found.value + _LEAST_GAIN * abs(found.value):
                found = found._replace(point=point, value=value)
    return found
