"""One graph for all of a model's expressions, in which equal expressions are the same node.

Nodes are numbered as they are made, so sorting by number puts operands first. Every walk uses
that, and none recurses.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from operator import attrgetter

from smallopen.model.functions import compute

NUMBER = "number"
VARIABLE = "variable"
SHOCK = "shock"
PARAMETER = "parameter"
STEADY = "steady"
"""A variable's or shock's steady-state value: a constant in the dynamic equations."""
TREND = "trend"
EXPECTATION = "expectation"
"""The expectation of its operand, formed `shift` periods from now."""
DATED = (VARIABLE, SHOCK, TREND)


class Node:
    """A number, a leaf with a name and a date, or an operation. Make nodes through a Graph.

    `mask` has one bit for each leaf that the node depends on.
    """

    __slots__ = ("graph", "index", "mask", "name", "op", "operands", "shift", "value")

    def __init__(self, graph: "Graph", index: int, op: str, operands: tuple["Node", ...]) -> None:
        self.graph = graph
        self.index = index
        self.op = op
        self.operands = operands
        self.name = ""
        self.shift = 0
        self.value = 0.0
        self.mask = 0
        for operand in operands:
            self.mask |= operand.mask

    def leaves(self, among: int = -1) -> Iterator["Node"]:
        """The leaves that this node depends on, within the mask `among`."""
        return self.graph.leaves_of(self.mask & among)

    def __add__(self, other: "Node | float") -> "Node":
        return self.graph.apply("+", self, self.graph.node(other))

    def __sub__(self, other: "Node | float") -> "Node":
        return self.graph.apply("-", self, self.graph.node(other))

    def __mul__(self, other: "Node | float") -> "Node":
        return self.graph.apply("*", self, self.graph.node(other))

    def __truediv__(self, other: "Node | float") -> "Node":
        return self.graph.apply("/", self, self.graph.node(other))

    def __pow__(self, other: "Node | float") -> "Node":
        return self.graph.apply("^", self, self.graph.node(other))

    def __neg__(self) -> "Node":
        return self.graph.apply("neg", self)


class Graph:
    def __init__(self) -> None:
        self._nodes: dict[object, Node] = {}
        self._leaves: list[Node] = []
        self._masks: dict[str, int] = {}
        self.zero = self.number(0.0)
        self.one = self.number(1.0)

    def number(self, value: float) -> Node:
        key = value if value == value else "nan"
        node = self._nodes.get(key)
        if node is None:
            node = self._add(key, NUMBER, ())
            node.value = float(value)
        return node

    def node(self, value: Node | float) -> Node:
        return value if isinstance(value, Node) else self.number(value)

    def leaf(self, kind: str, name: str, shift: int = 0) -> Node:
        node = self._nodes.get((kind, name, shift))
        if node is None:
            node = self._add((kind, name, shift), kind, ())
            node.name, node.shift, node.mask = name, shift, 1 << len(self._leaves)
            self._leaves.append(node)
            self._masks[kind] = self._masks.get(kind, 0) | node.mask
        return node

    def mask(self, *kinds: str) -> int:
        """The bits of all leaves of these kinds that exist so far."""
        return sum(self._masks.get(kind, 0) for kind in kinds)

    def leaves_of(self, mask: int) -> Iterator[Node]:
        while mask:
            lowest = mask & -mask
            yield self._leaves[lowest.bit_length() - 1]
            mask ^= lowest

    def expectation(self, shift: int, operand: Node) -> Node:
        if not operand.mask & self.mask(*DATED):
            return operand
        key = (EXPECTATION, shift, operand)
        node = self._nodes.get(key) or self._add(key, EXPECTATION, (operand,))
        node.shift = shift
        return node

    def apply(self, op: str, *operands: Node) -> Node:
        """The operation's node, simplified where that is exact."""
        key = (op, operands)
        known = self._nodes.get(key)
        if known is not None:
            return known
        if not joint_mask(operands):
            return self.number(compute(op, *(operand.value for operand in operands)))
        return self._simplified(op, operands) or self._add(key, op, operands)

    def rebuilt(self, node: Node, operands: Sequence[Node]) -> Node:
        """`node`'s operation on other operands."""
        if node.op == EXPECTATION:
            return self.expectation(node.shift, operands[0])
        return self.apply(node.op, *operands) if operands else node

    def _add(self, key: object, op: str, operands: tuple[Node, ...]) -> Node:
        node = self._nodes[key] = Node(self, len(self._nodes), op, operands)
        return node

    def _simplified(self, op: str, operands: tuple[Node, ...]) -> Node | None:
        left, right, zero, one = operands[0], operands[-1], self.zero, self.one
        match op:
            case "+" | "-" if right is zero:
                return left
            case "+" if left is zero:
                return right
            case "-" if left is zero:
                return -right
            case "-" if left is right:
                return zero
            case "+" | "-" if right.op == "neg":
                return self.apply("-" if op == "+" else "+", left, right.operands[0])
            case "neg" if left.op == "neg":
                return left.operands[0]
            case "*" | "/" | "scaled_power" if left is zero:
                return zero
            case "*" | "/" | "^" if right is one:
                return left
            case "*" if right is zero:
                return zero
            case "*" if left is one:
                return right
            case "*" if left.value == -1 or right.value == -1:
                return -(right if left.value == -1 else left)
            case "^" if right is zero:
                return one
            case "/" if left is right:
                return one
            case "scaled_power" if left.op == NUMBER or right is zero or right is one:
                return left * operands[1] ** right
        return None


def operands_first(roots: Iterable[Node], among: int | None = None) -> list[Node]:
    """The nodes under `roots`, each after its operands: all, or those with a leaf in `among`."""
    pending = [root for root in roots if among is None or root.mask & among]
    seen = set(pending)
    while pending:
        for operand in pending.pop().operands:
            if operand not in seen and (among is None or operand.mask & among):
                seen.add(operand)
                pending.append(operand)
    return sorted(seen, key=attrgetter("index"))


def joint_mask(nodes: Iterable[Node]) -> int:
    mask = 0
    for node in nodes:
        mask |= node.mask
    return mask


def rewrite(
    roots: Sequence[Node], among: int, change: Callable[[Node, list[Node]], Node | None]
) -> list[Node]:
    """Rebuild, from the leaves up, whatever depends on a leaf in `among`.

    `change(node, new_operands)` gives a node's replacement, or None to keep its operation.
    """
    new: dict[Node, Node] = {}
    for node in operands_first(roots, among):
        operands = [new.get(operand, operand) for operand in node.operands]
        new[node] = change(node, operands) or node.graph.rebuilt(node, operands)
    return [new.get(root, root) for root in roots]


def substitute(roots: Sequence[Node], replacements: dict[Node, Node]) -> list[Node]:
    """Put other nodes in the place of leaves."""
    return rewrite(roots, joint_mask(replacements), lambda node, _: replacements.get(node))


def by_name(roots: list[Node], values: Mapping[str, Node]) -> list[Node]:
    """Static expressions with these values in the place of the names."""
    leaves = roots[0].graph.leaves_of(joint_mask(roots)) if roots else ()
    return substitute(roots, {leaf: values[leaf.name] for leaf in leaves if leaf.name in values})


def shifted(root: Node, periods: int) -> Node:
    """The same expression, `periods` later."""
    graph = root.graph

    def change(node: Node, operands: list[Node]) -> Node | None:
        if node.op == EXPECTATION:
            return graph.expectation(node.shift + periods, operands[0])
        return None if operands else graph.leaf(node.op, node.name, node.shift + periods)

    return rewrite([root], graph.mask(*DATED), change)[0] if periods else root


def evaluate(roots: Sequence[Node], value_of: Callable[[Node], float]) -> dict[Node, float]:
    """The value of every node under `roots`, given the leaves'. For one-off use: it is slow."""
    values: dict[Node, float] = {}
    for node in operands_first(roots):
        operands = [values[operand] for operand in node.operands]
        if node.op == EXPECTATION:
            values[node] = operands[0]
        elif operands:
            values[node] = compute(node.op, *operands)
        else:
            values[node] = node.value if node.op == NUMBER else value_of(node)
    return values
