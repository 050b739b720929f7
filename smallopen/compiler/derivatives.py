"""Exact derivatives, as nodes of the same graph.

One backward sweep gives all first derivatives of an expression, and visits only the nodes that
depend on a wanted leaf.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from smallopen.model.external import External
from smallopen.model.functions import COMPARISONS
from smallopen.model.graph import Node, joint_mask


def _call(name: str, *operands: Node) -> Node:
    return operands[0].graph.apply(name, *operands)


def _one_over(x: Node) -> Node:
    return x.graph.one / x


_ERF_SLOPE = 2 / math.sqrt(math.pi)
_SLOPES: dict[str, Callable[[Node, Node], Node]] = {
    "neg": lambda x, y: -x.graph.one,
    "exp": lambda x, y: y,
    "log": lambda x, y: _one_over(x),
    "log10": lambda x, y: _one_over(x * math.log(10)),
    "sqrt": lambda x, y: _one_over(y * 2),
    "cbrt": lambda x, y: _one_over(y * y * 3),
    "abs": lambda x, y: _call("sign", x),
    "sign": lambda x, y: x.graph.zero,
    "sin": lambda x, y: _call("cos", x),
    "cos": lambda x, y: -_call("sin", x),
    "tan": lambda x, y: y * y + 1,
    "asin": lambda x, y: _one_over(_call("cos", y)),
    "acos": lambda x, y: -_one_over(_call("sin", y)),
    "atan": lambda x, y: _one_over(x * x + 1),
    "sinh": lambda x, y: _call("cosh", x),
    "cosh": lambda x, y: _call("sinh", x),
    "tanh": lambda x, y: x.graph.one - y * y,
    "asinh": lambda x, y: _one_over(_call("cosh", y)),
    "acosh": lambda x, y: _one_over(_call("sinh", y)),
    "atanh": lambda x, y: _one_over(x.graph.one - x * x),
    "erf": lambda x, y: _call("exp", -(x * x)) * _ERF_SLOPE,
    "erfc": lambda x, y: _call("exp", -(x * x)) * -_ERF_SLOPE,
    "norminv": lambda x, y: _call("exp", y * y * 0.5) * math.sqrt(2 * math.pi),
}
"""The slope of y = f(x), for each function of one operand."""


def _adjoint(node: Node, which: int, weight: Node) -> Node:
    """`weight` times the derivative of `node` by its operand number `which`."""
    graph, op = node.graph, node.op
    first, last = node.operands[0], node.operands[-1]
    if isinstance(op, External):
        return weight * graph.apply(op.slope(which), *node.operands)
    if op == "+":
        return weight
    if op == "-":
        return -weight if which else weight
    if op == "*":
        return weight * (first if which else last)
    if op == "/":
        return -(weight / last * node) if which else weight / last
    if op in ("^", "scaled_power"):
        base = node.operands[-2]
        if which == len(node.operands) - 1:
            return weight * node * _call("log", base)
        if op == "scaled_power" and which == 0:
            return weight * base**last
        # scaled_power is zero with its scale, so x^p has all its derivatives at x = 0 for whole p.
        scale = last if op == "^" else first * last
        return weight * _call("scaled_power", scale, base, last - 1)
    if op in ("max", "min"):
        first_wins = _call(">" if op == "max" else "<", first, last)
        return weight * (graph.one - first_wins if which else first_wins)
    if op in COMPARISONS:
        return graph.zero
    return weight * _SLOPES[op](first, node)


def _post_order(root: Node, among: int) -> list[Node]:
    """Operands first. By node number, the last digits would depend on earlier compiling."""
    order: list[Node] = []
    seen: set[Node] = set()
    pending = [(root, False)] if root.mask & among else []
    while pending:
        node, expanded = pending.pop()
        if expanded:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            pending.append((node, True))
            pending += [(x, False) for x in node.operands if x.mask & among and x not in seen]
    return order


def gradient(root: Node, among: int) -> dict[Node, Node]:
    """The derivatives of `root` by the leaves in the mask `among`, without those that vanish."""
    zero = root.graph.zero
    weights, slopes = {root: root.graph.one}, {}
    for node in reversed(_post_order(root, among)):
        weight = weights.get(node, zero)
        if weight is zero:
            continue
        if not node.operands:
            slopes[node] = weight
        for which, operand in enumerate(node.operands):
            if operand.mask & among:
                share = _adjoint(node, which, weight)
                weights[operand] = weights[operand] + share if operand in weights else share
    return slopes


class Entry(NamedTuple):
    """A derivative of equation `row` by the leaves at `columns`, which never decrease."""

    row: int
    columns: tuple[int, ...]
    value: Node


def first_derivatives(residuals: Sequence[Node], column_of: Mapping[Node, int]) -> list[Entry]:
    roots = [Entry(row, (), residual) for row, residual in enumerate(residuals)]
    return next_derivatives(roots, column_of)


def next_derivatives(entries: Sequence[Entry], column_of: Mapping[Node, int]) -> list[Entry]:
    """The derivatives of one order more, sorted by row. Each symmetric set is there once."""
    wanted = joint_mask(column_of)
    found = []
    for row, columns, value in entries:
        among = value.mask & wanted
        if columns:
            among = joint_mask(x for x in value.leaves(among) if column_of[x] >= columns[-1])
        slopes = gradient(value, among)
        for leaf in sorted(slopes, key=column_of.__getitem__):
            found.append(Entry(row, (*columns, column_of[leaf]), slopes[leaf]))
    return found
