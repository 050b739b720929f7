"""The limit of the Riccati recursion X ← H + A X (I + G X)⁻¹ A' from X = 0, all n × n.

Two spans of the recursion make one of the same form, so each step doubles the span (Anderson 1978).
With M = (I + H G)⁻¹,

    H ← H + A M H A',    G ← G + A' G M A,    A ← A M A.
"""

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.lapack import lapack

_MOST_DOUBLINGS = 26
_SETTLED = 1e-7
"""The error after a step is about the square of what the step added."""


def riccati_limit(a: Matrix, g: Matrix, h: Matrix, sizes: Vector) -> Matrix:
    """Changes in the diagonal are judged against `sizes`. The caller must test the residual."""
    identity = np.eye(len(a))
    for _ in range(_MOST_DOUBLINGS):
        lu, pivots, failed = lapack.dgetrf(identity + h @ g)
        if failed:
            break
        inverse = lapack.dgetri(lu, pivots)[0]
        carried = a @ inverse
        added = carried @ h @ a.T
        h = h + added
        if not (np.abs(added.diagonal()) > _SETTLED * (sizes + np.abs(h.diagonal()))).any():
            break
        g, a = g + a.T @ (g @ inverse) @ a, carried @ a
    limit: Matrix = (h + h.T) / 2
    return limit
