"""The steady state with its parameters, and the residuals of the static equations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from smallopen.model.labels import Labels
from smallopen.output.chart import Bars, Chart, Panel
from smallopen.output.data import plain
from smallopen.output.result import ByVariable, Listing, Names, Result, select_variables
from smallopen.output.table import Cell, Table

NOISE = 1e-13
"""A level below this is shown as zero, unless it is known to move by as little."""


def zero_if_noise(level: float, movement: float = 1.0) -> float:
    return 0.0 if abs(level) < min(NOISE, movement) else level


def values_table(
    title: str, noun: str, values: Mapping[str, float], long_names: Mapping[str, str]
) -> Table:
    labels = Labels.of(long_names)
    described = any(name in labels for name in values) and not labels.preferred
    rows: list[list[Cell]] = [
        [name, value, *[labels.get(name, "")] * described] for name, value in values.items()
    ]
    header = [noun, "value", *["description"] * described]
    return Table(
        title, header, rows, digits=6, labels=Labels({}, labels.units) if described else labels
    )


def bar_chart(
    title: str,
    values: Mapping[str, float],
    long_names: Mapping[str, str] | None = None,
    what: str = "",
) -> Chart:
    """The axis says `what` is shown, with a unit that all share. Others stand after the names."""
    labels = Labels.of({} if long_names is None else long_names)
    units = {name: labels.units.get(name, "") for name in values}
    common = next(iter(units.values())) if len(set(units.values())) == 1 else ""
    names = [labels.title(n, values) + f" ({unit})" * (unit != common) for n, unit in units.items()]
    panel = Panel("", [Bars(names, list(values.values()))], baseline=None)
    return Chart(
        title, [panel], ", ".join(filter(None, (what, common))), (6.0, 0.8 + 0.22 * len(values))
    )


@dataclass(frozen=True, eq=False)
class SteadyState(ByVariable):
    """`steady_state[variable]` is its level. `parameters` are as steady_state_model left them."""

    levels: Mapping[str, float]
    parameters: Mapping[str, float]
    long_names: Mapping[str, str] = field(default_factory=dict)
    tiny: frozenset[str] = frozenset()
    """The variables whose level is below NOISE, and yet no rounding error."""
    shown: Sequence[str] = ()
    """The variables that tables and plots hold, if not all."""

    def __getitem__(self, variable: str) -> float:
        return self.levels[variable]

    def of(self, variables: Names | None) -> "SteadyState":
        """Just these of its variables, if any are named."""
        held, shown = select_variables(tuple(self.levels), variables, tuple(self.shown))
        return replace(self, levels={name: self[name] for name in held}, shown=shown)

    def to_dict(self) -> dict[str, Any]:
        return {"parameters": plain(self.parameters), "steady_state": plain(self.levels)}

    def tables(self) -> list[Table]:
        return [values_table("Steady state", "variable", self._shown(), self.long_names)]

    def flat_table(self) -> Table:
        return Table("", ["variable", "steady_state"], list(self.levels.items()))

    def charts(self) -> list[Chart]:
        return [bar_chart("Steady state", self._shown(), self.long_names)]

    def _listing(self) -> Listing:
        return Listing(self.levels, self.shown or list(self.levels), self.long_names)

    def _relisted(self, shown: Sequence[str], long_names: Mapping[str, str]) -> Result:
        return replace(self, shown=shown, long_names=long_names)

    def _shown(self) -> dict[str, float]:
        levels = {name: self[name] for name in self.shown or self.levels}
        return {n: x if n in self.tiny else zero_if_noise(x) for n, x in levels.items()}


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
