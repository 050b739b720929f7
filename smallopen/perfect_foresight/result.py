"""A nonlinear path, with the periods in which its constraints bind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from smallopen.arrays import Vector
from smallopen.errors import spans
from smallopen.output.chart import Chart, Curve, Panel
from smallopen.output.result import Result
from smallopen.output.table import Cell, NumberedRows, Table
from smallopen.output.time_axis import Dates
from smallopen.perturbation.results.series import Paths


@dataclass(frozen=True, eq=False)
class ForesightPaths(Paths):
    """`binding` has each constraint's name, and the periods in which it binds, counted from 1.

    A path that goes on from data has their `dates`.
    """

    binding: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    dates: Sequence[str | int] = ()

    def _content(self) -> dict[str, Any]:
        binding = {name: list(at) for name, at in self.binding.items()}
        content = {**super()._content(), "binding": binding}
        return content | ({"dates": list(self.dates)} if self.dates else {})

    def charts(self) -> list[Chart]:
        dated: dict[str, Any] = {"dates": Dates(self.dates, 1), "x_label": ""} if self.dates else {}
        return [replace(chart, **dated) for chart in super().charts()]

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
        rows = NumberedRows(self.series.values(), self.first_period)
        return Table("", ["period", *self.series], rows)

    def charts(self) -> list[Chart]:
        curves = [
            Curve(self.first_period + np.arange(len(levels)), levels, label=name)
            for name, levels in self.series.items()
        ]
        title = f"Path of {', '.join(self.series)}"
        return [Chart(title, [Panel("", curves, None)], "period", (6.0, 3.4))]
