"""The conditions for optimal policy under commitment, derived symbolically.

The planner makes E Σ βᵗ [U(y) + λ' f(..., y(-1), y, y(+1), ...)] stationary. By each variable x:

    ∂U/∂x + Σ over k of β⁻ᵏ [λ' ∂f/∂x(+k)], dated k periods earlier = 0.

Long leads and lags enter as they are written, so the only multipliers are those of the equations.
"""

from dataclasses import replace

from smallopen.compiler.derivatives import gradient
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.planner import DISCOUNT, PlannersProblem
from smallopen.model.system import Equation, System, rewritten
from smallopen.model.timing import without_expectations
from smallopen.records import record


@record
class RamseySystem:
    """A square system. Its variables: the declared ones, `expectations`, then `multipliers`.

    Its equations: one constraint for each multiplier, then the planner's condition for each of the
    other variables, in their order. `expectations` stand for EXPECTATION operators, and map to
    their steady state in terms of the declared variables.
    """

    system: System
    multipliers: tuple[str, ...]
    expectations: dict[str, Node]

    @property
    def condition_rows(self) -> range:
        return range(len(self.multipliers), len(self.system.equations))

    def condition_row(self, variable: str) -> int:
        """The equation whose residual is the Lagrangian's derivative by `variable`."""
        return self.condition_rows[self.system.slots[variable]]


def ramsey_system(problem: PlannersProblem) -> RamseySystem:
    constraints, expectations = _with_named_expectations(problem.constraints)
    graph = constraints.graph
    multipliers = tuple(f"multiplier {i}" for i in range(1, len(constraints.equations) + 1))
    moving, discount = graph.mask(g.VARIABLE), graph.leaf(g.PARAMETER, DISCOUNT)
    slopes = {leaf.name: slope for leaf, slope in gradient(problem.objective, moving).items()}
    for name, equation in zip(multipliers, constraints.equations, strict=True):
        multiplier = graph.leaf(g.VARIABLE, name)
        for leaf, slope in gradient(equation.residual, moving).items():
            term = g.shifted(multiplier * slope, -leaf.shift) * discount**-leaf.shift
            slopes[leaf.name] = slopes.get(leaf.name, graph.zero) + term
    conditions = [
        Equation(
            slopes.get(name, graph.zero),
            graph.zero,
            problem.position,
            tags={"name": f"the planner's condition for {name}"},
        )
        for name in constraints.variables
    ]
    system = replace(
        constraints.extended(multipliers, conditions),
        parameters=tuple(dict.fromkeys((*constraints.parameters, DISCOUNT))),
        linear=constraints.linear and is_quadratic(problem.objective),
    )
    return RamseySystem(system, multipliers, expectations)


def is_quadratic(objective: Node) -> bool:
    moving = objective.graph.mask(g.VARIABLE)
    return not any(
        curvature.mask & moving
        for slope in gradient(objective, moving).values()
        for curvature in gradient(slope, moving).values()
    )


def _with_named_expectations(system: System) -> tuple[System, dict[str, Node]]:
    """The system without EXPECTATION operators, and the steady state of what stands for them."""
    timed, graph = without_expectations(system), system.graph
    if not timed.auxiliaries:
        return system, {}
    names = {aux.name: f"expected value {i}" for i, aux in enumerate(timed.auxiliaries, 1)}
    levels = timed.steady_levels()
    renamed = {
        leaf: graph.leaf(g.VARIABLE, names[leaf.name], leaf.shift)
        for leaf in list(graph.leaves_of(graph.mask(g.VARIABLE)))
        if leaf.name in names
    }
    equations = rewritten(timed.system.equations, lambda sides: g.substitute(sides, renamed))
    named = replace(
        system,
        variables=(*system.variables, *names.values()),
        equations=equations,
        steady_equations=equations,
    )
    return named, {names[leaf.name]: level for leaf, level in levels.items()}
