"""Equations that depend on each other, and the variables that they leave free."""

from dataclasses import dataclass

import numpy as np

from smallopen.arrays import Matrix
from smallopen.numerics.linear import row_scales

_SINGULAR = 1e-10
_TAKES_PART = 1e-6


@dataclass(frozen=True)
class Dependence:
    """Some sum of the `rows` is zero, and the `columns` can move together unnoticed.

    Each column of `weights` is one such sum, over all rows. `columns` has the freest first.
    """

    rows: list[int]
    columns: list[int]
    weights: Matrix


def dependence_in(matrix: Matrix) -> Dependence | None:
    if not matrix.size or not np.isfinite(matrix).all():
        return None
    rows = row_scales(matrix)[:, None]
    left, sizes, right = np.linalg.svd(matrix * rows * row_scales((matrix * rows).T))
    null = sizes <= _SINGULAR * max(sizes[0], 1.0)
    if not null.any():
        return None
    in_rows, in_columns = np.linalg.norm(left[:, null], axis=1), np.linalg.norm(right[null], axis=0)
    freest = np.argsort(-in_columns.round(6), kind="stable")
    return Dependence(
        np.flatnonzero(in_rows > _TAKES_PART).tolist(),
        freest[in_columns[freest] > _TAKES_PART].tolist(),
        left[:, null] * rows,
    )
