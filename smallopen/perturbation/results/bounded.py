"""Responses and paths that honour the model's bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.output.chart import Chart, Curve, Mark, Shade
from smallopen.output.data import plain
from smallopen.output.result import titled
from smallopen.output.table import Table
from smallopen.perturbation.bounded import Bounded, Wording
from smallopen.perturbation.results.binding import (
    Binding,
    Tally,
    binding_key,
    binding_tables,
    bindings_along,
)
from smallopen.perturbation.results.layout import Solved
from smallopen.perturbation.results.percent import Percent
from smallopen.perturbation.results.series import Paths, Responses
from smallopen.perturbation.sample_moments import Sampling

UNBOUNDED = "without bounds"


@dataclass(frozen=True, eq=False)
class BoundedResponses(Responses):
    """`unbounded` are the responses if no bound could bind, which plots draw where they differ."""

    unbounded: Mapping[str, Mapping[str, Vector]] = field(default_factory=dict)
    binding: Sequence[Binding] = ()

    def to_dict(self) -> dict[str, Any]:
        beside = {"unbounded": plain(self.unbounded)} if self.unbounded else {}
        return {**super().to_dict(), **beside, **binding_key(self.binding)}

    def in_percent(self, percent: Percent) -> Responses:
        unbounded = {shock: percent.scaled(paths) for shock, paths in self.unbounded.items()}
        return Responses.in_percent(replace(self, unbounded=unbounded), percent)

    def tables(self) -> list[Table]:
        tables = []
        for shock, table in zip(self.responses, super().tables(), strict=True):
            title = f"Bounds after {titled(shock, self.long_names)}"
            tables += [table, *binding_tables(self._after(shock), title)]
        return tables

    def charts(self) -> list[Chart]:
        charts = []
        for shock, chart in zip(self.responses, super().charts(), strict=True):
            periods, panels = np.arange(len(self[shock][self.shown[0]])), []
            shades = shaded(self._after(shock), periods)
            for name, panel in zip(self.shown, chart.panels, strict=True):
                beside = []
                if self._differs(shock, name):
                    beside = [Curve(periods, self.unbounded[shock][name], label=UNBOUNDED)]
                panels.append(replace(panel, marks=[*panel.marks, *beside, *shades]))
            charts.append(replace(chart, panels=panels))
        return charts

    def _after(self, shock: str) -> list[Binding]:
        return [each for each in self.binding if each.shock == shock]

    def _differs(self, shock: str, name: str) -> bool:
        if not self.unbounded:
            return False
        paths = self.unbounded[shock]
        size, largest = np.abs(paths[name]).max(), max(np.abs(x).max() for x in paths.values())
        return bool(np.abs(paths[name] - self[shock][name]).max() > 1e-9 * size + 1e-12 * largest)


def responses_at_bounds(
    bounded: Bounded, shocks: Sequence[str], impulses: Matrix, periods: int
) -> tuple[Tensor, list[Binding]]:
    """The paths from the steady state by impulse, variable and period, and what binds on them."""
    surprises = np.zeros((periods, *impulses.shape))
    surprises[0] = impulses
    gaps, binding = [], []
    # One at a time, so that each is searched for a second equilibrium.
    for place, shock in enumerate(shocks):
        wording = Wording(0, f" of the response to {shock}")
        found = bounded.simulate(surprises[:, [place]], wording=wording)
        gaps.append(found.gaps[:, 0].T)
        binding += bindings_along(bounded.names, found.binds[:, 0], 0, shock)
    return np.array(gaps), binding


class BoundedSampler:
    """Paths for batches of shocks, both in the units of `in_units`. It counts what binds."""

    def __init__(self, solution: Solved, sampling: Sampling) -> None:
        self._bounded, self._sampling, self._units = solution.bounded(), sampling, solution.units
        self._sizes, self._done = np.sqrt(solution.rule.covariance.diagonal()), 0
        self.tally = Tally(self._bounded.names)

    def __call__(self, shocks: Tensor) -> Tensor:
        drop, done = self._sampling.drop, self._done
        wording = Wording(1 - drop, first_sample=done + 1)
        found = self._bounded.simulate(
            shocks * self._sizes, self._sampling.start, wording, review=not done
        )
        self._done += shocks.shape[1]
        self.tally.add(found.binds[drop:])
        paths: Tensor = found.gaps / self._units
        return paths


@dataclass(frozen=True, eq=False)
class BoundedSimulation(Paths):
    """Plots shade the periods in which a bound binds."""

    binding: Sequence[Binding] = ()

    def _content(self) -> dict[str, Any]:
        return {**super()._content(), **binding_key(self.binding)}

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
