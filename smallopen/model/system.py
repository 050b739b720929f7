"""A system of equations, the form that every later stage works on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property

from smallopen.language.source import Position
from smallopen.model import graph as g
from smallopen.model.graph import Graph, Node
from smallopen.records import record


@record
class Equation:
    """`left = right`. `number` counts the user's equations from 1, and is 0 for one soe added."""

    left: Node
    right: Node
    position: Position
    number: int = 0
    tags: Mapping[str, str] = field(default_factory=dict)

    @property
    def residual(self) -> Node:
        return self.left - self.right

    @property
    def label(self) -> str:
        if not self.number and "target" in self.tags:
            return f"the target for {self.tags['target']}"
        if not self.number and self.tags.get("name"):
            return self.tags["name"]
        name = f" ({self.tags['name']})" if self.tags.get("name") else ""
        return (f"equation {self.number}" if self.number else "an added equation") + name


def rewritten(
    equations: Sequence[Equation], change: Callable[[list[Node]], list[Node]]
) -> tuple[Equation, ...]:
    """The equations after `change` has been applied, in one pass, to all their sides."""
    sides = change([side for equation in equations for side in (equation.left, equation.right)])
    return tuple(
        replace(equation, left=left, right=right)
        for equation, left, right in zip(equations, sides[::2], sides[1::2], strict=True)
    )


def made_static(roots: Sequence[Node]) -> list[Node]:
    """The expressions with time taken out: no leads, lags, expectations or STEADY_STATE()."""
    if not roots:
        return []
    graph = roots[0].graph

    def change(node: Node, operands: list[Node]) -> Node | None:
        if node.op == g.EXPECTATION:
            return operands[0]
        if operands:
            return None
        is_shock = node.op == g.SHOCK or (node.op == g.STEADY and node.name in shocks)
        return graph.leaf(g.SHOCK if is_shock else g.VARIABLE, node.name)

    shocks = {leaf.name for leaf in graph.leaves_of(graph.mask(g.SHOCK))}
    return g.rewrite(roots, graph.mask(g.VARIABLE, g.SHOCK, g.STEADY), change)


def at_steady_state(root: Node) -> Node:
    """The STEADY_STATE operator."""
    graph = root.graph

    def change(node: Node, operands: list[Node]) -> Node | None:
        if node.op == g.EXPECTATION:
            return operands[0]
        return None if operands else graph.leaf(g.STEADY, node.name)

    return g.rewrite([root], graph.mask(g.VARIABLE, g.SHOCK), change)[0]


@record
class System:
    """Equations with leads and lags of any length, and the names that they are over.

    A *point* is one value for each of `names`: variables, shocks, known shocks, parameters.
    `steady_equations` hold in the steady state; they are `equations` unless [static] and
    [dynamic] tags say otherwise. Names that soe adds cannot be spelt in a model file.
    `reported` has the definition of each variable that is only there to be shown.
    """

    graph: Graph
    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    known_shocks: tuple[str, ...]
    parameters: tuple[str, ...]
    equations: tuple[Equation, ...]
    steady_equations: tuple[Equation, ...]
    linear: bool = False
    reported: Mapping[str, Equation] = field(default_factory=dict)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self.variables + self.shocks + self.known_shocks + self.parameters

    @cached_property
    def slots(self) -> dict[str, int]:
        """Each name's place in a point."""
        return {name: slot for slot, name in enumerate(self.names)}

    @cached_property
    def static_equations(self) -> tuple[Equation, ...]:
        return rewritten(self.steady_equations, made_static)

    @cached_property
    def used_parameters(self) -> frozenset[str]:
        sides = (equation.residual for equation in self.equations + self.steady_equations)
        mask = g.joint_mask(sides) & self.graph.mask(g.PARAMETER)
        return frozenset(leaf.name for leaf in self.graph.leaves_of(mask))

    def absent_variables(self, *others: Node) -> list[str]:
        """The variables that are in no equation, and in none of `others`."""
        mask = g.joint_mask([*(equation.residual for equation in self.equations), *others])
        present = {leaf.name for leaf in self.graph.leaves_of(mask) if leaf.op == g.VARIABLE}
        return [name for name in self.variables if name not in present]

    def extended(self, variables: Sequence[str], equations: Sequence[Equation]) -> "System":
        """The system with more variables, which come last, and more equations."""
        return replace(
            self,
            variables=(*self.variables, *variables),
            equations=(*self.equations, *equations),
            steady_equations=(*self.steady_equations, *equations),
        )

    def reporting(self, definitions: Mapping[str, Equation], after: int) -> "System":
        """The system with reported variables, which follow its first `after` variables."""
        return replace(
            self.extended((), list(definitions.values())),
            variables=(*self.variables[:after], *definitions, *self.variables[after:]),
            linear=self.linear and not definitions,
            reported=definitions,
        )
