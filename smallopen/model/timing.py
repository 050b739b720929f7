"""Bringing a system to one lead, one lag and current shocks, with auxiliary variables.

Under uncertainty E[f(x(+2))] is not f(E[x(+2)]). So a distant lead is not replaced alone: the
whole term in which it enters nonlinearly becomes the auxiliary variable.
"""

from dataclasses import replace

from smallopen.language.source import Position
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.system import Equation, System, made_static
from smallopen.records import value_record


@value_record
class Auxiliary:
    """An added variable, equal to the current expectation of `definition`.

    One that only carries a past value has that value's name and date as `echo`.
    """

    name: str
    definition: Node
    echo: tuple[str, int] | None = None


@value_record
class Timed:
    """A system whose last variables are `auxiliaries`; each is defined by those before it."""

    system: System
    auxiliaries: tuple[Auxiliary, ...]

    def steady_levels(self) -> dict[Node, Node]:
        """Each auxiliary's steady state, in terms of the original names."""
        levels: dict[Node, Node] = {}
        definitions = made_static([auxiliary.definition for auxiliary in self.auxiliaries])
        for auxiliary, definition in zip(self.auxiliaries, definitions, strict=True):
            earlier = {leaf: levels[leaf] for leaf in definition.leaves() if leaf in levels}
            leaf = self.system.graph.leaf(g.VARIABLE, auxiliary.name)
            levels[leaf] = g.substitute([definition], earlier)[0]
        return levels


def without_expectations(system: System) -> Timed:
    """The system with a variable in the place of each EXPECTATION operator."""
    builder = _Builder(system)
    builder.replace_expectations()
    return builder.result()


def one_period_form(system: System) -> Timed:
    """The system as E f(y(-1), y, y(+1), u) = 0. Known shocks stay at their steady state."""
    builder = _Builder(system)
    builder.replace_expectations()
    builder.replace_dated_shocks()
    builder.shorten_leads()
    builder.shorten_lags()
    return builder.result()


def dated_name(name: str, shift: int) -> str:
    return f"{name}({shift:+d})" if shift else name


class _Builder:
    def __init__(self, system: System) -> None:
        self._system = system
        self._graph = system.graph
        self._equations = list(system.equations)
        self._added: dict[Node, Auxiliary] = {}
        self._echoes: dict[str, tuple[str, int]] = {}

    def result(self) -> Timed:
        auxiliaries = tuple(self._added.values())
        system = self._system.extended(
            [auxiliary.name for auxiliary in auxiliaries],
            self._equations[len(self._system.equations) :],
        )
        return Timed(replace(system, equations=tuple(self._equations)), auxiliaries)

    def replace_expectations(self) -> None:
        for index, equation in enumerate(self._equations[:]):

            def change(
                node: Node, operands: list[Node], at: Position = equation.position
            ) -> Node | None:
                if node.op != g.EXPECTATION:
                    return None
                return self._variable(g.shifted(operands[0], -node.shift), node.shift, at)

            sides = [equation.left, equation.right]
            if any(node.op == g.EXPECTATION for node in g.operands_first(sides)):
                left, right = g.rewrite(sides, self._graph.mask(*g.DATED), change)
                self._equations[index] = replace(equation, left=left, right=right)

    def replace_dated_shocks(self) -> None:
        known = set(self._system.known_shocks)
        for index, equation in enumerate(self._equations[:]):
            replacements = {}
            for leaf in equation.residual.leaves(self._graph.mask(g.SHOCK)):
                if leaf.name in known:
                    replacements[leaf] = self._graph.leaf(g.STEADY, leaf.name)
                elif leaf.shift:
                    now = self._graph.leaf(g.SHOCK, leaf.name)
                    replacements[leaf] = self._variable(now, leaf.shift, equation.position)
            self._substitute(index, replacements)

    def shorten_leads(self) -> None:
        # The list grows meanwhile; each added equation has a lead of one period at most.
        for index, equation in enumerate(self._equations):
            if self._lead(equation.residual) > 1:
                left = self._with_short_leads(equation.residual, equation.position)
                self._equations[index] = replace(equation, left=left, right=self._graph.zero)

    def shorten_lags(self) -> None:
        # Shortening a lead shifts its whole term back, which can put a lag on a shock.
        self.replace_dated_shocks()
        for index, equation in enumerate(self._equations[:]):
            replacements = {}
            for leaf in equation.residual.leaves(self._graph.mask(g.VARIABLE)):
                if leaf.shift < -1:
                    carried = self._graph.leaf(g.VARIABLE, leaf.name, -1)
                    for _ in range(-1 - leaf.shift):
                        carried = self._variable(carried, -1, equation.position)
                    replacements[leaf] = carried
            self._substitute(index, replacements)

    def _with_short_leads(self, root: Node, at: Position) -> Node:
        distant = g.joint_mask(leaf for leaf in root.leaves() if leaf.shift > 1)
        order = g.operands_first([root], distant)
        reached = {root}
        for node in reversed(order):
            if node in reached and _is_linear_in(node, distant):
                reached.update(node.operands)
        new: dict[Node, Node] = {}
        for node in filter(reached.__contains__, order):
            if _is_linear_in(node, distant):
                operands = [new.get(operand, operand) for operand in node.operands]
                new[node] = self._graph.rebuilt(node, operands)
                continue
            lead = self._lead(node)
            term = g.shifted(node, 1 - lead)
            for _ in range(lead - 1):
                term = self._variable(term, 1, at)
            new[node] = term
        return new[root]

    def _lead(self, node: Node) -> int:
        return max((leaf.shift for leaf in node.leaves(self._graph.mask(g.VARIABLE))), default=0)

    def _substitute(self, index: int, replacements: dict[Node, Node]) -> None:
        if replacements:
            equation = self._equations[index]
            left, right = g.substitute([equation.left, equation.right], replacements)
            self._equations[index] = replace(equation, left=left, right=right)

    def _variable(self, definition: Node, shift: int, at: Position) -> Node:
        """The auxiliary variable for `definition`, at the date `shift`."""
        if definition not in self._added:
            name, echo = f"<auxiliary {len(self._system.variables) + len(self._added)}>", None
            if definition.op in g.DATED and definition.shift <= 0:
                origin, date = self._echoes.get(definition.name, (definition.name, 0))
                echo = self._echoes[name] = (origin, date + definition.shift)
            self._added[definition] = Auxiliary(name, definition, echo)
            self._equations.append(Equation(self._graph.leaf(g.VARIABLE, name), definition, at))
        return self._graph.leaf(g.VARIABLE, self._added[definition].name, shift)


def _is_linear_in(node: Node, distant: int) -> bool:
    """Whether next period's expectation passes through the node to its distant operands."""
    if node.op == "*":
        return not all(operand.mask & distant for operand in node.operands)
    if node.op == "/":
        return not node.operands[1].mask & distant
    return node.op in ("+", "-", "neg")
