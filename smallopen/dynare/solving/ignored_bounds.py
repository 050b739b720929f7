"""The bounds in a model, which a perturbation solution does not keep."""

import re
from collections.abc import Iterator, Sequence

from smallopen import notes
from smallopen.errors import Diagnostic, diagnostic
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.functions import COMPARISONS
from smallopen.model.spelling import spelt
from smallopen.model.structure import Structure

_HINT = (
    "to impose it, use soe foresight, or add --bounds to irf, simulate, moments, forecast or a loss"
)
_HONOURED = ("max", "min")
_BOUND = re.compile(r"m(?:ax|in)\b", re.IGNORECASE)


def ignored_bounds(structure: Structure) -> list[Diagnostic]:
    return structure.cached("ignored bounds", lambda: list(_warnings(structure)))


def warn_of_ignored_bounds(structure: Structure) -> None:
    """At every solve, since the first may be a silent one. Listeners drop what is repeated."""
    for warning in ignored_bounds(structure):
        notes.tell(warning)


def kinks(structure: Structure, *words: str) -> Iterator[syntax.Call | syntax.Operation]:
    """The dynamic equations' uses of these functions and operators on something that moves."""
    read = set[str]()
    expressions: list[syntax.Expression] = []
    for row in reversed(structure.rows):
        if isinstance(row, syntax.Local):
            sides = [row.value] if row.name in read else []
        else:
            sides = [] if "static" in row.tags else [x for x in (row.right, row.left) if x]
        read.update(name.name for side in sides for name in syntax.names_in(side))
        expressions += sides
    return _kinks_in(expressions[::-1], structure, words)


def warn_of_reported_kinks(
    expressions: Sequence[syntax.Expression], structure: Structure, bounds: bool
) -> None:
    """Of those in reported expressions. Under `bounds`, max and min are honoured."""
    words = ("abs", "sign", *COMPARISONS, *(() if bounds else _HONOURED))
    for kink in _kinks_in(expressions, structure, words):
        notes.tell(never_switches(kink))


def _kinks_in(
    expressions: Sequence[syntax.Expression], structure: Structure, words: Sequence[str]
) -> Iterator[syntax.Call | syntax.Operation]:
    moving = structure.graph.mask(g.VARIABLE, g.SHOCK)
    for node in (node for side in expressions for node in syntax.operands_first(side)):
        if isinstance(node, syntax.Call | syntax.Operation):
            word = node.name if isinstance(node, syntax.Call) else node.operator
            is_kink = word.lower() in words and not structure.symbols.get(word)
            if is_kink and structure.lower(node).mask & moving:
                yield node


def never_switches(kink: syntax.Expression) -> Diagnostic:
    message = "never switches in a perturbation solution, which keeps the steady state's branch"
    is_bound = isinstance(kink, syntax.Call) and kink.name.lower() in _HONOURED
    hint = _HINT if is_bound else "soe foresight lets it switch; --bounds covers only max and min"
    return diagnostic("warning", f"{spelt(kink)} {message}", kink.position, hint=hint)


def warn_of_other_kinks(structure: Structure) -> None:
    """Those that the piecewise-linear method does not honour either."""

    def find() -> list[Diagnostic]:
        return list(map(never_switches, kinks(structure, "abs", "sign", *COMPARISONS)))

    for warning in structure.cached("other kinks", find):
        notes.tell(warning)


def _warnings(structure: Structure) -> Iterator[Diagnostic]:
    for constraint in structure.constraints:
        message = f"the constraint {constraint.name} never binds in a perturbation solution"
        hint = "occbin_solver honours it, as do irf, simulate, sample moments, forecast and a loss"
        yield diagnostic("warning", message, constraint.place, hint=hint)
    yield from ignored_kinks(structure)


def ignored_kinks(structure: Structure) -> Iterator[Diagnostic]:
    """The warnings for all bounds but OccBin's."""
    # Most models are spared the walk through their equations.
    if structure.rows and _BOUND.search(structure.rows[0].position.source.text):
        yield from map(never_switches, kinks(structure, *_HONOURED))
    for equation in structure.system.equations:
        if "mcp" in equation.tags:
            message = f"the mcp bound {equation.tags['mcp']} is ignored in a perturbation solution"
            yield diagnostic("warning", message, equation.position, hint=_HINT)
    for block in structure.commands("ramsey_constraints"):
        message = "the bounds of ramsey_constraints are ignored in a perturbation solution"
        hint = "soe foresight respects such bounds, under lmmcp"
        yield diagnostic("warning", message, block.position, hint=hint)
