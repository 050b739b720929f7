"""A nonlinear path, with the periods in which its constraints bind."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from smallopen.arrays import Vector
from smallopen.errors import spans
from smallopen.output.chart import Chart, Curve, Panel
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table
from smallopen.perturbation.results.series import Paths


@dataclass(frozen=True, eq=False)
class ForesightPaths(Paths):
    """`binding` has each constraint's name, and the periods in which it binds, counted from 1."""

    binding: Mapping[str, tuple[int, ...]] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "binding": {n: list(at) for n, at in self.binding.items()}}

    def tables(self) -> list[Table]:
        rows: list[list[Cell]] = [[name, spans(at)] for name, at in self.binding.items()]
        constraints = Table("Constraints", ["constraint", "binds in periods"], rows)
        return [*super().tables(), *([constraints] if rows else [])]


@dataclass(frozen=True, eq=False)
class PathPlot(Result):
    """What rplot draws: a few series in one panel."""

    series: Mapping[str, Vector]
    first_period: int

    def to_dict(self) -> dict[str, Any]:
        return {"variables": list(self.series)}

    def tables(self) -> list[Table]:
        return []

    def flat_table(self) -> Table:
        rows = enumerate(np.array(list(self.series.values())).T.tolist(), self.first_period)
        return Table("", ["period", *self.series], [[t, *row] for t, row in rows])

    def charts(self) -> list[Chart]:
        curves = [
            Curve(self.first_period + np.arange(len(levels)), levels, label=name)
            for name, levels in self.series.items()
        ]
        title = f"Path of {', '.join(self.series)}"
        return [Chart(title, [Panel("", curves, None)], "period", (6.0, 3.4))]
