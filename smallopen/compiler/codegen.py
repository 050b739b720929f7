"""Straight-line Python for a list of nodes. It holds indices and numbers, never a user's text."""

import struct
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.model import functions
from smallopen.model.external import External
from smallopen.model.graph import NUMBER, Node, operands_first

_DEEPEST_INLINING = 24
"""Python's own compiler recurses, so longer chains are broken up with temporaries."""
_INFIX = {
    **{op: f"({{}}{op}{{}})" for op in "+-*/"},
    **{op: f"(({{}}{op}{{}})*1.0)" for op in functions.COMPARISONS},
    "neg": "(-{})",
    "^": "power({},{})",
}
_INFIX_ON_FLOATS = {**_INFIX, "scaled_power": "({}*power({},{}))"}


class Function:
    """The values of `outputs`, given a sequence in which leaf x has the place `slot_of(x)`."""

    def __init__(self, outputs: Sequence[Node], slot_of: Callable[[Node], int]) -> None:
        self._outputs = outputs
        self._slot_of = slot_of

    @classmethod
    def by_name(cls, outputs: Sequence[Node], slots: Mapping[str, int]) -> "Function":
        """A function of a point at rest, where every date of a name has the same value."""
        return cls(outputs, lambda leaf: slots[leaf.name])

    def __call__(self, values: list[float]) -> Vector:
        """Evaluate at one point. What is outside a function's domain comes out as NaN."""
        result = np.empty(len(self._outputs))
        try:
            # Several times as fast as numpy's own conversion of a list.
            struct.pack_into(f"{len(result)}d", result.data, 0, *self._on_floats(values))
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                result[:] = self._on_arrays(np.array(values, dtype=float))
        return result

    def along(self, values: Sequence[Any], length: int) -> Matrix:
        """Evaluate at `length` points at once. Each value is an array or a numpy scalar."""
        result = np.empty((len(self._outputs), length))
        with np.errstate(all="ignore"):
            for row, output in zip(result, self._on_arrays(values), strict=True):
                row[:] = output
        return result

    @cached_property
    def _on_floats(self) -> Callable[[Any], list[Any]]:
        return _define(self._source(_INFIX_ON_FLOATS), functions.ON_FLOATS | self._externals())

    @cached_property
    def _on_arrays(self) -> Callable[[Any], list[Any]]:
        return _define(self._source(_INFIX), functions.on_arrays() | self._externals())

    def _externals(self) -> dict[str, Callable[..., Any]]:
        operations = (node.op for node in operands_first(self._outputs))
        return {str.__str__(op): op for op in operations if isinstance(op, External)}

    def _source(self, templates: Mapping[str, str]) -> str:
        order = operands_first(self._outputs)
        uses = Counter(operand for node in order for operand in node.operands)
        uses.update(self._outputs)
        lines = ["def function(v):"]
        code: dict[Node, str] = {}
        depth: dict[Node, int] = {}
        for node in order:
            depth[node] = 0
            if node.op == NUMBER:
                code[node] = f"({node.value!r})"
                continue
            if node.operands:
                operands = [code[operand] for operand in node.operands]
                template = templates.get(node.op)
                text = template.format(*operands) if template else _call(node.op, operands)
                nesting = 1 + max(depth[operand] for operand in node.operands)
            else:
                text, nesting = f"v[{self._slot_of(node):d}]", 0
            if uses[node] == 1 and nesting < _DEEPEST_INLINING:
                code[node], depth[node] = text, nesting
            else:
                code[node] = f"t{len(lines)}"
                lines.append(f" {code[node]}={text}")
        lines.append(f" return [{','.join(code[output] for output in self._outputs)}]")
        return "\n".join(lines)


def _call(name: str, operands: list[str]) -> str:
    return f"{name}({','.join(operands)})"


def _define(source: str, operations: Mapping[str, Any]) -> Callable[[Any], list[Any]]:
    namespace = {**operations, "power": operations["^"], "inf": np.inf, "nan": np.nan}
    exec(compile(source, "<model>", "exec"), namespace)
    function: Callable[[Any], list[Any]] = namespace["function"]
    return function
