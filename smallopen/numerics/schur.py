"""Schur forms A = U T U⁻¹, and roots, that stay accurate where roots lie close together."""

from collections.abc import Callable

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.lapack import lapack
from smallopen.numerics.rounding import accurate_product

_WIDEST_SPLIT = 0.02
_ON_CIRCLE = 1e-7
_SPLIT_BY_ROUNDING = 4e-12
"""The most that rounding adds to a polynomial. Its next coefficient may be off by 100 times it."""


def sorted_schur(
    matrix: Matrix, first: Callable[[complex], bool] | None = None
) -> tuple[Matrix, Matrix, int]:
    """Return T, an orthogonal U, and how many roots satisfy `first` and so come first.

    T keeps the tiny entries below its diagonal that make it U⁻¹ A U. Setting them to zero would
    move a root of multiplicity k by the kth root of the rounding error.
    """
    if not matrix.size:
        return matrix, matrix, 0
    triangle, count, real, imaginary, basis, _, failed = lapack.dgees(
        lambda real, imaginary: False, matrix, lwork=64 * len(matrix)
    )
    if first and not failed:
        chosen = [first(root) for root in with_unit_roots_joined(real + 1j * imaginary).tolist()]
        if any(chosen):
            triangle, basis, _, _, count, _, _, failed = lapack.dtrsen(
                chosen, triangle, basis, job="N"
            )
    if failed:
        raise np.linalg.LinAlgError("the Schur form could not be found and sorted")
    residual = accurate_product(np.hstack([matrix, -basis]), np.vstack([basis, triangle]))
    return triangle + basis.T @ residual, basis, count


def balanced_schur(matrix: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """Return T, U and U⁻¹, where U also takes out the states' units."""
    if not matrix.size:
        return matrix, matrix, matrix
    if not np.isfinite(matrix).all():
        raise np.linalg.LinAlgError("the matrix is not finite")
    balanced, _, _, units, _ = lapack.dgebal(matrix, scale=1, permute=0)
    triangle, basis, _ = sorted_schur(balanced)
    return triangle, basis * units[:, None], basis.T / units


def complex_schur(matrix: Matrix) -> tuple[Matrix, Matrix]:
    """Return an upper triangular T and a unitary U."""
    if not matrix.size:
        return matrix, matrix
    triangle, _, _, basis, _, failed = lapack.zgees(
        lambda root: False, matrix, lwork=64 * len(matrix)
    )
    if failed:
        raise np.linalg.LinAlgError("the Schur form could not be found")
    return triangle, basis


def bartels_stewart(a: Matrix, b: Matrix, c: Matrix) -> Matrix:
    """Return the X with A X + X B = C. A and -B must have no root in common."""
    (s, _, _, _, u, _, a_failed), (t, _, _, _, v, _, b_failed) = (
        lapack.dgees(lambda *root: False, m, lwork=64 * len(m)) for m in (a, b)
    )
    if a_failed or b_failed:
        raise np.linalg.LinAlgError("the Schur form could not be found")
    scaled, scale, _ = lapack.dtrsyl(s, t, u.T @ c @ v)
    solution: Matrix = u @ scaled @ v.T / scale
    return solution


def largest_root(matrix: Matrix) -> float:
    return float(np.abs(with_unit_roots_joined(np.linalg.eigvals(matrix))).max(initial=0))


def with_unit_roots_joined(roots: Vector) -> Vector:
    """The roots, with each multiple root on the unit circle put together again.

    Rounding splits a triple root by 1e-5, which puts a part outside the circle. The parts' mean m
    stays accurate, and their polynomial is (z - m)ᵏ but for rounding, unlike that of true roots.
    """
    off_circle = np.abs(np.abs(roots) - 1)
    near = np.flatnonzero(off_circle < _WIDEST_SPLIT)
    if len(near) < 2:
        return roots
    joined = roots.copy()
    for i in near[off_circle[near] > _ON_CIRCLE]:
        nearest = near[np.argsort(np.abs(roots[near] - roots[i]))]
        means = np.cumsum(roots[nearest]) / np.arange(1, len(near) + 1)
        for k in np.flatnonzero(np.abs(np.abs(means) - 1) <= _ON_CIRCLE)[::-1]:
            parts = nearest[: k + 1]
            coefficients = np.abs(np.poly(roots[parts] - means[k]))[:0:-1]
            if (coefficients <= _SPLIT_BY_ROUNDING * 100.0 ** np.arange(k + 1).clip(0, 2)).all():
                joined[parts] = means[k] / abs(means[k])
                break
    return joined
