"""The steady state and the slopes of reported variables, which follow from the model's own."""

import math
from collections.abc import Callable, Mapping, Sequence

from smallopen.arrays import Vector
from smallopen.compiler.derivatives import gradient
from smallopen.errors import InputError
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.system import System


def point_with_reported(system: System, values: Mapping[str, float]) -> list[float]:
    """`values` has every name of the system but those of the reported variables."""
    known = dict(values)
    for name, equation in system.reported.items():
        known[name] = g.evaluate([equation.right], lambda leaf: known[leaf.name])[equation.right]
        if not math.isfinite(known[name]):
            raise InputError(
                f"{equation.label} has no value at the steady state",
                equation.position,
                hint="look for a logarithm or a root of what is not positive there, or a division "
                "by zero; a variable that is a logarithm or a deviation already needs none",
            )
    return [known[name] for name in system.names]


def value_of_reported(
    system: System, point: Sequence[float], name: str, path: Callable[[str, int], float]
) -> float:
    """Its exact value, where `path` gives the model's own variables by name and shift."""

    def at(name: str, shift: int) -> float:
        def of_leaf(leaf: Node) -> float:
            is_dated = leaf.op == g.VARIABLE
            return at(leaf.name, shift + leaf.shift) if is_dated else point[system.slots[leaf.name]]

        if name not in system.reported:
            return path(name, shift)
        right = system.reported[name].right
        return g.evaluate([right], of_leaf)[right]

    return at(name, 0)


def shares_of_reported(
    system: System, point: Sequence[float], in_logs: bool, added: Callable[[str, int], Vector]
) -> dict[str, Vector | float]:
    """What each gains, to first order, from what is `added` to the variables by name and shift."""

    def change(leaf: Node) -> Vector:
        return added(leaf.name, leaf.shift) * (point[system.slots[leaf.name]] if in_logs else 1.0)

    return {
        name: sum(slope * change(leaf) for leaf, slope in slopes.items())
        for name, slopes in slopes_of_reported(system, point).items()
    }


def slopes_of_reported(system: System, point: Sequence[float]) -> dict[str, dict[Node, float]]:
    """Each one's derivatives at the steady state `point`, by the model's own dated variables."""
    graph, found = system.graph, dict[str, dict[Node, float]]()
    for name, equation in system.reported.items():
        (certain,) = g.rewrite(
            [equation.right],
            graph.mask(*g.DATED),
            lambda node, operands: operands[0] if node.op == g.EXPECTATION else None,
        )
        slopes = gradient(certain, graph.mask(g.VARIABLE))
        values = g.evaluate(list(slopes.values()), lambda leaf: point[system.slots[leaf.name]])
        own: dict[Node, float] = {}
        for leaf, slope in slopes.items():
            for inner, weight in found.get(leaf.name, {g.shifted(leaf, -leaf.shift): 1.0}).items():
                dated = g.shifted(inner, leaf.shift)
                own[dated] = own.get(dated, 0.0) + values[slope] * weight
        found[name] = own
    return found
