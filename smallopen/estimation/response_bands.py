"""Impulse responses over posterior draws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smallopen.arrays import Vector
from smallopen.estimation.targets import Values
from smallopen.forecasting.bands import require_coverage
from smallopen.output.chart import Band, Chart
from smallopen.output.data import plain
from smallopen.output.over_draws import DrawCount, Stack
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
    failed_draws: int = 0

    def __getitem__(self, shock: str) -> Mapping[str, Vector]:
        return self.mean[shock]

    def __repr__(self) -> str:
        return f"<ResponseBands for {', '.join(self.lower)}>"

    def to_dict(self) -> dict[str, Any]:
        bands = {"coverage": self.coverage, "lower": self.lower, "upper": self.upper}
        return {**self.mean.to_dict(), "irf_bands": plain(bands), "failed_draws": self.failed_draws}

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
    respond: Callable[[Values], Responses], draws: Sequence[Values], coverage: float
) -> ResponseBands:
    """Draws without a solution are counted."""
    require_coverage(coverage)
    count, stack, first, bindings = DrawCount(), Stack(len(draws)), None, []
    for draw in draws:
        if (found := count.attempt(respond, draw)) is None:
            continue
        first = found if first is None else first
        stack.add({shock: found[shock] for shock in first.responses})
        if isinstance(found, BoundedResponses):
            bindings.append(found.binding)
    count.report()
    assert first is not None
    if isinstance(first, BoundedResponses):
        first = replace(first, unbounded={}, binding=pooled(bindings))
    mean, lower, upper = stack.summary(coverage)
    note = f"{first.note} {count.note(coverage)}"
    return ResponseBands(
        replace(first, responses=mean, note=note), lower, upper, coverage, count.failed
    )
