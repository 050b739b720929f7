"""The history that a model reads into the data, and each shock's part in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from smallopen.arrays import Vector
from smallopen.model.shock_groups import INITIAL_STATE
from smallopen.output.chart import Chart, Curve, Divider, stacked, variable_panel
from smallopen.output.data import plain
from smallopen.output.result import ByVariable, Listing, Result, titled
from smallopen.output.table import Cell, Table
from smallopen.output.time_axis import Dates

_NOISE = 1e-10


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Smoothed(ByVariable):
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
    _reference: str = "the steady state"
    _is_compared: bool = False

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
            own = [float(np.nanmean(np.abs(part))) for part in self.decomposition[name].values()]
            sizes.append([name, *(size * (size > _NOISE * max(own)) for size in own)])
        sources = next(iter(self.decomposition.values()))
        note = (
            f"The mean absolute contribution to the deviation from {self._reference}. "
            "For every period, use --plot, -f csv or -f json."
        )
        header = ["variable", *sources]
        tables = [
            self._table("Smoothed variables", levels, self._note),
            self._table("Smoothed shocks", self.shocks),
            self._table("Smoothed measurement errors", self.measurement_errors),
            Table("Shock decomposition", header, sizes, note, digits=3, labels=self._long_names),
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
        """The decomposition. Where there are scenarios, their histories come before it."""
        parts = {name: self.decomposition[name] for name in self._shown}
        stacks = decomposition_chart(parts, self.periods, self._long_names, self._reference)
        if not self._is_compared:
            return [stacks]
        x = np.arange(len(self.periods))
        panels = [
            variable_panel(name, self._long_names, [Curve(x, self.variables[name])], None)
            for name in self._shown
        ]
        return [Chart("Smoothed variables", panels, "", (4.2, 2.2), Dates(self.periods)), stacks]

    def _listing(self) -> Listing:
        return Listing(self.variables, self._shown, self._long_names)

    def _relisted(self, shown: Sequence[str], long_names: Mapping[str, str]) -> Result:
        return replace(self, _shown=shown, _long_names=long_names)

    def _table(self, title: str, series: Mapping[str, Vector], note: str = "") -> Table:
        cells = np.array(list(series.values())).T.tolist()
        rows = [[period, *row] for period, row in zip(self.periods, cells, strict=False)]
        header, labels = ["period", *series], self._long_names
        return Table(title, header, rows, note, decimals="common", digits=4, labels=labels)


def decomposition_chart(
    parts: Mapping[str, Mapping[str, Vector]],
    periods: Sequence[str | int],
    long_names: Mapping[str, str],
    reference: str,
    past: int | None = None,
) -> Chart:
    """Each variable's parts in the last `periods`, with a line after so many of the `past`."""
    x, panels = np.arange(len(periods)), []
    for name, own in parts.items():
        layers = {titled(source, long_names, own): path[-len(x) :] for source, path in own.items()}
        marks = [*stacked(x, layers, grey=INITIAL_STATE), *([Divider(past - 0.5)] if past else [])]
        panels.append(variable_panel(name, long_names, marks))
    note = f"Deviations from {reference}."
    return Chart("Shock decomposition", panels, "", (4.2, 2.6), Dates(periods), note, stacks=True)
