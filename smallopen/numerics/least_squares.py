"""The least sum of squares of r(x) within bounds, for an r whose Jacobian J is costly.

scipy's trust-region method does the work, but it creeps along a narrow curved valley. Where it does
not finish soon, Levenberg-Marquardt steps take over that follow the curve: after a step d, the same
J takes out what r(x + d) has beyond r + J d (Transtrum and Sethna 2012).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from smallopen.arrays import Matrix, Vector

TOLERANCE = 1e-13
_ROUNDS, _STEPS_A_ROUND = 10, 50
_MOST_CURVED_STEPS, _MOST_CORRECTIONS = 100, 10
_FIRST_DAMPING, _LEAST_GAIN = 1e-10, 1e-6


class Fit(NamedTuple):
    x: Vector
    residuals: Vector
    jacobian: Matrix
    has_converged: bool


def fit_least_squares(
    residuals: Callable[[Vector], Vector],
    jacobian: Callable[[Vector], Matrix],
    x: Vector,
    low: Vector,
    high: Vector,
) -> Fit:
    """The entries of x should be of like size. `residuals` are infinite where there are none."""

    def within_bounds(at: Vector) -> Vector:
        return residuals(at) if ((low <= at) & (at <= high)).all() else np.array([np.inf])

    limits = {"ftol": TOLERANCE, "xtol": TOLERANCE, "gtol": None, "max_nfev": _STEPS_A_ROUND}
    for _ in range(_ROUNDS):
        found = least_squares(residuals, x, jacobian, bounds=(low, high), **limits)
        if found.success:
            break
        x = _along_the_valley(within_bounds, jacobian, found.x, low, high)
    return Fit(found.x, found.fun, found.jac, bool(found.success))


def _along_the_valley(
    residuals: Callable[[Vector], Vector],
    jacobian: Callable[[Vector], Matrix],
    x: Vector,
    low: Vector,
    high: Vector,
) -> Vector:
    """Steps until they gain little. The damping is a share of the largest eigenvalue of J'J."""
    r, damping = residuals(x), _FIRST_DAMPING
    for _ in range(_MOST_CURVED_STEPS):
        is_free = np.minimum(x - low, high - x) > _LEAST_GAIN
        slopes = jacobian(x) * is_free
        left, singular, right = np.linalg.svd(slopes, full_matrices=False)
        while True:
            weights = singular / (singular**2 + damping * singular[0] ** 2)
            inverse = is_free[:, None] * (right.T * weights) @ left.T
            moved = x - inverse @ r
            aim = r + slopes @ (moved - x)
            moved, found = _corrected(residuals, inverse, moved, aim, float(r @ r))
            if found @ found < r @ r:
                break
            if (damping := 3 * damping) > 1:
                return x
        gain, x, r, damping = 1 - found @ found / (r @ r), moved, found, damping / 3
        if gain < _LEAST_GAIN and damping < (singular[is_free.sum() - 1] / singular[0]) ** 2:
            break
    return x


def _corrected(
    residuals: Callable[[Vector], Vector], inverse: Matrix, x: Vector, aim: Vector, most: float
) -> tuple[Vector, Vector]:
    """Move x towards the residuals `aim`, until their squares are below `most` or stop falling."""
    r = residuals(x)
    for _ in range(_MOST_CORRECTIONS):
        if not most <= r @ r < np.inf:
            break
        moved = x - inverse @ (r - aim)
        found = residuals(moved)
        if not found @ found < r @ r:
            break
        x, r = moved, found
    return x, r
