"""A system's residuals and derivatives in all periods of a path at once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.compiler.codegen import Function
from smallopen.compiler.derivatives import first_derivatives, gradient
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.system import System


class StackedFunctions:
    """For a system without EXPECTATION operators, whose leads and lags may be of any length.

    A *path* has a row for each of `dated`, the variables and then the shocks. Its columns are `lag`
    periods of history, the periods to solve, and `lead` periods after them. A point gives the
    parameters, and the values that STEADY_STATE() stands for.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self.dated = system.variables + system.shocks + system.known_shocks
        self.residuals = tuple(equation.residual for equation in system.equations)
        used = g.joint_mask(self.residuals) & system.graph.mask(g.VARIABLE, g.SHOCK)
        self.leaves = list(system.graph.leaves_of(used))
        self.lag = max([1, *(-leaf.shift for leaf in self.leaves)])
        self.lead = max([1, *(leaf.shift for leaf in self.leaves)])
        self.unknowns = [leaf for leaf in self.leaves if leaf.op == g.VARIABLE]
        self.looks_back = any(leaf.shift < 0 for leaf in self.unknowns)
        self.looks_ahead = any(leaf.shift > 0 for leaf in self.unknowns)
        self._compiled: dict[tuple[Node, ...], tuple[list[Node], Function]] = {}

    def along(self, nodes: tuple[Node, ...], path: Matrix, point: Sequence[float]) -> Matrix:
        """The nodes' values, by node and period."""
        if nodes not in self._compiled:
            leaves = list(self.system.graph.leaves_of(g.joint_mask(nodes)))
            places = {leaf: place for place, leaf in enumerate(leaves)}
            self._compiled[nodes] = leaves, Function(nodes, places.__getitem__)
        leaves, function = self._compiled[nodes]
        slots, periods = self.system.slots, path.shape[1] - self.lag - self.lead

        def value(leaf: Node) -> Vector | np.float64:
            if leaf.op not in g.DATED:
                return np.float64(point[slots[leaf.name]])
            start, row = self.lag + leaf.shift, path[slots[leaf.name]]
            if -self.lag <= leaf.shift <= self.lead:
                return np.asarray(row[start : start + periods])
            return np.asarray(row.take(np.arange(start, start + periods), mode="clip"))

        return function.along(list(map(value, leaves)), periods)

    @cached_property
    def slopes(self) -> tuple[tuple[Node, ...], Matrix]:
        """The nonzero derivatives, and the equation, variable and shift of each (3 × m)."""
        entries = first_derivatives(self.residuals, {x: i for i, x in enumerate(self.unknowns)})
        by = [self.unknowns[entry.columns[0]] for entry in entries]
        places = [
            [entry.row for entry in entries],
            [self.system.slots[leaf.name] for leaf in by],
            [leaf.shift for leaf in by],
        ]
        return tuple(entry.value for entry in entries), np.array(places, dtype=int)

    @cached_property
    def divisors(self) -> tuple[Node, ...]:
        """What the equations divide by, or raise to a negative power, as far as it is unknown."""
        graph, found = self.system.graph, []
        unknown = graph.mask(g.VARIABLE)
        for node in g.operands_first(self.residuals, unknown):
            if node.op == "/":
                found.append(node.operands[1])
            elif node.op == "^":
                base, power = node.operands
                found.append(base * graph.apply("<", power, graph.zero))
        return tuple(node for node in found if node.mask & unknown)


def linearized(system: System) -> System:
    """The system with each equation's first-order expansion around STEADY_STATE() in its place."""
    graph = system.graph
    moving = graph.mask(g.VARIABLE, g.SHOCK)
    at_rest = {leaf: graph.leaf(g.STEADY, leaf.name) for leaf in list(graph.leaves_of(moving))}
    equations = []
    for equation in system.equations:
        slopes, expansion = gradient(equation.residual, moving), graph.zero
        for leaf, slope in zip(slopes, g.substitute([*slopes.values()], at_rest), strict=True):
            expansion += slope * (leaf - at_rest[leaf])
        equations.append(replace(equation, left=expansion, right=graph.zero))
    return replace(system, equations=tuple(equations))
