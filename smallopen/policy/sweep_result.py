"""Measures over a grid."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Any, TypeAlias

import numpy as np

from smallopen.arrays import Vector
from smallopen.output.chart import Chart
from smallopen.output.data import plain
from smallopen.output.result import Result, choose
from smallopen.output.table import Cell, Table
from smallopen.policy.frontier import frontier_chart
from smallopen.policy.sweep_charts import DETERMINACY, charts_of

Axes: TypeAlias = Mapping[str, Sequence[float | str]]


def point_at(axes: Axes, row: int) -> dict[str, float | str]:
    """The grid's values in a row. The last name moves fastest."""
    places = np.unravel_index(row, [len(values) for values in axes.values()])
    return {name: values[int(i)] for (name, values), i in zip(axes.items(), places, strict=True)}


@dataclass(frozen=True, eq=False)
class Sweep(Result):
    """`sweep[name]` is the column of a grid name or a measure; the last grid name moves fastest.

    A measure is NaN where it does not exist, and `status` then says why. `roots` is None unless
    they were asked for. With `frontier`, the plot has the second measure against the first.
    A measure that is simulated, because bounds are honoured, has `standard_errors`.
    """

    grid: Axes
    measures: Mapping[str, Vector]
    status: Sequence[str]
    roots: Sequence[Mapping[str, float | str]] | None = None
    frontier: bool = False
    long_names: Mapping[str, str] = field(default_factory=dict)
    standard_errors: Mapping[str, Vector] = field(default_factory=dict)
    note: str = ""

    def __getitem__(self, name: str) -> Vector:
        if name in self.measures:
            return self.measures[name]
        header = self._header[:-1]
        choose(name, [*self.grid, *header], "grid name or measure")
        place = (list(self.grid) if name in self.grid else header).index(name)
        return np.array([row[place] for row in self._rows()])

    @property
    def _header(self) -> list[str]:
        """A parameter that shares its name with another column is called parameter(NAME)."""
        names = [f"parameter({n})" if n == "status" or n in self.measures else n for n in self.grid]
        return [
            *names,
            *(f"parameter({n})" if n == "status" else n for n in self.measures),
            *(f"standard_error({name})" for name in self.standard_errors),
            "status",
        ]

    @property
    def _size(self) -> int:
        return math.prod(map(len, self.grid.values()))

    def _rows(self) -> Iterator[list[Cell]]:
        points = islice(product(*self.grid.values()), len(self.status))
        columns = (x.tolist() for x in (*self.measures.values(), *self.standard_errors.values()))
        for point, *rest in zip(points, *columns, self.status, strict=True):
            yield [*point, *rest]

    def to_dict(self) -> dict[str, Any]:
        header = self._header
        content: dict[str, Any] = {
            "rows": [dict(zip(header, map(plain, row), strict=True)) for row in self._rows()]
        }
        if self.roots is not None:
            content["roots"] = plain(self.roots)
        if len(self.status) < self._size:
            content["interrupted"] = True
        return content

    def tables(self) -> list[Table]:
        rows, done = list(self._rows()), len(self.status)
        if DETERMINACY in self.measures:
            place = self._header.index(DETERMINACY)
            for row in rows:
                row[place] = int(row[place] == 1) if row[place] in (0, 1) else None
        note = f"Interrupted after {done:,} of {self._size:,} points." * (done < self._size)
        note = f"{self.note} {note}".strip()
        tables = [Table("Sweep", self._header, rows, note, len(self.grid), decimals="common")]
        if self.roots is not None:
            first = next(iter(self.measures))
            title = "The edge of determinacy" if first == DETERMINACY else f"Where {first} is zero"
            rows = [list(root.values()) for root in self.roots]
            note = "" if rows else "None was found on this grid."
            tables.append(Table(title, list(self.grid), rows, note, decimals="common", digits=6))
        return tables

    def flat_table(self) -> Table:
        """A root is one more row, with the status root."""
        blank: list[Cell] = [None] * (len(self.measures) + len(self.standard_errors))
        roots: list[list[Cell]] = [[*root.values(), *blank, "root"] for root in self.roots or ()]
        return Table("", self._header, [*self._rows(), *roots], keys=len(self.grid))

    def charts(self) -> list[Chart]:
        if self.frontier:
            return [frontier_chart(self.grid, self.measures, self.long_names)]
        return charts_of(self.grid, self.measures, self.status, self.roots or (), self.long_names)
