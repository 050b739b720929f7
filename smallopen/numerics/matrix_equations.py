"""The Sylvester equation of the higher orders. No Kronecker product is ever built."""

import math

import numpy as np

from smallopen.arrays import Matrix, Tensor
from smallopen.numerics.lapack import lapack
from smallopen.numerics.schur import complex_schur

_MOST_SYLVESTER_DOUBLINGS = 18
_VANISHED = 1e-17
_ACCURATE = 1e-13
_MOST_GROWTH = 1e3
"""A solution that dwarfs the right side by more than this excuses no larger a residual."""


def on_each_axis(tensor: Tensor, matrix: Matrix) -> Tensor:
    """Return X[H, ..., H]: the tensor with H applied to every axis but the first."""
    (old, new), shape = matrix.shape, list(tensor.shape)
    for axis in range(1, tensor.ndim):
        before, after = math.prod(shape[:axis]), math.prod(shape[axis + 1 :])
        if axis == len(shape) - 1:
            tensor = tensor.reshape(before, old) @ matrix
        else:
            tensor = matrix.T @ tensor.reshape(before, old, after)
        shape[axis] = new
    return tensor.reshape(shape)


def on_first_axis(matrix: Matrix, tensor: Tensor) -> Tensor:
    """Return K X."""
    product: Tensor = matrix @ tensor.reshape(len(tensor), math.prod(tensor.shape[1:]))
    return product.reshape(len(matrix), *tensor.shape[1:])


def in_each_place(tensor: Tensor) -> Tensor:
    """T[a, bc] + T[b, ac] + T[c, ab] for each row of a T that is symmetric in its last two axes."""
    total: Tensor = tensor + tensor.transpose(0, 2, 1, 3) + tensor.transpose(0, 3, 2, 1)
    return total


def solve_sylvester(feedback: Matrix, transition: Matrix, right: Tensor) -> Tensor:
    """Return the X with X + K X[H, ..., H] = R, for K (m × m), H (s × s) and R (m × s × ... × s).

    R is symmetric in all its axes but the first. X = Σⱼ (-K)ʲ R[Hʲ, ..., Hʲ] is summed by doubling
    and checked by its residual, with the Schur form behind it.
    """
    solution, k, h = right.copy(), -feedback, transition
    with np.errstate(all="ignore"):
        for _ in range(_MOST_SYLVESTER_DOUBLINGS):
            solution += on_first_axis(k, on_each_axis(solution, h))
            k, h = k @ k, h @ h
            if not np.vdot(k, k) * np.vdot(h, h) ** (right.ndim - 1) > _VANISHED**2:
                break
        fed_back = on_first_axis(feedback, on_each_axis(solution, transition))
        error = np.abs(solution + fed_back - right).max(initial=0)
    size = min(np.abs(solution).max(initial=0), _MOST_GROWTH * np.abs(right).max(initial=0))
    if error <= _ACCURATE * size < np.inf:
        return solution
    return _SchurSylvester(feedback, transition).solve(right)


class _SchurSylvester:
    """The same equation with K and H in Schur form, as triangular systems (Kamenik 2005)."""

    def __init__(self, feedback: Matrix, transition: Matrix) -> None:
        k, self._k_basis = complex_schur(feedback)
        self._h, self._h_basis = complex_schur(transition)
        self._k, self._identity = np.asfortranarray(k), np.eye(len(k), order="F")

    def solve(self, right: Tensor) -> Tensor:
        if not right.size:
            return right
        rotated = on_each_axis(np.tensordot(self._k_basis.conj().T, right, axes=1), self._h_basis)
        solved = np.zeros_like(rotated)
        self._fill(solved, (), rotated, 1.0)
        back = on_each_axis(np.tensordot(self._k_basis, solved, axes=1), self._h_basis.conj().T)
        return np.ascontiguousarray(back.real)

    def _fill(self, whole: Tensor, fixed: tuple[int, ...], right: Tensor, scale: complex) -> None:
        """Solve for the slice whole[:, *fixed], in which K carries the factor `scale`."""
        k, h, own, start = self._k, self._h, whole, 0
        for start in fixed:
            parent, own = own, own[:, start]
        if fixed:
            # By symmetry, what comes before `start` is known from earlier slices.
            own[:, :start] = parent[:, :start, start]
        for i in range(start, len(h)):
            if right.ndim == 2:
                rest = right[:, i] - scale * (k @ (own[:, :i] @ h[:i, i]))
                own[:, i] = lapack.ztrtrs(self._identity + (scale * h[i, i]) * k, rest)[0]
            else:
                known = on_each_axis(np.tensordot(own[:, :i], h[:i, i], axes=(1, 0)), h)
                rest = right[:, i] - scale * np.tensordot(k, known, axes=1)
                self._fill(whole, (*fixed, i), rest, scale * h[i, i])
