"""Reverse differentiation of a list of expressions, as generated code.

For outputs f₁ ... fₘ of a point p and weights w, one backward sweep of Σᵢ wᵢ fᵢ gives w' ∂f/∂p. It
costs a few evaluations of f, however many names p has.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from smallopen.arrays import Tensor
from smallopen.compiler.codegen import Function
from smallopen.compiler.derivatives import gradient
from smallopen.model.graph import Node, joint_mask

_WEIGHT = "weight"
_COLUMNS_AT_ONCE = 128
"""Every temporary of the generated code is an array of this length."""


class Adjoint:
    """The derivatives by the names in `moving`. A point at rest has name n at `slots[n]`."""

    def __init__(
        self, outputs: Sequence[Node], slots: Mapping[str, int], moving: Collection[str]
    ) -> None:
        self._size = size = len(slots)
        by_name: dict[str, Node] = {}
        if outputs:
            graph = outputs[0].graph
            among = joint_mask(x for x in graph.leaves_of(joint_mask(outputs)) if x.name in moving)
            total = graph.zero
            for number, output in enumerate(outputs):
                if output.mask & among:
                    total += graph.leaf(_WEIGHT, str(number)) * output
            for leaf, slope in gradient(total, among).items():
                by_name[leaf.name] = by_name.get(leaf.name, graph.zero) + slope
        self._rows = np.array([slots[name] for name in by_name], dtype=int)
        self._function = Function(
            list(by_name.values()),
            lambda leaf: size + int(leaf.name) if leaf.op == _WEIGHT else slots[leaf.name],
        )

    def __call__(self, point: list[float], weights: Tensor) -> Tensor:
        """(∂f/∂p)' w, with a row for each slot. `weights` is a vector, or has one in a column."""
        result = np.zeros((self._size, *weights.shape[1:]))
        if weights.ndim == 1:
            result[self._rows] = self._function(point + weights.tolist())
            return result
        for start in range(0, weights.shape[1], _COLUMNS_AT_ONCE):
            columns = slice(start, start + _COLUMNS_AT_ONCE)
            part = weights[:, columns]
            values = [*np.array(point), *part]
            result[self._rows, columns] = self._function.along(values, part.shape[1])
        return result
