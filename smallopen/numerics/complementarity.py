"""Newton's method for a large sparse system, some of whose equations give way to bounds.

An equation f paired with a variable x between l and u becomes min(x - l, max(x - u, f)) = 0.
Newton's method on that, or on Fischer and Burmeister's `smoothed` form of it, is semismooth:
it settles which bounds bind while it solves.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from smallopen.arrays import Flags, Indices, Matrix, Vector
from smallopen.numerics.nonlinear import SMALLEST_SCALE, Residuals, Step, newton_iteration, norm
from smallopen.numerics.scaling import natural_scales

Sparse: TypeAlias = Any
_EXACT = 1e-13
ROUNDING = 1e-9
"""Errors below this that no longer shrink are those of the arithmetic."""
_PATIENCE = 8
_STEP_HALVINGS = 14
_RIDGE = 1e-12
_HUGE_SLOPE = 1e6
_TINY_PIVOT = 1e-13
_TINY_UNITS = (1e-14, 1e-6)


@dataclass(frozen=True)
class Bounds:
    """Equation `rows[i]`, times `signs[i]`, is paired with the unknown `columns[i]`."""

    rows: Indices
    columns: Indices
    lower: Vector
    upper: Vector
    signs: Vector


@dataclass(frozen=True)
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
        np.nan_to_num(jacobian.data, copy=False, posinf=0.0, neginf=0.0)
        if not len(bounds.rows):
            return jacobian
        weights = np.ones(len(x))
        _, weights[bounds.rows], by_unknown = self._paired(x, smoothed)
        direct = sparse.csr_array((by_unknown, (bounds.rows, bounds.columns)), jacobian.shape)
        return sparse.diags_array(weights) @ jacobian + direct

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
        weights = _row_scales(jacobian) if weights is None else weights
        error = _errors(f, jacobian, x.reshape(-1, equations.width)).max(initial=0.0)
        merit = norm(weights * f)
        solved = bool(error <= _EXACT or last_error / 4 < error <= ROUNDING)
        stalled, last_error = 0 if merit < 0.99 * least else stalled + 1, error
        if solved or merit < least:
            closest, least = x, merit
        if solved or stalled > _PATIENCE:
            return None
        return solve(jacobian, -f), weights, _STEP_HALVINGS if damped and error > ROUNDING else 0

    newton_iteration(partial(equations.values, smoothed=damped), step_at, x, steps + 1)
    return closest, solved


def solve(matrix: Sparse, right: Vector) -> Vector:
    """Return the x with A x = b, or a short one that fits well where A is singular."""
    scaled, rows, columns = _scaled(matrix)
    try:
        solution: Vector = splu(scaled).solve(rows * right)
    except RuntimeError:
        solution = _ridge(scaled).solve(scaled.T @ (rows * right))
    return np.asarray(columns * solution)


def undetermined(matrix: Sparse, blocks: int) -> Flags:
    """The unknowns that A x = b leaves free, in a system of `blocks` like blocks.

    A few tiny pivots prove nothing: a long path that grows has them too.
    """
    scaled = _scaled(matrix)[0]
    if _is_regular(scaled, blocks):
        return np.zeros(matrix.shape[1], dtype=bool)
    entries, width = sparse.coo_array(matrix), matrix.shape[1] // blocks
    # Tiny slopes alone may be rounding errors; huge ones show that the units are at fault.
    if np.abs(entries.data).max(initial=0) > _HUGE_SLOPE:
        at = entries.row % width, entries.col % width
        rows, columns = natural_scales(*at, entries.data, (width, width))
        values = entries.data * rows[at[0]] * columns[at[1]]
        scaled = _scaled(sparse.coo_array((values, entries.coords), entries.shape))[0]
        if _is_regular(scaled, blocks):
            return np.zeros(matrix.shape[1], dtype=bool)
    factors, free = _ridge(scaled), np.random.default_rng(0).uniform(1, 2, matrix.shape[0])
    for _ in range(4):
        free = _RIDGE * factors.solve(free)
    return np.asarray(np.abs(free) > max(1e-6 * np.abs(free).max(), 1e-6))


def _is_regular(scaled: Sparse, blocks: int) -> bool:
    try:
        pivots = np.abs(splu(scaled).U.diagonal())
    except RuntimeError:
        return False
    return bool(np.count_nonzero(pivots < _TINY_PIVOT) <= blocks // 2)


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


def _row_scales(matrix: Sparse) -> Vector:
    sizes = abs(matrix) @ np.ones(matrix.shape[1])
    return np.asarray(1 / np.where(sizes > 1e-300, sizes, 1.0))


def _scaled(matrix: Sparse) -> tuple[Sparse, Vector, Vector]:
    scaled, rows = sparse.csc_array(matrix, copy=True), _row_scales(matrix)
    scaled.data *= rows[scaled.indices]
    columns = _row_scales(scaled.T)
    scaled.data *= np.repeat(columns, np.diff(scaled.indptr))
    scaled.eliminate_zeros()
    return scaled, rows, columns


def _ridge(scaled: Sparse) -> Any:
    return splu(sparse.csc_array(scaled.T @ scaled + _RIDGE * sparse.eye_array(scaled.shape[0])))
