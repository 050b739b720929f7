"""Climbing along the edge of the region where a density is finite, as at that of determinacy.

A gradient that points over such an edge stalls. This is the (1+1) evolution strategy of Arnold and
Hansen (2012): its random steps lengthen where they succeed, and shorten where they fall off.
"""

import math

import numpy as np

from smallopen.arrays import Vector
from smallopen.numerics.curvature import Density

_WANTED_SUCCESS = 2 / 11
_PATIENCE = 100
"""Evaluations for each dimension, within which the height must gain `_GAIN`."""
_GAIN = 1e-4
_MOST_ROUNDS = 30
_BISECTIONS = 10


def is_on_edge(density: Density, x: Vector, units: Vector) -> bool:
    moves = np.diag(1e-2 * units)
    return any(density(x + move) == -math.inf for move in (*moves, *-moves))


def inward(density: Density, x: Vector, units: Vector) -> Vector:
    """A direction away from the edge that x lies on, in `units`, or zeros if there is none."""
    moves = np.diag(1e-2 * units)
    return np.array([math.isfinite(density(x + m)) - math.isfinite(density(x - m)) for m in moves])


def height_at_edge(density: Density, outside: Vector, step: Vector) -> float:
    """The density where it begins on the way from `outside`; -inf if a step does not get there."""
    height = density(outside + step)
    for _ in range(_BISECTIONS if height > -math.inf else 0):
        step = step / 2
        if (middle := density(outside + step)) > -math.inf:
            height = middle
        else:
            outside = outside + step
    return height


def climb_edge(
    density: Density, x: Vector, height: float, units: Vector, random: np.random.Generator
) -> tuple[Vector, float]:
    n = len(x)
    shape, size, success = np.diag(units), 0.1, _WANTED_SUCCESS
    success_path, edge_normal = np.zeros((2, n))
    memory, learning = 2 / (n + 2), 2 / (n * n + 6)
    for _ in range(_MOST_ROUNDS):
        before = height
        for _ in range(_PATIENCE * n):
            step = shape @ random.standard_normal(n)
            reached = density(x + size * step)
            if reached == -math.inf:
                edge_normal += (step - edge_normal) / (n + 2)
                w = np.linalg.solve(shape, edge_normal)
                shape = shape - 0.1 / (n + 2) * np.outer(edge_normal, w) / (w @ w)
                continue
            success += ((reached > height) - success) / 12
            if reached > height:
                x, height = x + size * step, reached
                success_path = (1 - memory) * success_path + math.sqrt(memory * (2 - memory)) * step
                w = np.linalg.solve(shape, success_path)
                stretch = (math.sqrt(1 + learning * (w @ w) / (1 - learning)) - 1) / (w @ w)
                shape = math.sqrt(1 - learning) * (shape + stretch * np.outer(success_path, w))
            size *= math.exp((success - _WANTED_SUCCESS) / ((1 + n / 2) * (1 - _WANTED_SUCCESS)))
        if height < before + _GAIN:
            break
    return x, height
