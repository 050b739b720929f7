"""Reported variables along a nonlinear path, on which each can simply be evaluated."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from smallopen import notes
from smallopen.arrays import Indices, Vector
from smallopen.compiler.codegen import Function
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import UnsupportedError, known, listing
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.reports import steps_of
from smallopen.model.system import at_steady_state
from smallopen.output.result import Selection
from smallopen.perfect_foresight.transition import Transition

Restore: TypeAlias = Callable[[str, Indices, Vector], Vector]
"""A variable's values in these periods, with the trend and the removed mean of its data."""


def unchanged(name: str, periods: Indices, values: Vector) -> Vector:
    return values


def definitions_of(snapshot: Snapshot) -> dict[str, Node]:
    """Each reported variable in terms of the model's own."""
    found: dict[str, Node] = {}
    for name, equation in snapshot.structure.system.reported.items():
        earlier = (leaf for leaf in equation.right.leaves() if leaf.name in found)
        meanings = {leaf: _as_of(leaf, found[leaf.name]) for leaf in earlier}
        found[name] = g.substitute([equation.right], meanings)[0]
    return found


def _as_of(leaf: Node, definition: Node) -> Node:
    return at_steady_state(definition) if leaf.op == g.STEADY else g.shifted(definition, leaf.shift)


def without_expectations(
    selection: Selection, snapshot: Snapshot, foreseen: bool, is_asked: bool
) -> Selection:
    """A path's values do not give expectations. So those that the caller asks for are refused."""

    def expects(node: Node) -> bool:
        looks_ahead = any(leaf.shift > 0 for leaf in node.leaves())
        has_operator = any(part.op == g.EXPECTATION for part in g.operands_first([node]))
        return has_operator or (looks_ahead and not foreseen)

    expecting = {name for name, node in definitions_of(snapshot).items() if expects(node)}
    names = [name for name in selection.held if expecting.intersection((name, steps_of(name)))]
    if not names:
        return selection
    message = f"the expectation in {listing(names)} cannot be read off this path"
    hint = "give it a variable and an equation in the model block"
    if is_asked:
        raise UnsupportedError(message, hint=hint)
    notes.warn(f"{message}, and is left out", hint=hint)
    held, shown = (tuple(name for name in part if name not in names) for part in selection)
    return Selection(held, shown or held)


def reported_paths(
    snapshot: Snapshot, found: Transition, names: Iterable[str], periods: int, restore: Restore
) -> tuple[dict[str, Vector], dict[str, float]]:
    """The values from period 1 on, and those at the terminal values."""
    definitions, paths, ends = definitions_of(snapshot), {}, {}
    slots = found.functions.system.slots

    def along(node: Node) -> Vector:
        leaves = list(node.leaves())
        values = [_values_of(leaf, snapshot, found, periods, restore) for leaf in leaves]
        return np.asarray(Function([node], leaves.index).along(values, periods)[0])

    def at_the_end(leaf: Node) -> float:
        slot = slots[leaf.name]
        return float(found.path[slot, -1] if leaf.op in g.DATED else found.point[slot])

    for name in names:
        node = definitions[name]
        paths[name], ends[name] = along(node), g.evaluate([node], at_the_end)[node]
        if steps_of(name) in definitions:
            paths[name] += along(definitions[steps_of(name)]).cumsum()
        if not (finite := np.isfinite(paths[name])).all():
            notes.warn(f"{name} has no value in period {finite.argmin() + 1}")
    return paths, ends


def _values_of(
    leaf: Node, snapshot: Snapshot, found: Transition, periods: int, restore: Restore
) -> Vector:
    """Under histval, a past value that it omits is the initial level or the steady state."""
    slot, workspace = found.functions.system.slots[leaf.name], snapshot.workspace
    if leaf.op not in g.DATED:
        return np.full(periods, found.point[slot])
    dates = np.arange(1, periods + 1) + leaf.shift
    values: Vector = found.path[slot].take(found.functions.lag - 1 + dates, mode="clip")
    if workspace.history is not None:
        usual = (workspace.initial_levels or {}).get(leaf.name, found.path[slot, -1])
        past = dates[dates < 1].tolist()
        values[: len(past)] = [known(workspace.history.get((leaf.name, t), usual)) for t in past]
    return restore(leaf.name, dates, values)
