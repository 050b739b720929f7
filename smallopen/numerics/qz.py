"""The real generalised Schur form Q'A Z = S, Q'B Z = T, and the QR that reduces a pencil first.

LAPACK is called directly, for the reason that lapack.py gives.
"""

from collections.abc import Callable

import numpy as np

from smallopen.arrays import Flags, Matrix, Vector
from smallopen.numerics.lapack import lapack

_BLOCK = 64
"""Room for LAPACK's blocked algorithms, for each row or column."""


def ordered_qz(
    a: Matrix, b: Matrix, first: Callable[[Vector, Vector], Flags]
) -> tuple[Vector, Vector, Matrix]:
    """Return the roots of A - λ B as alpha / beta, and Z. Those that `first` selects come first."""
    s, t, _, real, imaginary, beta, _, z, _, failed = lapack.dgges(
        lambda *root: False, a, b, jobvsl=0, lwork=_BLOCK * len(a)
    )
    if not failed:
        chosen = first(real + 1j * imaginary, beta)
        _, _, real, imaginary, beta, _, z, *_, failed = lapack.dtgsen(
            chosen, s, t, z, z, ijob=0, wantq=0, lwork=4 * len(a) + 16, liwork=1
        )
    if failed:
        raise np.linalg.LinAlgError("the generalised Schur form could not be found and sorted")
    return real + 1j * imaginary, beta, z


def left_null_space(matrix: Matrix) -> tuple[Matrix, float]:
    """For a tall A, orthonormal rows N with N A = 0, and the least pivot of A's pivoted QR.

    N is the whole null space unless that pivot is zero.
    """
    rows, columns = matrix.shape
    reflectors, _, factors, *_ = lapack.dgeqp3(matrix, lwork=_BLOCK * (columns + 1))
    square = np.zeros((rows, rows), order="F")
    square[:, :columns] = reflectors
    q = lapack.dorgqr(square, factors, lwork=_BLOCK * rows, overwrite_a=True)[0]
    return q[:, columns:].T, float(abs(reflectors[columns - 1, columns - 1]))
