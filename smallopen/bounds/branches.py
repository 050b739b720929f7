"""A system with every version of its equations, and with a variable for each choice of branch.

    max(a, b)         becomes a variable k, with the versions k = a and k = b, and gap = a - b;
    min(a, b)         likewise, with gap = b - a;
    [mcp='x > l'] f   has the versions f = 0 and x = l, with gap = (x - l) - f;
    [mcp='x < l'] f   likewise, with gap = (l - x) + f.

In each, the first version holds where the gap is positive. Only k and the gap are made linear
branch by branch, and not the equation around them, so paths do not jump where the branch changes.
"""

from collections.abc import Iterator
from dataclasses import replace

from smallopen.compiler.codegen import Function
from smallopen.compiler.dynamic import DynamicFunctions
from smallopen.errors import SoeError
from smallopen.model import graph as g
from smallopen.model.constraints import tagged_limit, wrong_tag
from smallopen.model.graph import Node
from smallopen.model.structure import Structure
from smallopen.model.system import Equation, System, rewritten
from smallopen.model.timing import one_period_form
from smallopen.records import record

KINKS = ("max", "min")


@record
class Choice:
    """`rows` hold its two versions, `gap` is a variable, and `sides` are the terms of the gap."""

    name: str
    equation: Equation
    rows: tuple[int, int]
    gap: str
    sides: tuple[Node, Node]
    is_mcp: bool = False


class Branches:
    """`own` is the one-period form that the first-order rule solves. Its names come first here.

    `alternatives` has OccBin's equations for the regimes in which something binds, by row.
    """

    def __init__(self, structure: Structure, own: System, with_kinks: bool) -> None:
        self._structure, self._graph = structure, structure.graph
        self.alternatives = dict(enumerate(structure.alternatives, len(own.equations)))
        timed = one_period_form(own.extended((), structure.alternatives))
        self.auxiliaries = timed.auxiliaries
        self._equations = list(timed.system.equations)
        self._levels = timed.steady_levels()
        self.choices: list[Choice] = []
        if with_kinks:
            self._split_kinks()
            self._split_tagged()
        added = [leaf.name for leaf in self._levels]
        system = replace(own.extended(added, ()), equations=tuple(self._equations), linear=False)
        self.dynamic = DynamicFunctions(system)
        self.added_levels = Function.by_name(list(self._levels.values()), own.slots)
        self.residuals = Function.by_name([each.residual for each in self._equations], system.slots)
        self.sides = Function.by_name([x for c in self.choices for x in c.sides], system.slots)

    def _split_kinks(self) -> None:
        moving = self._graph.mask(g.VARIABLE, g.SHOCK)
        names = dict(self._named_kinks(moving))
        if not names:
            return
        operands_of: dict[Node, list[Node]] = {}
        variables: dict[Node, Node] = {}

        def change(node: Node, operands: list[Node]) -> Node | None:
            if node in names:
                operands_of[node], variables[node] = operands, self._variable(node)
            return variables.get(node)

        self._equations[:] = rewritten(self._equations, lambda x: g.rewrite(x, moving, change))
        for kink, (name, equation) in names.items():
            first, second = operands_of[kink]
            rows = [self._add(variables[kink], side, equation) for side in (first, second)]
            sides = (first, second) if kink.op == "max" else (second, first)
            self._add_choice(name, equation, (rows[0], rows[1]), sides)

    def _named_kinks(self, moving: int) -> Iterator[tuple[Node, tuple[str, Equation]]]:
        """Each kink, with the user's equation in which it first stands."""
        written = {each.position: each for each in reversed(self._equations)}
        found: dict[Equation, list[Node]] = {}
        seen: set[Node] = set()
        for equation in self._equations:
            nodes = g.operands_first([equation.left, equation.right], moving)
            kinks = [node for node in nodes if node.op in KINKS and node not in seen]
            seen.update(kinks)
            owner = equation if equation.number or equation.tags else written[equation.position]
            found.setdefault(owner, []).extend(kinks)
        for equation, kinks in found.items():
            for kink in kinks:
                alike = [other for other in kinks if other.op == kink.op]
                which = f"{kink.op} {alike.index(kink) + 1}" if alike[1:] else kink.op
                yield kink, (f"{which} in {equation.label}", equation)

    def _split_tagged(self) -> None:
        for row, equation in enumerate(self._equations[:]):
            if "mcp" not in equation.tags:
                continue
            limit = tagged_limit(equation, self._structure.symbols)
            try:
                value = self._structure.lower(limit.value)
            except SoeError as error:
                raise wrong_tag(equation, error.message) from None
            level, residual = self._graph.leaf(g.VARIABLE, limit.variable), equation.residual
            sides = (level, value + residual) if limit.is_lower else (value + residual, level)
            rows = row, self._add(level, value, equation)
            self._add_choice(" ".join(equation.tags["mcp"].split()), equation, rows, sides, True)

    def _add_choice(
        self,
        name: str,
        equation: Equation,
        rows: tuple[int, int],
        sides: tuple[Node, Node],
        is_mcp: bool = False,
    ) -> None:
        difference = sides[0] - sides[1]
        gap = self._variable(difference)
        self._add(gap, difference, equation)
        self.choices.append(Choice(name, equation, rows, gap.name, sides, is_mcp))

    def _variable(self, definition: Node) -> Node:
        """A new variable, whose steady state is that of `definition`."""
        known = {leaf.name: level for leaf, level in self._levels.items()}
        leaf = self._graph.leaf(g.VARIABLE, f"<branch {len(self._levels)}>")
        self._levels[leaf] = g.by_name([definition], known)[0]
        return leaf

    def _add(self, left: Node, right: Node, source: Equation) -> int:
        tags = {"name": source.tags["name"]} if "name" in source.tags else {}
        self._equations.append(Equation(left, right, source.position, source.number, tags))
        return len(self._equations) - 1
