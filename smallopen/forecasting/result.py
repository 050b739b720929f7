"""Forecasts with their bands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from smallopen.arrays import Vector
from smallopen.output.chart import Band, Chart, Curve, Mark, Panel
from smallopen.output.data import plain
from smallopen.output.result import Result, titled
from smallopen.output.table import Cell, Table

FAN = (2 / 3, 1 / 3)
"""The inner bands of a fan chart, as parts of the outer band's coverage."""
Series = Mapping[str, Vector]


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """`mean[variable]` is an array that starts one period ahead.

    The variable lies between `lower` and `upper` with the probability `coverage`.
    """

    mean: Series
    lower: Series
    upper: Series
    coverage: float
    _inner: Sequence[tuple[Series, Series]] = ()
    _past: Series = field(default_factory=dict)
    _shown: Sequence[str] = ()
    _long_names: Mapping[str, str] = field(default_factory=dict)
    _note: str = ""

    def __getitem__(self, variable: str) -> Vector:
        return self.mean[variable]

    def __repr__(self) -> str:
        return f"<Forecast of {len(self.mean)} variables>"

    def to_dict(self) -> dict[str, Any]:
        bands = {"coverage": self.coverage, "lower": self.lower, "upper": self.upper}
        return {"forecast": plain(self.mean), "forecast_bands": plain(bands)}

    def tables(self) -> list[Table]:
        header = ["variable", "ahead", "mean", "lower", "upper"]
        return [Table("Forecast", header, self._rows(self._shown), self._note, keys=2, digits=4)]

    def flat_table(self) -> Table:
        header = ["variable", "period", "mean", "lower", "upper"]
        return Table("", header, self._rows(list(self.mean)), keys=2)

    def charts(self) -> list[Chart]:
        panels = [Panel(titled(n, self._long_names), self._fan(n), None) for n in self._shown]
        shares = ", ".join(f"{self.coverage * part:.0%}" for part in FAN[::-1])
        title = f"Forecast, with {shares} and {self.coverage:.0%} bands"
        return [Chart(title, panels, "periods ahead")]

    def _rows(self, names: Sequence[str]) -> list[list[Cell]]:
        return [
            [name, ahead, *row]
            for name in names
            for ahead, row in enumerate(
                np.column_stack([self.mean[name], self.lower[name], self.upper[name]]).tolist(), 1
            )
        ]

    def _fan(self, name: str) -> list[Mark]:
        past, count = self._past[name], len(self.mean[name])
        last = past[-1:]
        ahead = np.arange(1 - len(last), count + 1)
        bands = [
            Band(ahead, np.append(last, lower[name]), np.append(last, upper[name]))
            for lower, upper in ((self.lower, self.upper), *self._inner)
        ]
        return [
            *bands,
            Curve(np.arange(1 - len(past), count + 1), np.append(past, self.mean[name])),
        ]
