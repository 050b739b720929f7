"""Scales for a matrix's rows and columns that do not depend on the units that it came in."""

import numpy as np

from smallopen.arrays import Indices, Vector

_FAR_FROM_ONE = 1e6
_REWEIGHTINGS = 6
_RIDGE = 1e-9


def is_far_from_one(values: Vector) -> bool:
    """Whether some value, other than zero, is so large or small that thresholds misjudge it."""
    return any(x and not 1 / _FAR_FROM_ONE < abs(x) < _FAR_FROM_ONE for x in values.tolist())


def power_of_two(sizes: Vector) -> Vector:
    """The power of two just below each size, by which it divides exactly. 1 for zero or NaN."""
    powers: Vector = np.where(sizes > 0, np.ldexp(0.5, np.frexp(sizes)[1]), 1.0)
    return powers


def natural_scales(
    rows: Indices, columns: Indices, values: Vector, shape: tuple[int, int]
) -> tuple[Vector, Vector]:
    """Powers of two r and c that minimise Σ w log²(r[i] |A[i, j]| c[j]) (Curtis and Reid 1972).

    Any other units give the same scaled matrix. An entry that stays far below one is small in any
    units, so it loses its weight w and does not pull the others apart.
    """
    used = values != 0
    rows, columns, logs = rows[used], columns[used], np.log2(np.abs(values[used]))
    weights = np.ones(len(logs))
    for _ in range(_REWEIGHTINGS):
        pattern = np.zeros(shape)
        np.add.at(pattern, (rows, columns), weights)
        totals = pattern.sum(axis=1) + ~pattern.any(axis=1)
        means = np.bincount(rows, weights * logs, shape[0]) / totals
        shares = pattern / totals[:, None]
        normal = np.diag(pattern.sum(axis=0) * (1 + _RIDGE) + _RIDGE**2) - pattern.T @ shares
        right = pattern.T @ means - np.bincount(columns, weights * logs, shape[1])
        by_column = np.linalg.solve(normal, right)
        by_row = -means - shares @ by_column
        weights = 1 / (1 + np.minimum(logs + by_row[rows] + by_column[columns], 0) ** 2)
    return np.exp2(by_row.round()), np.exp2(by_column.round())
