"""Dense linear algebra for badly scaled and singular matrices."""

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.lapack import lapack

SINGULAR = 1e-13
"""A scaled matrix with a reciprocal condition number below this counts as singular."""
LOST_RANK = 1e-11
_MOST_DOUBLINGS = 20
"""More would lift a row of rounding noise to look like an equation."""


def scale_factors(largest: Vector) -> Vector:
    """Powers of two, so exact, that bring each of these magnitudes close to one."""
    factors: Vector = np.ldexp(1.0, -np.maximum(np.frexp(largest)[1], -_MOST_DOUBLINGS))
    return factors


def row_scales(matrix: Matrix) -> Vector:
    return scale_factors(np.abs(matrix).max(axis=1, initial=0.0))


def scaled_rank(matrix: Matrix) -> int:
    """The rank once the rows, and then the columns, are of like size."""
    scaled = np.nan_to_num(matrix, posinf=0.0, neginf=0.0)
    scaled *= row_scales(scaled)[:, None]
    return int(np.linalg.matrix_rank(scaled * row_scales(scaled.T), LOST_RANK))


def solve_if_regular(matrix: Matrix, right: Matrix) -> Matrix | None:
    """Return the X with A X = B, or None when A is singular to working precision."""
    if not matrix.size or not right.size:
        return np.zeros_like(right)
    rows = row_scales(matrix)
    scaled = matrix * rows[:, None]
    columns = row_scales(scaled.T)
    scaled *= columns
    lu, pivots, failed = lapack.dgetrf(scaled)
    if failed or not lapack.dgecon(lu, np.abs(scaled).sum(axis=0).max())[0] > SINGULAR:
        return None
    solution: Matrix = (lapack.dgetrs(lu, pivots, (right.T * rows).T)[0].T * columns).T
    return solution


def shortest_solution(matrix: Matrix, right: Vector) -> Vector:
    """Return the x with A x = b, or the shortest that fits best when there is not just one."""
    solution = solve_if_regular(matrix, right) if len(matrix) == matrix.shape[1] else None
    if solution is None:
        rows = row_scales(matrix)
        solution = np.linalg.lstsq(matrix * rows[:, None], right * rows, rcond=10 * SINGULAR)[0]
    return solution


def cholesky_factor(covariance: Matrix) -> Matrix:
    """Return the lower triangular L with L L' = Σ. A shock that adds nothing gets a zero column."""
    if np.count_nonzero(covariance) == np.count_nonzero(covariance.diagonal()):
        return np.sqrt(covariance)
    factor = np.zeros_like(covariance)
    for j in range(len(covariance)):
        rest = covariance[j:, j] - factor[j:, :j] @ factor[j, :j]
        if rest[0] > SINGULAR * covariance[j, j]:
            factor[j:, j] = rest / np.sqrt(rest[0])
    return factor


def block_diagonal(upper: Matrix, lower: Matrix) -> Matrix:
    matrix = np.zeros(np.add(upper.shape, lower.shape))
    rows, columns = upper.shape
    matrix[:rows, :columns], matrix[rows:, columns:] = upper, lower
    return matrix
