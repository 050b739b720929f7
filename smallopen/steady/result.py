"""The steady state with its parameters, and the residuals of the static equations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from smallopen.output.chart import Bars, Chart, Panel
from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table

NOISE = 1e-13
"""A level below this is shown as zero, unless it is known to move by as little."""


def zero_if_noise(level: float, movement: float = 1.0) -> float:
    return 0.0 if abs(level) < min(NOISE, movement) else level


def values_table(
    title: str, noun: str, values: Mapping[str, float], long_names: Mapping[str, str]
) -> Table:
    described = any(name in long_names for name in values)
    rows: list[list[Cell]] = [
        [name, value, *[long_names.get(name, "")] * described] for name, value in values.items()
    ]
    return Table(title, [noun, "value", *["description"] * described], rows, digits=6)


def bar_chart(title: str, values: Mapping[str, float]) -> Chart:
    panel = Panel("", [Bars(list(values), list(values.values()))], baseline=None)
    return Chart(title, [panel], panel_size=(6.0, 0.8 + 0.22 * len(values)))


@dataclass(frozen=True, eq=False)
class SteadyState(Result):
    """`steady_state[variable]` is its level. `parameters` are as steady_state_model left them."""

    levels: Mapping[str, float]
    parameters: Mapping[str, float]
    long_names: Mapping[str, str] = field(default_factory=dict)
    tiny: frozenset[str] = frozenset()
    """The variables whose level is below NOISE, and yet no rounding error."""

    def __getitem__(self, variable: str) -> float:
        return self.levels[variable]

    def to_dict(self) -> dict[str, Any]:
        return {"parameters": plain(self.parameters), "steady_state": plain(self.levels)}

    def tables(self) -> list[Table]:
        return [values_table("Steady state", "variable", self._shown(), self.long_names)]

    def flat_table(self) -> Table:
        return Table("", ["variable", "steady_state"], list(self.levels.items()))

    def charts(self) -> list[Chart]:
        return [bar_chart("Steady state", self._shown())]

    def _shown(self) -> dict[str, float]:
        return {n: x if n in self.tiny else zero_if_noise(x) for n, x in self.levels.items()}


@dataclass(frozen=True, eq=False)
class Residuals(Result):
    """Each static equation's left side less its right side."""

    labels: Sequence[str]
    residuals: Sequence[float]

    def to_dict(self) -> dict[str, Any]:
        return {"residuals": plain(list(self.residuals))}

    def tables(self) -> list[Table]:
        return [self.flat_table()]

    def flat_table(self) -> Table:
        rows: list[list[Cell]] = [[*row] for row in zip(self.labels, self.residuals, strict=True)]
        return Table("Residuals of the static equations", ["equation", "residual"], rows)
