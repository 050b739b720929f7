"""A x = b for the sparse Jacobian of a path, whose unknowns run one period after another.

A is block banded. Eliminating period by period keeps the factors inside that band, where a general
ordering such as COLAMD fills in several times as much. LAPACK factorises a narrow band as a whole,
and SuperLU a wide one, most of which stays zero. Both pivot on the largest entry of a column.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Flags, Indices, Vector
from smallopen.numerics.blocks import unmatched
from smallopen.numerics.lapack import lapack
from smallopen.numerics.scaling import natural_scales
from smallopen.numerics.sparse import Sparse

_RIDGE = 1e-12
_HUGE_SLOPE = 1e6
_TINY_PIVOT = 1e-13
_MOST_DIAGONALS, _MOST_BAND_CELLS = 400, 10_000_000
"""Beyond these, a band's zeros cost too much time, and too much memory."""


class _Factors(NamedTuple):
    """Of an LU factorisation. The `pivots` are the diagonal of U."""

    solve: Callable[[Vector], Vector]
    pivots: Callable[[], Vector]


def solve(matrix: Sparse, right: Vector, width: int) -> Vector:
    """Return the x with A x = b, or a short one that fits well where A is singular.

    A period has `width` unknowns.
    """
    scaled, rows, columns = _scaled(matrix)
    if factors := _factorised(scaled, width):
        return columns * factors.solve(rows * right)
    return columns * _ridge_solver(scaled)(scaled.transposed() @ (rows * right))


def undetermined(matrix: Sparse, blocks: int) -> Flags:
    """The unknowns that A x = b leaves free, in a system of `blocks` like blocks.

    A few tiny pivots prove nothing: a long path that grows has them too.
    """
    scaled, width = _scaled(matrix)[0], matrix.size // blocks
    if _is_regular(scaled, blocks):
        return np.zeros(matrix.size, dtype=bool)
    # Tiny slopes alone may be rounding errors; huge ones show that the units are at fault.
    if np.abs(matrix.values).max(initial=0) > _HUGE_SLOPE:
        at = matrix.rows % width, matrix.columns % width
        rows, columns = (
            np.tile(x, blocks) for x in natural_scales(*at, matrix.values, (width, width))
        )
        scaled = _scaled(matrix.times_rows(rows).times_columns(columns))[0]
        if _is_regular(scaled, blocks):
            return np.zeros(matrix.size, dtype=bool)
    solver, free = _ridge_solver(scaled), np.random.default_rng(0).uniform(1, 2, matrix.size)
    for _ in range(4):
        free = _RIDGE * solver(free)
    return np.asarray(np.abs(free) > max(1e-6 * np.abs(free).max(), 1e-6))


def inverse_row_norms(matrix: Sparse) -> Vector:
    """The factors that make each row's magnitudes add up to one."""
    norms = matrix.row_norms()
    return np.asarray(1 / np.where(norms > 1e-300, norms, 1.0))


def _scaled(matrix: Sparse) -> tuple[Sparse, Vector, Vector]:
    rows = inverse_row_norms(matrix)
    scaled = matrix.times_rows(rows)
    columns = inverse_row_norms(scaled.transposed())
    scaled = scaled.times_columns(columns)
    return scaled.where(scaled.values != 0), rows, columns


def _is_regular(scaled: Sparse, blocks: int) -> bool:
    if not (factors := _factorised(scaled, scaled.size // blocks)):
        return False
    return bool(np.count_nonzero(np.abs(factors.pivots()) < _TINY_PIVOT) <= blocks // 2)


def _factorised(matrix: Sparse, width: int) -> _Factors | None:
    """None if a pivot is exactly zero."""
    turns = _elimination_turns(matrix, width)
    ordered = replace(matrix, columns=turns[matrix.columns])
    offsets = ordered.rows - ordered.columns
    below, above = int(offsets.max(initial=0)), -int(offsets.min(initial=0))
    is_narrow = 2 * below + above < min(_MOST_DIAGONALS, _MOST_BAND_CELLS / max(matrix.size, 1))
    factors = _as_band(ordered, below, above) if is_narrow else _by_superlu(ordered, width)
    return factors and _Factors(lambda right: factors.solve(right)[turns], factors.pivots)


def _elimination_turns(matrix: Sparse, width: int) -> Indices:
    """When each unknown is eliminated.

    Within each period: static variables, then states, then those with a lead; sparse first.
    """
    period, variable = np.divmod(matrix.columns, width)
    shift = period - matrix.rows // width
    has_lead, has_lag = (
        np.bincount(variable[at], minlength=width) > 0 for at in (shift > 0, shift < 0)
    )
    order = np.lexsort((np.bincount(variable, minlength=width), has_lag, has_lead))
    turns: Indices = np.add.outer(np.arange(0, matrix.size, width), np.argsort(order)).ravel()
    return turns


def _as_band(matrix: Sparse, below: int, above: int) -> _Factors | None:
    """The entries lie at most so many places `below` and `above` the diagonal."""
    diagonal = below + above
    band = np.zeros((diagonal + below + 1, matrix.size), order="F")
    band[diagonal + matrix.rows - matrix.columns, matrix.columns] = matrix.values
    lu, exchanges, is_singular = lapack.dgbtrf(band, below, above, overwrite_ab=True)
    if is_singular:
        return None
    return _Factors(
        lambda right: lapack.dgbtrs(lu, below, above, right, exchanges)[0], lambda: lu[diagonal]
    )


def _by_superlu(matrix: Sparse, width: int) -> _Factors | None:
    from scipy.sparse.linalg import splu

    try:
        factors = splu(_with_a_place_for_each_pivot(matrix, width).for_scipy(), "NATURAL")
    except RuntimeError:
        return None
    return _Factors(factors.solve, lambda: factors.U.diagonal())


def _with_a_place_for_each_pivot(matrix: Sparse, width: int) -> Sparse:
    """With stored zeros, so that in every period each unknown has an entry in a row of its own.

    SuperLU reports a pivot of zero. But if a column has no stored entry left to pivot on, it goes
    on with negative sizes, and BLAS prints that a parameter has an illegal value.
    """
    starts = np.arange(0, matrix.size, width)
    own = matrix.where(matrix.rows // width == matrix.columns // width)
    places, counts = np.unique(own.rows % width * width + own.columns % width, return_counts=True)
    always = places[counts == len(starts)]
    left_over = unmatched(always // width, always % width, width)
    rows, columns = (np.add.outer(starts, each).ravel() for each in left_over)
    return matrix + Sparse(rows, columns, np.zeros(len(rows)), matrix.size) if len(rows) else matrix


def _ridge_solver(scaled: Sparse) -> Callable[[Vector], Vector]:
    """For A'A + εI, which is regular whatever A is."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    a = scaled.for_scipy()
    factors = splu(sparse.csc_array(a.T @ a + _RIDGE * sparse.eye_array(scaled.size)))
    return lambda right: np.asarray(factors.solve(right))
