"""Impulse responses over posterior draws."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smallopen import limits, notes
from smallopen.arrays import Vector
from smallopen.errors import SoeError, diagnostic
from smallopen.estimation.draws import Draws, each_draw
from smallopen.estimation.targets import Values
from smallopen.forecasting.bands import require_coverage
from smallopen.output.chart import Band, Chart
from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table
from smallopen.perturbation.results.binding import pooled
from smallopen.perturbation.results.bounded import BoundedResponses
from smallopen.perturbation.results.series import Responses


@dataclass(frozen=True, eq=False, repr=False)
class ResponseBands(Result):
    """`mean[shock][variable]` is the posterior mean response.

    `lower` and `upper` are the quantiles that hold `coverage` of the draws in each period.
    """

    mean: Responses
    lower: Mapping[str, Mapping[str, Vector]]
    upper: Mapping[str, Mapping[str, Vector]]
    coverage: float

    def __getitem__(self, shock: str) -> Mapping[str, Vector]:
        return self.mean[shock]

    def __repr__(self) -> str:
        return f"<ResponseBands for {', '.join(self.lower)}>"

    def to_dict(self) -> dict[str, Any]:
        bands = {"coverage": self.coverage, "lower": self.lower, "upper": self.upper}
        return {**self.mean.to_dict(), "irf_bands": plain(bands)}

    def tables(self) -> list[Table]:
        ends = {"": self.mean.responses, " lower": self.lower, " upper": self.upper}

        def columns(shock: str) -> dict[str, Vector]:
            return {n + end: own[shock][n] for n in self.mean.shown for end, own in ends.items()}

        responses = {shock: columns(shock) for shock in self.lower}
        shown = list(next(iter(responses.values())))
        still = {
            shock: frozenset(name + end for name in names for end in ends)
            for shock, names in self.mean.still.items()
        }
        return replace(self.mean, responses=responses, shown=shown, still=still).tables()

    def flat_table(self) -> Table:
        rows: list[list[Cell]] = [
            [shock, name, period, *row]
            for shock, lower in self.lower.items()
            for name in lower
            for period, row in enumerate(
                np.column_stack([self[shock][name], lower[name], self.upper[shock][name]]).tolist()
            )
        ]
        return Table("", ["shock", "variable", "period", "mean", "lower", "upper"], rows, keys=3)

    def charts(self) -> list[Chart]:
        charts = []
        for shock, chart in zip(self.lower, self.mean.charts(), strict=True):
            still, ends = self.mean.still[shock], (self.lower[shock], self.upper[shock])
            low, high = ({n: x * (n not in still) for n, x in end.items()} for end in ends)
            panels = [
                replace(panel, marks=[Band(range(len(low[n])), low[n], high[n]), *panel.marks])
                for n, panel in zip(self.mean.shown, chart.panels, strict=True)
            ]
            title = f"{chart.title}, with {self.coverage:.0%} bands"
            charts.append(replace(chart, title=title, panels=panels))
        return charts


def response_bands(
    respond: Callable[[Values], Responses], draws: Draws, coverage: float
) -> ResponseBands:
    require_coverage(coverage)
    every = list(each_draw(draws))
    first = respond(every[0])
    shape = np.shape([list(paths.values()) for paths in first.responses.values()])
    cells = len(every) * np.prod(shape, dtype=float)
    limits.require_at_most(cells, 2 * limits.PATH_CELLS, "draws times responses times periods")
    paths = np.empty((len(every), *shape))
    bindings = []
    for number, values in enumerate(every):
        try:
            with notes.silenced():
                found = respond(values)
        except SoeError as error:
            error.related += (diagnostic("note", "this happened at one of the posterior draws"),)
            raise
        paths[number] = [list(found[shock].values()) for shock in first.responses]
        if isinstance(found, BoundedResponses):
            bindings.append(found.binding)
    if isinstance(first, BoundedResponses):
        first = replace(first, unbounded={}, binding=pooled(bindings))
    ends = np.quantile(paths, [(1 - coverage) / 2, (1 + coverage) / 2], axis=0)
    mean, lower, upper = (
        {
            s: dict(zip(first[s], own, strict=True))
            for s, own in zip(first.responses, x, strict=True)
        }
        for x in (paths.mean(axis=0), *ends)
    )
    note = f"{first.note} Mean and {100 * coverage:g}% band of {len(every):,} posterior draws."
    return ResponseBands(replace(first, responses=mean, note=note), lower, upper, coverage)
