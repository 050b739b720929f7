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

_CALLS_BEFORE_COMPILING = 6
"""Compiling takes as long as several walks through the graph, and most runs need fewer."""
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
        self._calls = 0

    @classmethod
    def by_name(cls, outputs: Sequence[Node], slots: Mapping[str, int]) -> "Function":
        """A function of a point at rest, where every date of a name has the same value."""
        return cls(outputs, lambda leaf: slots[leaf.name])

    def __call__(self, values: list[float]) -> Vector:
        """Evaluate at one point. What is outside a function's domain comes out as NaN."""
        self._calls += 1
        is_hot, result = self._calls > _CALLS_BEFORE_COMPILING, np.empty(len(self._outputs))
        try:
            found = self._on_floats(values) if is_hot else self._walk(values, functions.ON_FLOATS)
            # Several times as fast as numpy's own conversion of a list.
            struct.pack_into(f"{len(result)}d", result.data, 0, *found)
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                array = np.array(values, dtype=float)
                result[:] = (
                    self._on_arrays(array) if is_hot else self._walk(array, functions.on_arrays())
                )
        return result

    def along(self, values: Sequence[Any], length: int) -> Matrix:
        """Evaluate at `length` points at once. Each value is an array or a numpy scalar."""
        result = np.empty((len(self._outputs), length))
        with np.errstate(all="ignore"):
            for row, output in zip(result, self._on_arrays(values), strict=True):
                row[:] = output
        return result

    def _walk(self, values: Any, operations: Mapping[str, Callable[..., Any]]) -> list[Any]:
        """The generated code's operations, one node at a time. The results have the same bits."""
        found: dict[Node, Any] = {}
        for node in self._order:
            if node.operands:
                operation: Any = operations.get(node.op, node.op)
                found[node] = operation(*map(found.__getitem__, node.operands)) * 1.0
            else:
                found[node] = node.value if node.op == NUMBER else values[self._slot_of(node)]
        return [found[output] for output in self._outputs]

    @cached_property
    def _order(self) -> list[Node]:
        return operands_first(self._outputs)

    @cached_property
    def _on_floats(self) -> Callable[[Any], list[Any]]:
        return _define(self._source(_INFIX_ON_FLOATS), functions.ON_FLOATS | self._externals())

    @cached_property
    def _on_arrays(self) -> Callable[[Any], list[Any]]:
        return _define(self._source(_INFIX), functions.on_arrays() | self._externals())

    def _externals(self) -> dict[str, Callable[..., Any]]:
        operations = (node.op for node in self._order)
        return {str.__str__(op): op for op in operations if isinstance(op, External)}

    def _source(self, templates: Mapping[str, str]) -> str:
        uses = Counter(operand for node in self._order for operand in node.operands)
        uses.update(self._outputs)
        lines = ["def function(v):"]
        code: dict[Node, str] = {}
        depth: dict[Node, int] = {}
        for node in self._order:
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
