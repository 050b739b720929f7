"""The planner's objective U(y), and its discounted sum E Σ βᵗ U(yₜ) under a policy."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.compiler.codegen import Function
from smallopen.compiler.derivatives import first_derivatives, next_derivatives
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.system import System
from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Table
from smallopen.perturbation.discounted import along_rule, discounted_sum
from smallopen.perturbation.expected_value import Argument, Expansion, Stacked
from smallopen.perturbation.solve import Perturbation
from smallopen.perturbation.units import units_if_uneven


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


class CompiledObjective:
    """Derivatives are by `variables`, and points are those of `system`."""

    def __init__(self, objective: Node, variables: tuple[str, ...], system: System) -> None:
        columns = {system.graph.leaf(g.VARIABLE, name): j for j, name in enumerate(variables)}
        self._size = len(variables)
        self._first = first_derivatives([objective], columns)
        self._second = next_derivatives(self._first, columns)
        outputs = [objective, *(entry.value for entry in self._first + self._second)]
        self._function = Function.by_name(outputs, system.slots)

    def expansion(self, point: list[float]) -> tuple[float, Vector, Matrix]:
        """The value, the gradient and the Hessian."""
        values = iter(self._function(point).tolist())
        level, slopes, curvature = next(values), np.zeros(self._size), np.zeros((self._size,) * 2)
        for entry in self._first:
            slopes[entry.columns] = next(values)
        for entry in self._second:
            curvature[entry.columns] = curvature[entry.columns[::-1]] = next(values)
        return level, slopes, curvature


def value_along_path(objective: Vector, discount: float) -> PlannerValue:
    """From U in each period. As in Dynare, the last period is taken to last for ever."""
    weights = discount ** np.arange(len(objective) + 1)
    for_ever = float(objective[-1]) / (1 - discount)
    return PlannerValue(None, for_ever, float(weights @ np.append(objective, for_ever)))


def expected_value(
    found: Perturbation,
    objective: Expansion,
    discount: float,
    order: int,
    start: Vector,
    multipliers: Collection[str] | None,
) -> PlannerValue:
    """`start` holds the states and then the shocks of period 1, less their steady state.

    `multipliers` are the planner's under commitment, and None under discretion.
    """
    rule, dynamic = found.rule, found.compiled.dynamic
    level, slopes = objective.level, objective.slope
    curvature = objective.curvature * (order > 1)
    variables = [Argument(False, row, 0) for row in range(len(slopes))]
    mean = Stacked(rule, variables, units_if_uneven(found)).mean(
        Expansion(level, slopes, curvature)
    )
    value = discounted_sum(rule, along_rule(rule, level, slopes, curvature), discount)
    without_promises = None
    if multipliers is not None:
        fresh = start.copy()
        for j, row in enumerate(rule.states.tolist()):
            meaning = dynamic.meaning(dynamic.system.variables[row], -1)
            if meaning and meaning[0] in multipliers:
                fresh[j] = -rule.steady[row]
        without_promises = value.at(fresh)
    return PlannerValue(order, mean / (1 - discount), value.at(start), without_promises)
