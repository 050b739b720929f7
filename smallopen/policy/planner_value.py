"""What optimal policy achieves, in the planner's own objective."""

from dataclasses import dataclass
from typing import Any

from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Table


@dataclass(frozen=True, eq=False)
class PlannerValue(Result):
    """Discounted sums of planner_objective. `order` is None along a perfect-foresight path.

    `conditional` starts from the given states, with the planner's earlier promises at their steady
    state. `without_promises` starts with the multipliers at zero, where that is computed.
    """

    order: int | None
    unconditional: float
    conditional: float
    without_promises: float | None = None

    def to_dict(self) -> dict[str, Any]:
        values = {
            "order": self.order,
            "unconditional": self.unconditional,
            "conditional": self.conditional,
            "conditional_zero_multipliers": self.without_promises,
        }
        return {"planner_objective": plain(values)}

    def tables(self) -> list[Table]:
        rows = [("unconditional", self.unconditional), ("conditional", self.conditional)]
        if self.without_promises is not None:
            rows.append(("conditional, from zero multipliers", self.without_promises))
        how = f"at order {self.order}" if self.order else "along the path"
        title = f"Planner's objective, discounted sum {how}"
        return [Table(title, ["expectation", "value"], rows, decimals="common", digits=8)]

    def flat_table(self) -> Table:
        return Table("", ["measure", "value"], list(self.to_dict()["planner_objective"].items()))
