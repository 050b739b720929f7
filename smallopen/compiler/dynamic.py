"""The derivatives of a system in one-period form, as functions of its steady state."""

from functools import cached_property

import numpy as np

from smallopen.arrays import Indices, Vector
from smallopen.compiler.adjoint import Adjoint
from smallopen.compiler.codegen import Function
from smallopen.compiler.derivatives import Entry, first_derivatives, next_derivatives
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.system import System
from smallopen.model.timing import dated_name, one_period_form


class DynamicFunctions:
    """Columns run over lagged states, all current variables, forward variables, and shocks.

    `states` and `forward` index `system.variables`, which are the original's and then the
    auxiliaries. Points are the original system's, since an auxiliary's steady state follows.
    """

    def __init__(self, original: System) -> None:
        self._timed = timed = one_period_form(original)
        self.original = original
        self.system = timed.system
        self.auxiliaries = timed.auxiliaries
        graph, variables = original.graph, self.system.variables
        self._residuals = [equation.residual for equation in self.system.equations]
        used = set(graph.leaves_of(g.joint_mask(self._residuals)))
        lagged, current, led = (
            [graph.leaf(g.VARIABLE, name, shift) for name in variables] for shift in (-1, 0, 1)
        )
        self.states: Indices = np.flatnonzero([leaf in used for leaf in lagged])
        self.forward: Indices = np.flatnonzero([leaf in used for leaf in led])
        self.columns: list[Node] = [
            *(lagged[i] for i in self.states),
            *current,
            *(led[i] for i in self.forward),
            *(graph.leaf(g.SHOCK, name) for name in original.shocks),
        ]
        self._column_of = {leaf: column for column, leaf in enumerate(self.columns)}
        self._auxiliary_named = {auxiliary.name: auxiliary for auxiliary in self.auxiliaries}
        self._slots = {name: i for i, name in enumerate((*original.names, *self._auxiliary_named))}
        self._entries: dict[int, list[Entry]] = {}
        self._compiled: dict[int, tuple[Indices, Indices, Function]] = {}
        self._adjoints: dict[frozenset[str], Adjoint] = {}

    def entries(self, order: int) -> list[Entry]:
        """The symbolic derivatives of that order."""
        if order not in self._entries:
            self._entries[order] = (
                first_derivatives(self._residuals, self._column_of)
                if order == 1
                else next_derivatives(self.entries(order - 1), self._column_of)
            )
        return self._entries[order]

    def with_auxiliaries(self, point: list[float]) -> list[float]:
        """The point, followed by the auxiliaries' steady state: what the methods below take."""
        return point + self._auxiliary_levels(point).tolist() if self.auxiliaries else point

    def derivatives(self, order: int, point: list[float]) -> tuple[Indices, Indices, Vector]:
        """Rows (m), columns (m × order) and values (m) of the distinct nonzero derivatives."""
        if order not in self._compiled:
            entries = self.entries(order)
            self._compiled[order] = (
                np.array([entry.row for entry in entries], dtype=int),
                np.array([entry.columns for entry in entries], dtype=int).reshape(-1, order),
                Function.by_name([entry.value for entry in entries], self._slots),
            )
        rows, columns, function = self._compiled[order]
        return rows, columns, function(point)

    def adjoint(self, moving: frozenset[str]) -> Adjoint:
        """Of the first derivatives and then the auxiliaries' steady state, at original points."""
        if moving not in self._adjoints:
            levels = {leaf.name: level for leaf, level in self._timed.steady_levels().items()}
            outputs = g.by_name([entry.value for entry in self.entries(1)], levels)
            outputs += levels.values()
            self._adjoints[moving] = Adjoint(outputs, self.original.slots, moving)
        return self._adjoints[moving]

    def meaning(self, name: str, shift: int) -> tuple[str, int] | None:
        """The original name and date that a variable stands for; None for an expectation."""
        auxiliary = self._auxiliary_named.get(name)
        if auxiliary is None:
            return name, shift
        return (auxiliary.echo[0], auxiliary.echo[1] + shift) if auxiliary.echo else None

    def describe(self, leaf: Node) -> str:
        meaning = self.meaning(leaf.name, leaf.shift)
        return dated_name(*meaning) if meaning else "an expectation"

    @cached_property
    def _auxiliary_levels(self) -> Function:
        return Function.by_name(list(self._timed.steady_levels().values()), self._slots)
