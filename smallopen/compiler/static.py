"""The static equations as numeric functions of a point."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from smallopen.arrays import Indices, Matrix, Vector
from smallopen.compiler.codegen import Function
from smallopen.compiler.derivatives import Entry, first_derivatives
from smallopen.model.graph import VARIABLE, Node


class StaticFunctions:
    """`residuals`, to be solved for the leaves `unknowns`. A point has name n at `slots[n]`."""

    def __init__(
        self, residuals: Sequence[Node], unknowns: Sequence[Node], slots: Mapping[str, int]
    ) -> None:
        self.nodes = residuals
        self.unknowns = unknowns
        self.unknown_slots = [slots[leaf.name] for leaf in unknowns]
        self.residuals = Function.by_name(residuals, slots)
        self._slots = slots

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> "StaticFunctions":
        residuals = [self.nodes[row] for row in rows]
        return StaticFunctions(residuals, [self.unknowns[j] for j in columns], self._slots)

    @cached_property
    def pattern(self) -> tuple[Indices, Indices]:
        """The rows and columns of the Jacobian's entries that are not identically zero."""
        rows = np.array([entry.row for entry in self._entries], dtype=int)
        return rows, np.array([entry.columns[0] for entry in self._entries], dtype=int)

    def jacobian(self, point: list[float]) -> Matrix:
        matrix = np.zeros((len(self.nodes), len(self.unknowns)))
        matrix[self.pattern] = self._slopes(point)
        return matrix

    def term_sizes(self, point: list[float]) -> Vector:
        """The largest term of each equation: the scale of its residual."""
        rows, terms = self._terms
        sizes = np.zeros(len(self.nodes))
        np.fmax.at(sizes, rows, np.abs(terms(point)))
        return sizes

    @cached_property
    def _entries(self) -> list[Entry]:
        return first_derivatives(self.nodes, {leaf: j for j, leaf in enumerate(self.unknowns)})

    @cached_property
    def _slopes(self) -> Function:
        return Function.by_name([entry.value for entry in self._entries], self._slots)

    @cached_property
    def _terms(self) -> tuple[Indices, Function]:
        rows, terms = [], []
        for row, residual in enumerate(self.nodes):
            found = _summands(residual)
            # An equation that was multiplied through, s*(a - b) = 0, has the terms s*a and s*b.
            found += [part for term in found for part in _multiplied_out(term)]
            rows += [row] * len(found)
            terms += found
        return np.array(rows, dtype=int), Function.by_name(terms, self._slots)


def _summands(root: Node) -> list[Node]:
    pending, seen, terms = [root], set(), []
    while pending:
        node = pending.pop()
        if node in seen:
            continue
        seen.add(node)
        if node.op in ("+", "-", "neg"):
            pending += node.operands
        else:
            terms.append(node)
    return terms


def _multiplied_out(term: Node) -> list[Node]:
    """The terms of a sum of variables that is multiplied or divided by a constant."""
    if term.op not in ("*", "/"):
        return []
    variables, (left, right) = term.graph.mask(VARIABLE), term.operands
    if term.op == "*" and right.mask & variables:
        left, right = right, left
    if right.mask & variables or not left.mask & variables or left.op not in ("+", "-"):
        return []
    return [term.graph.apply(term.op, part, right) for part in _summands(left)]
