"""The history that a model reads into the data, and each shock's part in it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from smallopen.arrays import Vector
from smallopen.output.chart import Chart, Mark, Panel, Pen
from smallopen.output.data import plain
from smallopen.output.result import Result, titled
from smallopen.output.table import Cell, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INITIAL_STATE = "initial state"
_FILLS = "#0072B2 #D55E00 #009E73 #CC79A7 #E69F00 #56B4E9 #F0E442 #332288 #882255 #999933".split()
_HATCHES = ("", "//////", "......")
_MOST_TICKS = 4
_NOISE = 1e-10


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Smoothed(Result):
    """Expected values given all the data, as arrays with one entry for each of `periods`.

    `decomposition[variable][shock]` adds up, with "initial state", to the variable's deviation from
    its steady state and trend. `periods` are the data's dates, or else its row numbers.
    """

    variables: Mapping[str, Vector]
    shocks: Mapping[str, Vector]
    measurement_errors: Mapping[str, Vector]
    decomposition: Mapping[str, Mapping[str, Vector]]
    periods: Sequence[str | int]
    _shown: Sequence[str] = ()
    _long_names: Mapping[str, str] = field(default_factory=dict)
    _note: str = ""

    def __getitem__(self, variable: str) -> Vector:
        return self.variables[variable]

    def __repr__(self) -> str:
        return f"<Smoothed {len(self.variables)} variables over {len(self.periods)} periods>"

    def to_dict(self) -> dict[str, Any]:
        return {
            "periods": list(self.periods),
            "smoothed": plain(self.variables),
            "smoothed_shocks": plain(self.shocks),
            "measurement_errors": plain(self.measurement_errors),
            "shock_decomposition": plain(self.decomposition),
        }

    def tables(self) -> list[Table]:
        levels = {name: self.variables[name] for name in self._shown}
        sizes: list[list[Cell]] = []
        for name in self._shown:
            own = [float(np.abs(part).mean()) for part in self.decomposition[name].values()]
            sizes.append([name, *(size * (size > _NOISE * max(own)) for size in own)])
        sources = next(iter(self.decomposition.values()))
        note = "The mean absolute contribution. For every period, use --plot, -f csv or -f json."
        tables = [
            self._table("Smoothed variables", levels, self._note),
            self._table("Smoothed shocks", self.shocks),
            self._table("Smoothed measurement errors", self.measurement_errors),
            Table("Shock decomposition", ["variable", *sources], sizes, note, digits=3),
        ]
        return [table for table in tables if len(table.header) > 1]

    def flat_table(self) -> Table:
        errors = {f"error({name})": path for name, path in self.measurement_errors.items()}
        parts = {
            f"{name} from {source}": path
            for name in self._shown
            for source, path in self.decomposition[name].items()
        }
        return self._table("", {**self.variables, **self.shocks, **errors, **parts})

    def charts(self) -> list[Chart]:
        stacks = [Panel(titled(n, self._long_names), self._stack(n)) for n in self._shown]
        shocks = [
            Panel(titled(name, self._long_names), [_Dated(self.periods, path)])
            for name, path in self.shocks.items()
        ]
        return [
            Chart("Shock decomposition", stacks, panel_size=(4.2, 2.6)),
            Chart("Smoothed shocks", shocks, panel_size=(2.7, 1.6)),
        ]

    def _table(self, title: str, series: Mapping[str, Vector], note: str = "") -> Table:
        cells = np.array(list(series.values())).T.tolist()
        rows = [[period, *row] for period, row in zip(self.periods, cells, strict=False)]
        return Table(title, ["period", *series], rows, note, decimals="common", digits=4)

    def _stack(self, variable: str) -> list[Mark]:
        above, below = np.zeros((2, len(self.periods)))
        marks: list[Mark] = []
        for source, part in self.decomposition[variable].items():
            base = np.where(part >= 0, above, below)
            marks.append(_Layer(base, base + part, label=titled(source, self._long_names)))
            above, below = above + np.maximum(part, 0), below + np.minimum(part, 0)
        return [*marks, _Dated(self.periods, above + below, label="total")]


@dataclass(frozen=True)
class _Layer(Mark):
    """One source's bars in a stack. Pens have too few colours for a model's shocks."""

    base: Vector
    top: Vector

    def draw(self, axes: Axes, pen: Pen) -> Any:
        turn, number = divmod(pen.rank, len(_FILLS))
        is_initial = self.label == INITIAL_STATE
        return axes.stairs(
            self.top,
            np.arange(len(self.top) + 1) - 0.5,
            baseline=self.base,
            fill=True,
            facecolor="0.78" if is_initial else _FILLS[number],
            edgecolor="white",
            linewidth=0,
            hatch="" if is_initial else _HATCHES[turn % len(_HATCHES)],
        )


@dataclass(frozen=True)
class _Dated(Mark):
    """A dark line, over an axis that names the periods."""

    periods: Sequence[str | int]
    values: Vector

    def draw(self, axes: Axes, pen: Pen) -> Any:
        count = len(self.periods)
        ticks = range(0, count, 4 * -(-count // (4 * _MOST_TICKS)))
        axes.set_xticks(ticks, [str(self.periods[t]) for t in ticks])
        axes.use_sticky_edges = False
        axes.margins(x=0)
        return axes.plot(range(count), self.values, color="0.1", linewidth=0.9)[0]
