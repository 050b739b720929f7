"""The best simple rule."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table


@dataclass(frozen=True, eq=False)
class Optimum(Result):
    """`objective` has its best `value` at `parameters`, and `start_value` at the file's `start`.

    `binding` says "lower" or "upper" for each parameter on a bound, and `on_edge` that a rule very
    near has no unique stable solution. `gain` is in percent of consumption, over the file's rule.
    `osr` says that the problem was that of the file's osr command.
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

    def to_dict(self) -> dict[str, Any]:
        keys = "objective value parameters binding on_edge start start_value".split()
        keys += ["gain"] * (self.gain is not None) + ["osr"] * self.osr
        return {"optimum": {key: plain(getattr(self, key)) for key in keys}}

    def tables(self) -> list[Table]:
        rows: list[list[Cell]] = [
            [name, self.start[name], value, self._bounds_in_words(name)]
            for name, value in self.parameters.items()
        ]
        rows.append([self.objective, self.start_value, self.value, ""])
        note = ""
        if self.gain is not None and math.isfinite(self.gain):
            note = f"The gain over the file's rule is {self.gain:.4g} percent of consumption."
        header = ["name", "in the file", "best", "bounds"]
        return [Table("Best simple rule", header, rows, note, digits=7)]

    def flat_table(self) -> Table:
        rows: list[list[Cell]] = [
            [name, self.start[name], value, self.binding.get(name, "")]
            for name, value in self.parameters.items()
        ]
        rows.append([self.objective, self.start_value, self.value, ""])
        return Table("", ["name", "start", "best", "binding"], rows)

    def _bounds_in_words(self, name: str) -> str:
        low, high = self.bounds[name]
        side = f", the {self.binding[name]} binds" if name in self.binding else ""
        return "none" if (low, high) == (-math.inf, math.inf) else f"{low:g} to {high:g}{side}"
