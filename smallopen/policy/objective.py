"""The planner's objective for one period, with its first two derivatives."""

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.compiler.codegen import Function
from smallopen.compiler.derivatives import first_derivatives, next_derivatives
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.system import System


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
