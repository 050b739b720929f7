"""A simulation under OccBin's constraints, with the linear one beside it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from smallopen.arrays import Flags, Matrix, Vector
from smallopen.output.chart import Chart, Curve, variable_panel
from smallopen.output.result import Result
from smallopen.output.table import NumberedRows, Table
from smallopen.perturbation.results.binding import Binding
from smallopen.perturbation.results.bounded import UNBOUNDED, shaded
from smallopen.records import record


@record
class Simulation:
    """`piecewise` and `linear` are levels, and `shocks` are deviations, with one row a period.

    `expected` has for each period the regimes that agents expect, as periods ahead × constraints.
    """

    steady: Vector
    shocks: Matrix
    piecewise: Matrix
    linear: Matrix
    binding: Sequence[Binding]
    expected: Sequence[Flags]


def regime_changes(expected: Flags) -> Iterator[tuple[Vector, Vector]]:
    """For each constraint, the successive states that are expected, and when each begins.

    A state is 1 if it binds, and the last is 0. The present period has the number 1.
    """
    for binds in expected.T:
        states = np.append(binds, False)
        starts = np.flatnonzero(np.append(True, states[1:] != states[:-1]))
        yield states[starts].astype(float), starts + 1.0


@dataclass(frozen=True, eq=False)
class PiecewisePlot(Result):
    """What occbin_graph draws. `linear` lacks the shocks, which are the same in both."""

    piecewise: Mapping[str, Vector]
    linear: Mapping[str, Vector]
    binding: Sequence[Binding]
    long_names: Mapping[str, str]

    def to_dict(self) -> dict[str, Any]:
        return {"variables": list(self.piecewise)}

    def tables(self) -> list[Table]:
        return []

    def flat_table(self) -> Table:
        header = ["period", *self.piecewise, *(f"{name} {UNBOUNDED}" for name in self.linear)]
        return Table("", header, NumberedRows([*self.piecewise.values(), *self.linear.values()]))

    def charts(self) -> list[Chart]:
        panels = []
        for name, path in self.piecewise.items():
            periods = 1 + np.arange(len(path))
            curves = [Curve(periods, path)]
            if name in self.linear:
                curves.append(Curve(periods, self.linear[name], label=UNBOUNDED))
            marks = [*curves, *shaded(self.binding, periods)]
            panels.append(variable_panel(name, self.long_names, marks, None))
        return [Chart("Piecewise-linear paths", panels, "period")]
