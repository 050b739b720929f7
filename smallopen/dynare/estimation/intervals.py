"""Intervals of highest posterior density, which Dynare reports in place of quantiles."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from smallopen.arrays import Matrix
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table


@dataclass(frozen=True, eq=False)
class Intervals(Result):
    """By parameter, the shortest interval that holds the share `coverage` of the draws."""

    coverage: float
    lower: Mapping[str, float]
    upper: Mapping[str, float]

    def to_dict(self) -> dict[str, Any]:
        ends = {"lower": dict(self.lower), "upper": dict(self.upper)}
        return {"highest_density": {"coverage": self.coverage, **ends}}

    def tables(self) -> list[Table]:
        return [self.flat_table()]

    def flat_table(self) -> Table:
        title = f"{100 * self.coverage:g}% intervals of highest posterior density"
        rows: list[list[Cell]] = [[name, x, self.upper[name]] for name, x in self.lower.items()]
        return Table(title, ["parameter", "lower", "upper"], rows, digits=4)


def highest_density(draws: Mapping[str, Matrix], coverage: float) -> Intervals:
    lower, upper = {}, {}
    for name, chains in draws.items():
        ordered = np.sort(chains, axis=None)
        span = min(round(coverage * len(ordered)), len(ordered) - 1)
        first = int(np.argmin(ordered[span:] - ordered[: len(ordered) - span]))
        lower[name], upper[name] = float(ordered[first]), float(ordered[first + span])
    return Intervals(coverage, lower, upper)
