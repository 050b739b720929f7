"""The shape of a log density around a point, from differences of its gradient or of its values."""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np

from smallopen.arrays import Flags, Matrix, Vector
from smallopen.numerics.gradients import with_gradient
from smallopen.records import record

Density = Callable[[Vector], float]

STEP = 0.015
"""In natural units: long enough to rise above rounding, short enough for a quadratic."""
_FLAT = 1e-5
_LEAST_CURVATURE = 1e-2
"""A flat direction is given this curvature, so that a sampler has somewhere to start."""
_ATTEMPTS = 16
_AGREEMENT = 2e-3


@record
class Curvature:
    """`covariance` is the inverse of minus the Hessian, or where that fails a stand-in.

    `on_edge` marks the values that cannot move both ways. Each row of `flat` is a direction, in
    natural units, in which the density does not fall. `rise` is what a Newton step would gain.
    """

    covariance: Matrix
    on_edge: Flags
    flat: Matrix
    rise: float

    @property
    def is_regular(self) -> bool:
        return not self.on_edge.any() and not len(self.flat)

    def deviations(self) -> Vector:
        """Standard deviations, with NaN for the values on an edge or in a flat direction."""
        undefined = self.on_edge | (np.abs(self.flat) > 0.01).any(axis=0)
        return np.where(undefined, np.nan, np.sqrt(np.diag(self.covariance)))


def natural_units(density: Density, x: Vector, height: float, longest: Vector) -> Vector:
    """For each value alone, a step that changes the log density by about a half."""
    units = np.empty(len(x))
    for i, direction in enumerate(np.eye(len(x))):
        step = units[i] = longest[i] / 100
        for _ in range(_ATTEMPTS):
            sides = [density(x + step * direction), density(x - step * direction)]
            finite = [side for side in sides if side > -math.inf]
            if not finite:
                step /= 4
                continue
            units[i], change = step, abs(height - sum(finite) / len(finite))
            if 0.25 < change < 1 or (change < 1 and step >= longest[i]):
                break
            step = min(longest[i], step * min(max(math.sqrt(0.5 / (change + 1e-12)), 0.03), 10))
    return units


def curvature_at(density: Density, x: Vector, height: float) -> Curvature:
    """Minus the inverse Hessian H (n × n) of f at x, where f(x) is `height`, from

        ∇f(x + d) - ∇f(x - d) = 2 H d,    or    f(x + d) + f(x - d) - 2 f(x) = d'H d,

    with d a `STEP` of natural units along each axis, and in the second form along each pair too.
    """
    units = natural_units(density, x, height, 10 * np.maximum(np.abs(x), 0.1))
    moves = np.diag(STEP * units)
    sides = [[with_gradient(density, x + sign * move) for move in moves] for sign in (1, -1)]
    up, down = (np.array([reached - height for reached, _ in side]) for side in sides)
    on_edge = np.isinf(up + down)
    inner = np.flatnonzero(~on_edge)
    drop = np.diag(np.where(on_edge, STEP**2, -(up + down)))
    above, below = ([g for i in inner if (g := side[i][1]) is not None] for side in sides)
    is_known = bool(above) and len(above) == len(below) == len(inner)
    falls = (np.subtract(below, above) @ moves)[:, inner] / 2 if is_known else drop
    # Both forms give the diagonal, which is the test of the gradient's digits.
    if is_known and np.abs(falls.diagonal() - drop[inner, inner]).max() < _AGREEMENT * STEP**2:
        drop[np.ix_(inner, inner)] = (falls + falls.T) / 2
    else:
        for i, j in combinations(inner, 2):
            if on_edge[i] or on_edge[j]:
                continue
            both = density(x + moves[i] + moves[j]) + density(x - moves[i] - moves[j]) - 2 * height
            if both == -math.inf:
                on_edge[[i, j]] = True
            else:
                drop[i, j] = drop[j, i] = -(both + drop[i, i] + drop[j, j]) / 2
    eigenvalues, directions = np.linalg.eigh(drop / STEP**2)
    is_flat = eigenvalues < _FLAT
    eigenvalues = np.where(is_flat, np.maximum(-eigenvalues, _LEAST_CURVATURE), eigenvalues)
    inverse = (directions / eigenvalues) @ directions.T
    slopes = (np.where(on_edge, 0, up) - np.where(on_edge, 0, down)) / (2 * STEP)
    rise = float(slopes @ inverse @ slopes / 2)
    return Curvature(inverse * np.outer(units, units), on_edge, directions.T[is_flat], rise)
