"""Expressions in a model's variables, compiled with their first and second derivatives."""

import math
from collections.abc import Sequence

import numpy as np

from smallopen.compiler.codegen import Function
from smallopen.compiler.derivatives import first_derivatives, next_derivatives
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.system import System
from smallopen.perturbation.expected_value import Argument, Expansion
from smallopen.perturbation.model import ParametricModel
from smallopen.perturbation.solve import Perturbation

SCALE = "<scale>"
"""The parameter that multiplies consumption."""


class Expansions:
    """`leaves` are the dated variables and shocks of all `roots`, in an order fixed by name."""

    def __init__(self, roots: Sequence[Node], system: System) -> None:
        used = sorted(
            system.graph.leaves_of(g.joint_mask(roots)), key=lambda x: (x.op, x.name, x.shift)
        )
        random = {*system.variables, *system.shocks}
        self.leaves = [x for x in used if x.op in (g.VARIABLE, g.SHOCK) and x.name in random]
        self.parameters = [x.name for x in used if x.op == g.PARAMETER and x.name != SCALE]
        self._names = list(dict.fromkeys(x.name for x in used if x.name != SCALE))
        self._count = len(roots)
        column_of = {leaf: column for column, leaf in enumerate(self.leaves)}
        first = first_derivatives(roots, column_of)
        second = next_derivatives(first, column_of)
        self._first = tuple(np.array([(e.row, *e.columns) for e in first], int).reshape(-1, 2).T)
        self._second = tuple(np.array([(e.row, *e.columns) for e in second], int).reshape(-1, 3).T)
        self._function = Function.by_name(
            [*roots, *(entry.value for entry in first + second)],
            {name: slot for slot, name in enumerate([*self._names, SCALE])},
        )

    def arguments(self, found: Perturbation) -> list[Argument]:
        system = found.compiled.system
        return [
            Argument(True, system.shocks.index(leaf.name), leaf.shift)
            if leaf.op == g.SHOCK
            else Argument(False, system.slots[leaf.name], leaf.shift)
            for leaf in self.leaves
        ]

    def values(self, found: Perturbation, model: ParametricModel) -> dict[str, float]:
        """The steady state of every name that the expressions hold."""
        system = found.compiled.system
        values = {name: found.point[system.slots[name]] for name in self._names}
        model.require_parameters(n for n in self.parameters if math.isnan(values[n]))
        return values

    def at(self, values: dict[str, float], scale: float = 1.0) -> list[Expansion]:
        numbers, size = self._function([*values.values(), scale]), len(self.leaves)
        levels, first, second = np.split(numbers, [self._count, self._count + len(self._first[0])])
        slopes, curvatures = np.zeros((self._count, size)), np.zeros((self._count, size, size))
        slopes[self._first] = first
        rows, i, j = self._second
        curvatures[rows, i, j] = curvatures[rows, j, i] = second
        return list(map(Expansion, levels.tolist(), slopes, curvatures))
