"""The Lyapunov and Sylvester equations of perturbation. No Kronecker product is ever built."""

from collections.abc import Iterator

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from smallopen.arrays import Matrix, Tensor

_MOST_DOUBLINGS = 60
_VANISHED = 1e-17


def repeated_squares(transition: Matrix) -> Iterator[Matrix]:
    """Yield A, A², A⁴, ... until they vanish. A must have no root on or outside the unit circle."""
    for _ in range(_MOST_DOUBLINGS):
        if np.abs(transition).max(initial=0) < _VANISHED:
            return
        yield transition
        transition = transition @ transition


def solve_lyapunov(transition: Matrix, noise: Matrix) -> Matrix:
    """Return the X with X = A X A' + Q, by doubling. A must be stable."""
    for power in repeated_squares(transition):
        noise = noise + power @ noise @ power.T
    return noise


def lyapunov_factor(squares: list[Matrix], impact: Matrix) -> Matrix:
    """Return a Z whose X = Z Z' solves X = A X A' + B B', given A's `repeated_squares`.

    In this form a variance that is zero comes out as 1e-32 and not as ±1e-16.
    """
    factor = impact
    for power in squares:
        later = power @ factor
        if np.abs(later).max(initial=0) <= _VANISHED * np.abs(factor).max(initial=0):
            break
        factor = np.hstack([factor, later])
        if factor.shape[1] > 2 * len(factor):
            factor = np.transpose(np.linalg.qr(factor.T, mode="r"))
    return factor


def on_each_axis(tensor: Tensor, matrix: Matrix) -> Tensor:
    """Return X[H, ..., H]: the tensor with H applied to every axis but the first."""
    for _ in range(tensor.ndim - 1):
        tensor = np.tensordot(tensor, matrix, axes=(1, 0))
    return tensor


def solve_sylvester(feedback: Matrix, transition: Matrix, right: Tensor) -> Tensor:
    """Return the X with X + K X[H, ..., H] = R, where R has two axes or more.

    Both K and H are brought to Schur form, which leaves triangular systems (Kamenik 2005).
    """
    if not right.size:
        return right
    k_triangle, k_basis = scipy.linalg.schur(feedback, output="complex")
    h_triangle, h_basis = scipy.linalg.schur(transition, output="complex")
    rotated = on_each_axis(np.tensordot(k_basis.conj().T, right, axes=1), h_basis)
    solved = _solve_triangular(np.asfortranarray(k_triangle), h_triangle, rotated, 1.0)
    solution: Tensor = on_each_axis(np.tensordot(k_basis, solved, axes=1), h_basis.conj().T).real
    return solution


def _solve_triangular(k: Matrix, h: Matrix, right: Tensor, scale: complex) -> Tensor:
    """X + scale K X[H, ..., H] = R for upper triangular K and H, one slice of axis 1 at a time."""
    solution = np.zeros_like(right)
    identity = np.eye(len(k), order="F")
    for i in range(len(h)):
        if right.ndim == 2:
            rest = right[:, i] - scale * (k @ (solution[:, :i] @ h[:i, i]))
            solution[:, i] = lapack.ztrtrs(identity + (scale * h[i, i]) * k, rest)[0]
        else:
            known = on_each_axis(np.tensordot(solution[:, :i], h[:i, i], axes=(1, 0)), h)
            rest = right[:, i] - scale * np.tensordot(k, known, axes=1)
            solution[:, i] = _solve_triangular(k, h, rest, scale * h[i, i])
    return solution
