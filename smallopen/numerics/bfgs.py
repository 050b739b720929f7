"""A quasi-Newton climb to the nearest peak of a log density f, which may be -inf anywhere.

A step s goes along H ∇f, where H (n × n) estimates minus the inverse Hessian. If ∇f falls by y,

    H ← (I - s y' / s'y) H (I - y s' / s'y) + s s' / s'y.

Library optimisers stop where f is -inf, as it is where a model has no solution.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.curvature import Density, natural_units
from smallopen.numerics.gradients import with_gradient

_MOST_ITERATIONS = 500
_CONVERGED_GAIN = 1e-9
_DIFFERENCE = 1e-4
_LONGEST_STEP = 1.0
_RESCALE_AFTER = 8
"""Far from a peak the curvature says little of that near it, so it is measured once more."""
_WINDOW, _ROUGH_GAIN = 5, 0.02
"""A rough climb ends when so many iterations together gain less than this."""


class Climb(NamedTuple):
    """`inverse` is the estimate of minus the inverse Hessian that the climb ended with."""

    position: Vector
    height: float
    units: Vector
    inverse: Matrix


def climb(
    density: Density,
    x: Vector,
    *,
    rough: bool,
    warm: Climb | None = None,
    until: Callable[[int, Vector], bool] | None = None,
) -> Climb:
    """BFGS from x, with the curvature of the climb `warm` to begin with.

    Slopes are exact if the density knows them. Otherwise they are one-sided differences until those
    stop leading up, and then central ones. `until` is given each iteration's number and point, and
    may end the climb.
    """
    latest = _Latest(density)
    heights = [latest(x)]
    if heights[0] == -math.inf:
        return Climb(x, -math.inf, np.ones(len(x)), np.eye(len(x)))
    units, inverse = warm[2:] if warm else _diagonal_curvature(density, x, heights[0])
    exact = latest.gradient_at(x)
    slopes, on_edge = (
        _gradient(density, x, heights[0], units, False) if exact is None else (exact, False)
    )
    central, is_rescaled = exact is not None, warm is None
    for iteration in range(1, _MOST_ITERATIONS):
        direction = inverse @ slopes
        step, height = _line_search(latest, x, heights[-1], direction, float(slopes @ direction))
        gain, x = height - heights[-1], x + step
        heights.append(height)
        if rough and iteration > _WINDOW and height < heights[-1 - _WINDOW] + _ROUGH_GAIN:
            break
        if until and until(iteration, x):
            break
        is_stalled = gain <= (_CONVERGED_GAIN if central else 1e3 * _CONVERGED_GAIN)
        if is_stalled and central and (is_rescaled or np.abs(slopes * units).max() < 1e-2):
            break
        is_rescaled = (is_stalled and central) or (warm is None and iteration == _RESCALE_AFTER)
        if is_rescaled:
            units, inverse = _diagonal_curvature(density, x, height)
        central = central or is_stalled
        # Only differences see an edge. The exact gradient points over it, and stalls there.
        earlier, exact = slopes, None if is_stalled or on_edge else latest.gradient_at(x)
        slopes, on_edge = (
            _gradient(density, x, height, units, central) if exact is None else (exact, False)
        )
        if not is_rescaled and not is_stalled:
            inverse = _updated(inverse, step, earlier - slopes)
    return Climb(x, heights[-1], units, inverse)


class _Latest:
    """The density, which keeps its last gradient: a line search mostly takes its last trial."""

    def __init__(self, density: Density) -> None:
        self._density, self._point = density, b""
        self._gradient: Vector | None = None

    def __call__(self, x: Vector) -> float:
        (height, self._gradient), self._point = with_gradient(self._density, x), x.tobytes()
        return height

    def gradient_at(self, x: Vector) -> Vector | None:
        if x.tobytes() != self._point:
            self(x)
        return self._gradient


def _diagonal_curvature(density: Density, x: Vector, height: float) -> tuple[Vector, Matrix]:
    units = natural_units(density, x, height, np.ones(len(x)))
    return units, np.diag(units**2)


def _gradient(
    density: Density, x: Vector, height: float, units: Vector, central: bool
) -> tuple[Vector, bool]:
    """The gradient without the parts that point over an edge, and whether x is on an edge."""
    slopes, on_edge = np.zeros(len(x)), False
    for i, move in enumerate(np.diag(_DIFFERENCE * units * (10 if central else 1))):
        up = (density(x + move) - height) / move[i]
        down = (height - density(x - move)) / move[i] if central or math.isinf(up) else up
        if math.isinf(up) or math.isinf(down):
            slopes[i] = min(down, 0.0) if math.isinf(up) else max(up, 0.0)
            on_edge = True
        else:
            slopes[i] = (up + down) / 2
    return slopes, on_edge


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
    curvature = step @ fall
    if not curvature > 1e-14:
        return inverse
    projection = np.eye(len(step)) - np.outer(step, fall) / curvature
    updated: Matrix = projection @ inverse @ projection.T + np.outer(step, step) / curvature
    return updated
