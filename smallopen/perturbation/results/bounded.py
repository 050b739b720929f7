"""Responses and paths that honour the model's bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smallopen.arrays import Vector
from smallopen.output.chart import Chart, Mark, Shade
from smallopen.output.table import Table
from smallopen.perturbation.results.binding import Binding, binding_tables
from smallopen.perturbation.results.series import Paths

UNBOUNDED = "without bounds"


@dataclass(frozen=True, eq=False)
class BoundedSimulation(Paths):
    """Plots shade the periods in which a bound binds."""

    binding: Sequence[Binding] = ()

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "binding": [each.to_dict() for each in self.binding]}

    def tables(self) -> list[Table]:
        return [*super().tables(), *binding_tables(self.binding)]

    def charts(self) -> list[Chart]:
        periods = 1 + np.arange(len(next(iter(self.paths.values()))))
        shades = shaded(self.binding, periods)
        return [
            replace(chart, panels=[replace(p, marks=[*p.marks, *shades]) for p in chart.panels])
            for chart in super().charts()
        ]


def shaded(bindings: Sequence[Binding], periods: Vector) -> list[Mark]:
    return [
        Shade(periods, np.isin(periods, each.periods), label=f"{each.constraint} binds")
        for each in bindings
        if each.periods
    ]
