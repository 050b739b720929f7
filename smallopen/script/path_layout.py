"""Between a path and Dynare's oo_.endo_simul and oo_.exo_simul, which files read and write.

Those have one column (or row) of history if anything has a lag, and one after the last period if
anything has a lead. More distant dates, and every date of a shock but the current one, are further
rows of endo_simul: its first column is all the history that counts.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.compiler.stacked import StackedFunctions
from smallopen.model import graph as g


@dataclass(frozen=True)
class PathLayout:
    functions: StackedFunctions

    @property
    def lag(self) -> int:
        return int(any(leaf.shift < 0 for leaf in self.functions.leaves))

    @property
    def lead(self) -> int:
        return int(any(leaf.shift > 0 for leaf in self.functions.leaves))

    @cached_property
    def rows(self) -> list[tuple[int, int]]:
        """For each row of endo_simul, the row of the path that it shows and by how much later."""
        system = self.functions.system
        rows = dict.fromkeys((row, 0) for row in range(len(system.variables)))
        for leaf in self.functions.leaves:
            way = 1 if leaf.shift > 0 else -1
            for distance in range(leaf.op == g.VARIABLE, abs(leaf.shift)):
                rows[system.slots[leaf.name], way * distance] = None
        return list(rows)

    def arrays(self, path: Matrix) -> tuple[Matrix, Matrix]:
        """endo_simul and exo_simul."""
        functions = self.functions
        columns = np.arange(functions.lag - self.lag, path.shape[1] - functions.lead + self.lead)
        endo = [path[row].take(columns + shift, mode="clip") for row, shift in self.rows]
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
        for (row, shift), values in zip(self.rows, endo, strict=True):
            if shift <= 0 and self.lag:
                path[row, functions.lag - 1 + shift] = values[0]
            if shift >= 0 and self.lead:
                path[row, shift - functions.lead] = values[-1]
        return path
