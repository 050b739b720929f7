"""Newton's method for a large sparse system, some of whose equations give way to bounds.

An equation f paired with a variable x between l and u becomes min(x - l, max(x - u, f)) = 0.
Newton's method on that, or on Fischer and Burmeister's `smoothed` form of it, is semismooth:
it settles which bounds bind while it solves.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from smallopen.arrays import Indices, Matrix, Vector
from smallopen.numerics.nonlinear import SMALLEST_SCALE, Residuals, Step, newton_iteration, norm
from smallopen.numerics.sparse import Sparse
from smallopen.numerics.stacked import inverse_row_norms, solve
from smallopen.records import value_record

_EXACT = 1e-13
ROUNDING = 1e-9
"""Errors below this that no longer shrink are those of the arithmetic."""
_PATIENCE = 8
_STEP_HALVINGS = 14
_TINY_UNITS = (1e-14, 1e-6)


@value_record
class Bounds:
    """Equation `rows[i]`, times `signs[i]`, is paired with the unknown `columns[i]`."""

    rows: Indices
    columns: Indices
    lower: Vector
    upper: Vector
    signs: Vector


@value_record
class Equations:
    """The unknowns are `width` variables, for one period after another."""

    residuals: Residuals
    jacobian: Callable[[Vector], Sparse]
    bounds: Bounds
    width: int

    def values(self, x: Vector, *, smoothed: bool = False) -> Vector:
        """The residuals, with the bounds worked in."""
        return self._paired(x, smoothed)[0] if len(self.bounds.rows) else self.residuals(x)

    def slopes(self, x: Vector, *, smoothed: bool = False) -> Sparse:
        jacobian, bounds = self.jacobian(x), self.bounds
        # The slope of a branch of max or min that is not taken may be 0 times infinity.
        jacobian = replace(jacobian, values=np.nan_to_num(jacobian.values, posinf=0.0, neginf=0.0))
        if not len(bounds.rows):
            return jacobian
        weights = np.ones(len(x))
        _, weights[bounds.rows], by_unknown = self._paired(x, smoothed)
        direct = Sparse(bounds.rows, bounds.columns, by_unknown, len(x))
        return jacobian.times_rows(weights) + direct

    def expansion(self, x: Vector) -> tuple[Vector, Sparse]:
        return self.values(x), self.slopes(x)

    def errors(self, x: Vector) -> Vector:
        """Each value as a share of its equation's own size."""
        return _errors(*self.expansion(x), x.reshape(-1, self.width))

    @np.errstate(all="ignore")
    def _paired(self, x: Vector, smoothed: bool) -> tuple[Vector, Vector, Vector]:
        values, bounds = self.residuals(x), self.bounds
        bounded, f = x[bounds.columns], bounds.signs * values[bounds.rows]
        inner, by_room, by_f = _smaller(bounds.upper - bounded, -f, smoothed)
        values[bounds.rows], by_gap, by_inner = _smaller(bounded - bounds.lower, -inner, smoothed)
        return values, by_inner * by_f * bounds.signs, by_gap + by_inner * by_room


def sparse_newton(equations: Equations, x: Vector, damped: bool, steps: int) -> tuple[Vector, bool]:
    """Return a root and True, or else the closest point that was reached and False.

    Full steps pass over the kinks at which damped ones can stall, and damped steps stay inside
    the equations' domain.
    """
    closest, solved, least, stalled, last_error, weights = x, False, np.inf, 0, np.inf, None

    def step_at(x: Vector, f: Vector) -> Step | None:
        nonlocal closest, solved, least, stalled, last_error, weights
        jacobian = equations.slopes(x, smoothed=damped)
        weights = inverse_row_norms(jacobian) if weights is None else weights
        error = _errors(f, jacobian, x.reshape(-1, equations.width)).max(initial=0.0)
        merit = norm(weights * f)
        solved = bool(error <= _EXACT or last_error / 4 < error <= ROUNDING)
        stalled, last_error = 0 if merit < 0.99 * least else stalled + 1, error
        if solved or merit < least:
            closest, least = x, merit
        if solved or stalled > _PATIENCE:
            return None
        d = solve(jacobian, -f, equations.width)
        return d, weights, _STEP_HALVINGS if damped and error > ROUNDING else 0

    newton_iteration(partial(equations.values, smoothed=damped), step_at, x, steps + 1)
    return closest, solved


def _smaller(gap: Vector, f: Vector, smoothed: bool) -> tuple[Vector, Vector, Vector]:
    """min(gap, f), or a function with the same signs, and its two slopes. A gap may be infinite."""
    if not smoothed:
        return np.minimum(gap, f), 1.0 * (gap < f), 1.0 * ~(gap < f)
    radius, free = np.maximum(np.hypot(gap, f), 1e-150), np.isinf(gap)
    # Written so that a small f is not lost beside a large gap.
    value = np.where(gap + f > 0, 2 * gap * f / (gap + f + radius), gap + f - radius)
    return (
        np.where(free, f, value),
        np.where(free, 0.0, 1 - gap / radius),
        np.where(free, 1.0, 1 - f / radius),
    )


def _errors(values: Vector, jacobian: Sparse, path: Matrix) -> Vector:
    # A variable that is tiny all along, but above rounding error, is measured against itself.
    levels = np.abs(path)
    largest = levels.max(axis=0, initial=0)
    units = np.where((largest > _TINY_UNITS[0]) & (largest < _TINY_UNITS[1]), largest, 1.0)
    with np.errstate(all="ignore"):
        sizes = abs(jacobian) @ np.maximum(levels, SMALLEST_SCALE * units).ravel()
        shares = np.abs(values) / np.where(sizes > 0, sizes, SMALLEST_SCALE)
    return np.asarray(np.nan_to_num(shares, nan=np.inf, posinf=np.inf))
