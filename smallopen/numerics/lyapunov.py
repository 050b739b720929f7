"""The Lyapunov equation X = A X A' + Q for a stable A, whose solution is Σⱼ Aʲ Q A'ʲ.

Doubling sums it through A, A², A⁴, ... Where persistent roots lie close together, those powers are
huge and cancel, and rounding moves their roots until no digit is left. In Schur form the roots
stand on the diagonal, out of reach of the other entries' errors, and the same sum is accurate.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from smallopen.arrays import Matrix
from smallopen.numerics.lapack import lapack
from smallopen.numerics.rounding import EPSILON
from smallopen.numerics.schur import balanced_schur

_MOST_DOUBLINGS = 60
_MOST_PLAIN_DOUBLINGS = 22
"""Powers that vanish within so many squarings have no root above 1 - 1e-5."""
_QR_BLOCK = 16
_VANISHED = 1e-17
_ACCURATE = 1e-11
_SPANS = 2.0 ** np.arange(_MOST_PLAIN_DOUBLINGS)


def repeated_squares(transition: Matrix) -> Iterator[Matrix]:
    """Yield A, A², A⁴, ... until they vanish. A must be in Schur form, or `is_safe_to_square`."""
    for _ in range(_MOST_DOUBLINGS):
        if np.vdot(transition, transition) < _VANISHED**2:
            return
        yield transition
        transition = transition @ transition


def is_safe_to_square(transition: Matrix) -> bool:
    """Whether A, for states of like size, is plainly stable and has accurate powers as it is."""
    return _checked_doubling(transition, np.eye(len(transition))) is not None


def solve_lyapunov(transition: Matrix, noise: Matrix) -> Matrix:
    """Return X (n × n): by plain doubling if that passes its test, and otherwise in Schur form."""
    solution = _checked_doubling(transition, noise)
    if solution is None:
        triangle, basis, inverse = balanced_schur(transition)
        solution = inverse @ noise @ inverse.T
        for power in repeated_squares(triangle):
            solution = solution + power @ solution @ power.T
        solution = basis @ solution @ basis.T
    return solution


@np.errstate(all="ignore")
def _checked_doubling(transition: Matrix, noise: Matrix) -> Matrix | None:
    """X, unless its error Σⱼ Aʲ R A'ʲ, for the residual R, may be too large a share of it.

    That sum is estimated from the diagonal of R, with each square standing for the powers up to
    the next. Each state is held to its own variance, so units play no part.
    """
    squares = list(islice(repeated_squares(transition), _MOST_PLAIN_DOUBLINGS))
    if len(squares) == _MOST_PLAIN_DOUBLINGS:
        return None
    if not squares:
        return noise
    solution = noise
    for power in squares:
        solution = solution + power @ solution @ power.T
    variances = solution.diagonal()
    residual = ((transition @ solution) * transition).sum(axis=1) + noise.diagonal() - variances
    sizes = np.abs(variances)
    error = _SPANS[: len(squares)] @ (np.square(squares) @ (np.abs(residual) + EPSILON * sizes))
    return solution if (error <= _ACCURATE * sizes).all() and sizes.max() < np.inf else None


def stationary_factor(transition: Matrix, impact: Matrix) -> Matrix:
    """Return a Z whose X = Z Z' solves X = A X A' + B B', for any stable A.

    Z keeps the small variances of differences between states, which rounding X would wipe out.
    """
    triangle, basis, inverse = balanced_schur(transition)
    factor: Matrix = basis @ lyapunov_factor(list(repeated_squares(triangle)), inverse @ impact)
    return factor


def lyapunov_factor(squares: list[Matrix], impact: Matrix) -> Matrix:
    """The same Z, given A's `repeated_squares`.

    In this form a variance that is zero comes out as 1e-32 and not as ±1e-16.
    """
    factor, n, is_triangular = impact, len(impact), False
    for power in squares:
        later = power @ factor
        if (np.abs(later) <= _VANISHED * np.abs(factor).max(axis=1, initial=0)[:, None]).all():
            break
        if not is_triangular and factor.shape[1] < n:
            factor = np.hstack([factor, later])
            continue
        # From here on, a QR of [Z, A Z]' keeps Z square. LAPACK makes use of its zeros.
        if not is_triangular:
            later, factor, is_triangular = np.hstack([factor, later]), np.zeros((n, n)), True
        factor = lapack.dtpqrt(0, min(n, _QR_BLOCK), factor.T, later.T)[0].T
    return factor
