"""The many simulations that simul_replic asks for."""

from dataclasses import dataclass
from typing import Any

from smallopen.output.result import Result
from smallopen.output.table import Cell, Table
from smallopen.perturbation.results.solution import Solution


@dataclass(frozen=True, eq=False)
class Replications(Result):
    """As in Dynare they only go to a file, so they are drawn when their table is asked for."""

    solution: Solution
    count: int
    first_seed: int
    pruning: bool

    def to_dict(self) -> dict[str, Any]:
        return {}

    def tables(self) -> list[Table]:
        return []

    def flat_table(self) -> Table:
        rows: list[list[Cell]] = []
        for number in range(self.count):
            paths = self.solution.simulate(seed=self.first_seed + number, pruning=self.pruning)
            rows += [[number + 1, *row] for row in paths.flat_table().rows]
        return Table("", ["replication", "period", *self.solution.variables], rows)
