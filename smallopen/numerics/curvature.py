"""The shape of a log density around a point, from finite differences."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from smallopen.arrays import Flags, Matrix, Vector

Density = Callable[[Vector], float]

STEP = 0.015
"""In natural units: long enough to rise above rounding, short enough for a quadratic."""
_FLAT = 1e-5
_LEAST_CURVATURE = 1e-2
"""A flat direction is given this curvature, so that a sampler has somewhere to start."""
_ATTEMPTS = 16


@dataclass(frozen=True, eq=False)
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

        f(x + d) + f(x - d) - 2 f(x) = d'H d,

    with d a `STEP` of natural units along each axis, and along each pair of axes.
    """
    units = natural_units(density, x, height, 10 * np.maximum(np.abs(x), 0.1))
    moves = np.diag(STEP * units)
    up, down = (np.array([density(x + s * move) - height for move in moves]) for s in (1, -1))
    on_edge = np.isinf(up + down)
    drop = np.diag(np.where(on_edge, STEP**2, -(up + down)))
    for i, j in zip(*np.tril_indices(len(x), -1), strict=True):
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
