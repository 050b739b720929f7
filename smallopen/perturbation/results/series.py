"""Results over time: impulse responses and paths."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from smallopen.arrays import Vector
from smallopen.model.labels import Labels
from smallopen.output.chart import Chart, Curve, variable_panel
from smallopen.output.data import plain, with_lists
from smallopen.output.result import ByVariable, Listing, Result, titled
from smallopen.output.table import Cell, NumberedRows, Table
from smallopen.perturbation.results.percent import Percent
from smallopen.steady.result import NOISE, zero_if_noise

_NOISE = 1e-12
_MOST_COLUMNS = 12
"""With more variables than this, a table has one row for each and a few periods."""
_USUAL_STEPS = (0, 1, 2, 4, 8, 20)


def without_noise(series: Mapping[str, Vector], scale: float) -> dict[str, Vector]:
    """The series with zero for what is only the rounding error of numbers of size `scale`."""
    return {
        name: np.zeros(len(path)) if np.abs(path).max() <= _NOISE * scale else path
        for name, path in series.items()
    }


def series_table(
    title: str,
    series: Mapping[str, Vector],
    first_period: int,
    note: str,
    labels: Mapping[str, str] | None = None,
) -> Table:
    whole = partial(_by_period, title, series, first_period, note, labels or {})
    if len(series) <= _MOST_COLUMNS:
        return whole()
    length = len(next(iter(series.values()), ()))
    if length <= len(_USUAL_STEPS):
        steps = list(range(length))
    else:
        steps = [t for t in _USUAL_STEPS[:-1] if t < length - 1] + [length - 1]
        note += " For every period, choose variables with --vars, or use -f csv."
    cells = np.array([path[steps] for path in series.values()])
    noise = _NOISE * np.array([[np.abs(path).max()] for path in series.values()])
    shown = np.where(np.abs(cells) <= noise, 0.0, cells).tolist()
    rows = [[name, *row] for name, row in zip(series, shown, strict=True)]
    header = ["variable", *(f"t={first_period + t}" for t in steps)]
    return Table(title, header, rows, note.strip(), digits=4, labels=labels or {}, whole=whole)


def _by_period(
    title: str, series: Mapping[str, Vector], first: int, note: str, labels: Mapping[str, str]
) -> Table:
    rows = NumberedRows(series.values(), first)
    return Table(title, ["period", *series], rows, note, decimals="common", labels=labels)


def units_in(long_names: Mapping[str, str], names: Iterable[str]) -> dict[str, Any]:
    """The key of a result's JSON that has the units of these names, if any has one."""
    known = Labels.of(long_names).units
    units = {name: known[name] for name in names if name in known}
    return {"units": units} if units else {}


@dataclass(frozen=True, eq=False)
class Responses(ByVariable):
    """`responses[shock][variable]` is an array that starts with the impact period.

    `shown` are the variables that tables and plots hold. `still` has for each shock those whose
    response is only rounding noise, which they show as zero.
    """

    responses: Mapping[str, Mapping[str, Vector]]
    shown: Sequence[str]
    long_names: Mapping[str, str] = field(default_factory=dict)
    note: str = ""
    still: Mapping[str, frozenset[str]] = field(default_factory=dict)

    def __getitem__(self, shock: str) -> Mapping[str, Vector]:
        return self.responses[shock]

    def to_dict(self) -> dict[str, Any]:
        names = next(iter(self.responses.values()), ())
        return {"irf": plain(self.responses), **units_in(self.long_names, names)}

    def in_percent(self, percent: Percent) -> "Responses":
        responses = {shock: percent.scaled(paths) for shock, paths in self.responses.items()}
        note = f"{self.note} {percent.note(self.shown)}".strip()
        return replace(self, responses=responses, long_names=percent.labels, note=note)

    def tables(self) -> list[Table]:
        return [
            series_table(self._title(s), self._shown(s), 0, self.note, self.long_names)
            for s in self.responses
        ]

    def flat_table(self) -> Table:
        rows: list[list[Cell]] = [
            [shock, t, *row]
            for shock, paths in self.responses.items()
            for t, row in enumerate(np.array(list(paths.values())).T.tolist())
        ]
        return Table(
            "", ["shock", "period", *next(iter(self.responses.values()), ())], rows, keys=2
        )

    def charts(self) -> list[Chart]:
        return [
            Chart(
                self._title(shock),
                [
                    variable_panel(name, self.long_names, [Curve(np.arange(len(path)), path)])
                    for name, path in self._shown(shock).items()
                ],
                "periods after the shock",
                note=self.note,
            )
            for shock in self.responses
        ]

    def _listing(self) -> Listing:
        return Listing(next(iter(self.responses.values()), ()), self.shown, self.long_names)

    def _relisted(self, shown: Sequence[str], long_names: Mapping[str, str]) -> Result:
        return replace(self, shown=shown, long_names=long_names)

    def _title(self, shock: str) -> str:
        return f"Responses to {titled(shock, self.long_names, self.responses)}"

    def _shown(self, shock: str) -> dict[str, Vector]:
        still = self.still.get(shock, ())
        return {name: self[shock][name] * (name not in still) + 0.0 for name in self.shown}


@dataclass(frozen=True, eq=False)
class Paths(ByVariable):
    """`paths[variable]` is an array of levels that starts with period 1.

    Plots mark each variable's level in `reference`, which is usually its steady state. The
    variables in `still` leave it only by rounding noise; at None, their size decides which do.
    """

    paths: Mapping[str, Vector]
    shown: Sequence[str]
    reference: Mapping[str, float]
    long_names: Mapping[str, str] = field(default_factory=dict)
    title: str = "Simulated paths"
    note: str = ""
    still: frozenset[str] | None = None

    def __getitem__(self, variable: str) -> Vector:
        return self.paths[variable]

    def to_dict(self) -> dict[str, Any]:
        return with_lists(self._content())

    def _content(self) -> dict[str, Any]:
        return {"paths": dict(self.paths), **units_in(self.long_names, self.paths)}

    def tables(self) -> list[Table]:
        return [series_table(self.title, self._shown(), 1, self.note, self.long_names)]

    def flat_table(self) -> Table:
        return Table("", ["period", *self.paths], NumberedRows(self.paths.values()))

    def charts(self) -> list[Chart]:
        panels = [
            variable_panel(
                name,
                self.long_names,
                [Curve(np.arange(1, len(path) + 1), path)],
                zero_if_noise(self.reference[name]),
            )
            for name, path in self._shown().items()
        ]
        return [Chart(self.title, panels, "period", note=self.note)]

    def _listing(self) -> Listing:
        return Listing(self.paths, self.shown, self.long_names)

    def _relisted(self, shown: Sequence[str], long_names: Mapping[str, str]) -> Result:
        return replace(self, shown=shown, long_names=long_names)

    def _shown(self) -> dict[str, Vector]:
        shown = {}
        for name in self.shown:
            path, level = self[name], self.reference[name]
            if self.still is None:
                flat = np.abs(path - level).max() <= NOISE * max(1.0, abs(level))
            else:
                flat = name in self.still
            shown[name] = np.full(len(path), zero_if_noise(level)) if flat else path
        return shown
