"""Between a path and Dynare's oo_.endo_simul and oo_.exo_simul, which files read and write.

Those have one column (or row) of history if anything has a lag, and one after the last period if
anything has a lead. More distant dates, and every date of a shock but the current one, are further
rows of endo_simul: its first column is all the history that counts.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import product

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.compiler.stacked import StackedFunctions
from smallopen.model import graph as g
from smallopen.records import value_record


@value_record
class PathLayout:
    functions: StackedFunctions
    declared: int

    @property
    def lag(self) -> int:
        return int(any(leaf.shift < 0 for leaf in self.functions.leaves))

    @property
    def lead(self) -> int:
        return int(any(leaf.shift > 0 for leaf in self.functions.leaves))

    @cached_property
    def rows(self) -> list[tuple[int, int, int]]:
        """For each row of endo_simul: the row of the path that it shows, by how much later, and
        whether it serves a lag (-1), a lead (1) or is the variable itself (0).

        They are as many as in Dynare, and in its order of kinds and equations. Within an equation
        its order rests on how it happens to store the terms.
        """
        system = self.functions.system
        rows = dict.fromkeys((row, 0, 0) for row in range(len(system.variables)))
        for way, kind in product((1, -1), (g.VARIABLE, g.SHOCK)):
            for residual in self.functions.residuals:
                for leaf in residual.leaves(system.graph.mask(kind)):
                    for distance in range(kind == g.VARIABLE, way * leaf.shift):
                        rows[system.slots[leaf.name], way * distance, way] = None
        return list(rows)

    def is_free_of_order(self, endo: Matrix, made: Sequence[Matrix]) -> bool:
        """Whether the given ends of `endo` mean the same in any order of the auxiliary rows.

        They do if those rows hold one value, or a column of an array that soe has `made`.
        """
        for column in (*[0] * self.lag, *[-1] * self.lead):
            given = endo[self.declared :, column, None]
            copied = (
                np.isclose(array[self.declared :], given, 0, 0, equal_nan=True).all(axis=0).any()
                for array in made
                if len(array) == len(endo)
            )
            if (given != given[:1]).any() and not any(copied):
                return False
        return True

    def arrays(self, path: Matrix) -> tuple[Matrix, Matrix]:
        """endo_simul and exo_simul."""
        functions = self.functions
        columns = np.arange(functions.lag - self.lag, path.shape[1] - functions.lead + self.lead)
        endo = [path[row].take(columns + shift, mode="clip") for row, shift, _ in self.rows]
        return np.array(endo), path[len(functions.system.variables) :, columns].T

    def path(self, endo: Matrix, exo: Matrix, rest: Vector) -> Matrix:
        """The path of two such arrays. `rest` stands at the dates that they do not reach."""
        functions, size = self.functions, len(self.functions.system.variables)
        shown = np.vstack([endo[:size], exo.T])
        ends = (shown[:, 0] if self.lag else rest, shown[:, -1] if self.lead else rest)
        path = np.column_stack(
            [
                *[ends[0]] * functions.lag,
                shown[:, self.lag : shown.shape[1] - self.lead],
                *[ends[1]] * functions.lead,
            ]
        )
        for (row, shift, way), values in zip(self.rows, endo, strict=True):
            if way <= 0 and self.lag:
                path[row, functions.lag - 1 + shift] = values[0]
            if way >= 0 and self.lead:
                path[row, shift - functions.lead] = values[-1]
        return path
