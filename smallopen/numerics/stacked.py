"""A x = b for the sparse Jacobian of a path, whose unknowns run one period after another.

A is block banded. Eliminating period by period keeps the factors inside that band, where a general
ordering such as COLAMD fills in several times as much.
"""

from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from smallopen.arrays import Flags, Indices, Vector
from smallopen.numerics.scaling import natural_scales

Sparse: TypeAlias = Any
_RIDGE = 1e-12
_HUGE_SLOPE = 1e6
_TINY_PIVOT = 1e-13


def solve(matrix: Sparse, right: Vector, width: int) -> Vector:
    """Return the x with A x = b, or a short one that fits well where A is singular.

    A period has `width` unknowns.
    """
    scaled, rows, columns = _scaled(matrix)
    order, solution = _elimination_order(scaled, width), np.empty(len(right))
    try:
        solution[order] = splu(scaled[:, order], permc_spec="NATURAL").solve(rows * right)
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


def _elimination_order(matrix: Sparse, width: int) -> Indices:
    """Within each period: static variables, then states, then those with a lead; sparse first."""
    entries = sparse.coo_array(matrix)
    variable, shift = entries.col % width, entries.col // width - entries.row // width
    has_lead, has_lag = (
        np.bincount(variable[at], minlength=width) > 0 for at in (shift > 0, shift < 0)
    )
    within = np.lexsort((np.bincount(variable, minlength=width), has_lag, has_lead))
    order: Indices = np.add.outer(np.arange(0, matrix.shape[1], width), within).ravel()
    return order


def _is_regular(scaled: Sparse, blocks: int) -> bool:
    order = _elimination_order(scaled, scaled.shape[1] // blocks)
    try:
        pivots = np.abs(splu(scaled[:, order], permc_spec="NATURAL").U.diagonal())
    except RuntimeError:
        return False
    return bool(np.count_nonzero(pivots < _TINY_PIVOT) <= blocks // 2)


def row_scales(matrix: Sparse) -> Vector:
    sizes = abs(matrix) @ np.ones(matrix.shape[1])
    return np.asarray(1 / np.where(sizes > 1e-300, sizes, 1.0))


def _scaled(matrix: Sparse) -> tuple[Sparse, Vector, Vector]:
    scaled, rows = sparse.csc_array(matrix, copy=True), row_scales(matrix)
    scaled.data *= rows[scaled.indices]
    columns = row_scales(scaled.T)
    scaled.data *= np.repeat(columns, np.diff(scaled.indptr))
    scaled.eliminate_zeros()
    return scaled, rows, columns


def _ridge(scaled: Sparse) -> Any:
    return splu(sparse.csc_array(scaled.T @ scaled + _RIDGE * sparse.eye_array(scaled.shape[0])))
