"""A square sparse matrix as the list of its entries.

Importing scipy.sparse takes longer than solving most paths, so only a large matrix goes there.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from smallopen.arrays import Flags, Indices, Vector
from smallopen.records import record


@record
class Sparse:
    """A[rows[k], columns[k]] = values[k]. No place occurs twice."""

    rows: Indices
    columns: Indices
    values: Vector
    size: int

    def __abs__(self) -> "Sparse":
        return replace(self, values=np.abs(self.values))

    def __matmul__(self, x: Vector) -> Vector:
        return np.bincount(self.rows, self.values * x[self.columns], self.size)

    def __add__(self, other: "Sparse") -> "Sparse":
        """This is quick if `other` has entries in few rows."""
        is_shared = np.bincount(other.rows, minlength=self.size)[self.rows] > 0
        shared, rest = self.where(is_shared), self.where(~is_shared)
        places = np.concatenate([part.rows * self.size + part.columns for part in (shared, other)])
        places, place_of = np.unique(places, return_inverse=True)
        sums = np.bincount(place_of, np.concatenate([shared.values, other.values]), len(places))
        return Sparse(
            np.concatenate([rest.rows, places // self.size]),
            np.concatenate([rest.columns, places % self.size]),
            np.concatenate([rest.values, sums]),
            self.size,
        )

    def where(self, kept: Flags) -> "Sparse":
        return Sparse(self.rows[kept], self.columns[kept], self.values[kept], self.size)

    def transposed(self) -> "Sparse":
        return Sparse(self.columns, self.rows, self.values, self.size)

    def times_rows(self, factors: Vector) -> "Sparse":
        return replace(self, values=self.values * factors[self.rows])

    def times_columns(self, factors: Vector) -> "Sparse":
        return replace(self, values=self.values * factors[self.columns])

    def row_norms(self) -> Vector:
        """The sum of each row's magnitudes."""
        return np.bincount(self.rows, np.abs(self.values), self.size)

    def for_scipy(self) -> Any:
        from scipy.sparse import csc_array

        places = self.rows.astype(np.int32), self.columns.astype(np.int32)
        return csc_array((self.values, places), (self.size, self.size))
