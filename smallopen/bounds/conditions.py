"""OccBin's bind and relax conditions. As in Dynare, they read levels and are not made linear."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from smallopen.arrays import Flags, Tensor, Vector
from smallopen.bounds.regimes import ROUNDING, Constraint
from smallopen.compiler.codegen import Function
from smallopen.errors import InputError
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.constraints import NamedConstraint, regime_of
from smallopen.model.graph import Node
from smallopen.model.structure import Structure
from smallopen.records import record


@record
class Inequality:
    """`sides` gives its left and right side, and `size` is theirs in the steady state."""

    sides: Function
    is_less: bool
    is_strict: bool
    size: float

    def holds(self, values: Sequence[Any], length: int) -> Flags:
        """A side that is no number counts as holding: the path that gave it cannot be right."""
        left, right = self.sides.along(values, length)
        excess = right - left if self.is_less else left - right
        tie = ROUNDING * (self.size + np.minimum(np.abs(left), np.abs(right)))
        fails: Flags = excess <= tie if self.is_strict else excess < -tie
        return ~fails


@record
class Conditions(Constraint):
    """The sides take the levels of `reads`, which are `steady` at rest, and then `constants`."""

    bind: Inequality
    relax: Inequality
    steady: Vector
    constants: Vector

    def binds(self, watched: Tensor, guess: Flags, noise: Vector) -> Flags:
        values = list(self.constants)
        for place, row in enumerate(self.reads):
            gaps = watched[:, row].ravel()
            values.insert(place, self.steady[place] + gaps * (np.abs(gaps) > noise[row]))
        shape, length = (len(watched), len(guess)), len(watched) * len(guess)
        starts = self.bind.holds(values, length).reshape(shape)
        if not guess.any():
            return starts
        return np.where(guess, ~self.relax.holds(values, length).reshape(shape), starts)


def conditions_of(
    constraint: NamedConstraint,
    structure: Structure,
    steady: Mapping[str, float],
    watch: Callable[[str], int],
) -> Conditions:
    """`watch` gives a variable's place among the watched rows."""
    written = constraint.bind, constraint.relax or constraint.bind
    sides = [_sides(condition, structure) for condition in written]
    used = structure.graph.leaves_of(g.joint_mask([*sides[0], *sides[1]]))
    leaves = sorted(used, key=lambda leaf: leaf.op != g.VARIABLE)
    values = np.array([steady[leaf.name] for leaf in leaves])
    bind, relax = (
        _inequality(condition, Function(nodes, leaves.index), values)
        for condition, nodes in zip(written, sides, strict=True)
    )
    if constraint.relax is None:
        relax = replace(bind, is_less=not bind.is_less, is_strict=not bind.is_strict)
    if bind.holds(list(values), 1)[0]:
        raise InputError(
            f"the bind condition of {constraint.name} holds in the steady state",
            constraint.bind.position,
            hint="relax must tag the equations of the steady state and bind those of the other "
            "regime, even where the other is the one in which a limit is slack",
        )
    reads = [watch(leaf.name) for leaf in leaves if leaf.op == g.VARIABLE]
    changed = (each for each in structure.alternatives if regime_of(each).get(constraint.name))
    equation = next((each.label for each in changed), "no equation")
    levels, constants = np.split(values, [len(reads)])
    return Conditions(
        constraint.name, equation, constraint.place, reads, bind, relax, levels, constants
    )


def _sides(condition: syntax.Operation, structure: Structure) -> list[Node]:
    sides = list(map(structure.lower, condition.operands))
    for node in g.operands_first(sides):
        if node.shift or node.op in (g.SHOCK, g.EXPECTATION):
            raise InputError(
                "a condition can read only this period's variables",
                condition.position,
                hint="give the lead, lag or shock a variable of its own in the model",
            )
    return sides


def _inequality(condition: syntax.Operation, sides: Function, steady: Vector) -> Inequality:
    at_rest, operator = sides(steady.tolist()), condition.operator
    if np.isnan(at_rest).any():
        hint = "give each parameter in it a value"
        message = "in the steady state, a side of this condition is not a number"
        raise InputError(message, condition.position, hint=hint)
    size = np.abs(at_rest[np.isfinite(at_rest)]).sum()
    return Inequality(sides, operator.startswith("<"), not operator.endswith("="), size)
