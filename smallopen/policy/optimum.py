"""The best simple rule."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from smallopen.output.chart import Bars, Chart, Panel
from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table


class Baseline(NamedTuple):
    """The baseline as it is given, and the `gain` over it of a scenario at its best rule."""

    name: str
    parameters: Mapping[str, float]
    value: float
    gain: float | None


@dataclass(frozen=True, eq=False)
class Optimum(Result):
    """`objective` has its best `value` at `parameters`, and `start_value` at the file's `start`.

    `binding` says "lower" or "upper" for each parameter on a bound, and `on_edge` that a rule very
    near has no unique stable solution. `gain` is in percent of consumption, over the file's rule.
    `osr` says that the problem was that of the file's osr command. If the rule is that of a
    `scenario`, `start` is the scenario's too, and `baseline` stands beside it. If bounds are
    honoured, `value` has a `standard_error`, as does its change from `start_value`.
    """

    objective: str
    parameters: Mapping[str, float]
    value: float
    bounds: Mapping[str, tuple[float, float]]
    binding: Mapping[str, str]
    on_edge: bool
    start: Mapping[str, float]
    start_value: float
    gain: float | None = None
    osr: bool = False
    scenario: str | None = None
    baseline: Baseline | None = None
    standard_error: float | None = None
    change_standard_error: float | None = None
    note: str = ""

    def to_dict(self) -> dict[str, Any]:
        keys = "objective value parameters binding on_edge start start_value".split()
        keys += ["gain"] * (self.gain is not None) + ["osr"] * self.osr
        keys += ["standard_error", "change_standard_error"] * (self.standard_error is not None)
        content = {key: getattr(self, key) for key in keys}
        if self.baseline:
            content |= {"scenario": self.scenario, "baseline": self.baseline._asdict()}
        return {"optimum": plain(content)}

    def tables(self) -> list[Table]:
        rows: list[list[Cell]] = [
            [name, self.start[name], value, self._bounds_in_words(name)]
            for name, value in self.parameters.items()
        ]
        rows.append([self.objective, self.start_value, self.value, ""])
        title, header = "Best simple rule", ["name", "in the file", "best", "bounds"]
        note = _gain_in_words(self.gain, "the file's rule")
        if baseline := self.baseline:
            title = f"{title} for {self.scenario}"
            header[1:3] = [
                f"{baseline.name}\nas given",
                *(f"{self.scenario}\n{x}" for x in ("as given", "best")),
            ]
            for row, value in zip(
                rows, [*baseline.parameters.values(), baseline.value], strict=True
            ):
                row.insert(1, value)
            note = _gain_in_words(self.gain, f"{self.scenario} as given")
            note = f"{note} {_gain_in_words(baseline.gain, baseline.name)}".strip()
        if self.standard_error is not None:
            note = (
                f"The best value has a standard error of {self.standard_error:.2g}, and its change "
                f"one of {self.change_standard_error:.2g}. {self.note}"
            )
        return [Table(title, header, rows, note, digits=7)]

    def charts(self) -> list[Chart]:
        names = ["as given", "best"]
        pairs = {name: [self.start[name], value] for name, value in self.parameters.items()}
        pairs[self.objective] = [self.start_value, self.value]
        panels = [Panel(name, [Bars(names, values)], None) for name, values in pairs.items()]
        return [Chart(self.tables()[0].title, panels, panel_size=(2.7, 1.2))]

    def flat_table(self) -> Table:
        rows: list[list[Cell]] = [
            [name, self.start[name], value, self.binding.get(name, "")]
            for name, value in self.parameters.items()
        ]
        rows.append([self.objective, self.start_value, self.value, ""])
        if self.standard_error is not None:
            rows.append([f"standard_error({self.objective})", None, self.standard_error, ""])
        return Table("", ["name", "start", "best", "binding"], rows)

    def _bounds_in_words(self, name: str) -> str:
        low, high = self.bounds[name]
        side = f", the {self.binding[name]} binds" if name in self.binding else ""
        return "none" if (low, high) == (-math.inf, math.inf) else f"{low:g} to {high:g}{side}"


def _gain_in_words(gain: float | None, over: str) -> str:
    if gain is None or not math.isfinite(gain):
        return ""
    return f"The gain over {over} is {gain:.4g} percent of consumption."


@dataclass(frozen=True, eq=False, repr=False)
class Optima(Result):
    """Each scenario at its own best rule, baseline first: `optima["peg"].parameters`.

    If the objective is welfare, `gains` are over the baseline at its best rule, in percent of
    consumption. A scenario lacks the parameters that its rule does not have, or that it fixes.
    """

    scenarios: Mapping[str, Optimum]
    gains: Mapping[str, float]

    def __getitem__(self, name: str) -> Optimum:
        return self.scenarios[name]

    def __repr__(self) -> str:
        return f"<Optima of {', '.join(self.scenarios)}>"

    def to_dict(self) -> dict[str, Any]:
        scenarios = [{"name": name, **own.to_dict()} for name, own in self.scenarios.items()]
        for scenario, gain in zip(scenarios, self.gains.values(), strict=False):
            scenario["gain"] = plain(gain)
        return {"scenarios": scenarios}

    def tables(self) -> list[Table]:
        baseline, first = next(iter(self.scenarios.items()))
        header = [
            "scenario",
            *self._parameters,
            *(f"{first.objective}\n{x}" for x in ("as given", "best")),
        ]
        header += ["gain, %"] * bool(self.gains) + ["s.e."] * self._is_simulated
        rows = [[cell if cell is not None else "" for cell in row] for row in self._rows()]
        sentences = [
            first.note,
            f"Gain: the percent of its consumption that {baseline}, at its best rule, would need "
            "to be as good." * bool(self.gains),
            "A blank parameter is not free in that scenario." * any("" in row for row in rows),
            *(
                f"{scenario}: {name} is at its {side} bound."
                for scenario, own in self.scenarios.items()
                for name, side in own.binding.items()
            ),
            *(
                f"{n}: the rule is on the edge of determinacy."
                for n, x in self.scenarios.items()
                if x.on_edge
            ),
        ]
        note = " ".join(filter(None, sentences))
        return [
            Table(
                "Each scenario at its best simple rule",
                header,
                rows,
                note,
                decimals="common",
                digits=6,
            )
        ]

    def flat_table(self) -> Table:
        header = [
            "scenario",
            *self._parameters,
            "start_value",
            "value",
            *["gain"] * bool(self.gains),
            *["standard_error"] * self._is_simulated,
        ]
        return Table("", header, self._rows())

    def charts(self) -> list[Chart]:
        (baseline, first), *_ = self.scenarios.items()
        values = {name: own.value for name, own in self.scenarios.items()}
        title, unit = "Each scenario at its best simple rule", first.objective
        if self.gains:
            values = {name: gain for name, gain in self.gains.items() if name != baseline}
            title, unit = f"Gain over {baseline}, each at its best rule", "percent of consumption"
        panel = Panel("", [Bars(list(values), list(values.values()))], None)
        return [Chart(title, [panel], unit, (6.0, 0.8 + 0.4 * len(values)))]

    @property
    def _is_simulated(self) -> bool:
        return next(iter(self.scenarios.values())).standard_error is not None

    @property
    def _parameters(self) -> list[str]:
        return list(dict.fromkeys(n for own in self.scenarios.values() for n in own.parameters))

    def _rows(self) -> list[list[Cell]]:
        return [
            [name, *map(own.parameters.get, self._parameters), own.start_value, own.value]
            + ([self.gains[name]] if self.gains else [])
            + [own.standard_error] * self._is_simulated
            for name, own in self.scenarios.items()
        ]
