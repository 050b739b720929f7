"""Which parameters must lie between 0 and 1: shares, persistences and discount factors."""

import re
from collections.abc import Iterator

from smallopen.diagnosis.search.draft import Draft
from smallopen.diagnosis.search.edits import Line, shift_of
from smallopen.language.syntax import Call, Expression, Name, Number, Operation

_USUAL_NAMES = re.compile(
    r"c?(bb?ett?a?|dd?elt?t?a?|aa?lph?h?a?|alfa|rr?ho.*|h|hab.*)", re.IGNORECASE
)


def bounded_parameters(draft: Draft) -> frozenset[str]:
    """Found by their place in the equations, or by the names that are usual for them."""
    lines = [*draft.equations, *draft.locals, *draft.formulas.lines]
    names = {name for line in lines for name in _shares(line)}
    names |= {name for line in draft.equations for name in _own_weights(line, draft)}
    names |= {name for name in draft.own.values if _USUAL_NAMES.fullmatch(name)}
    return frozenset(names - draft.variables.keys())


def _shares(line: Line) -> Iterator[str]:
    """Each p of a 1 - p. In an exponent or a divisor, p is as often an elasticity."""
    for node in line.nodes:
        match node, line.parents.get(node):
            case Operation(operator="-", operands=(Number(value=1), Name(name=name))), Operation(
                operator="*" | "+"
            ):
                if not any(_is_exponent(above, line) for above in line.ancestry(node)):
                    yield name


def _is_exponent(node: Expression, line: Line) -> bool:
    parent = line.parents.get(node)
    return isinstance(parent, Operation) and parent.operator == "^" and parent.operands[1] is node


def _own_weights(line: Line, draft: Draft) -> Iterator[str]:
    """Each p of p*x(-1) or p*x(+1), where the equation holds x now and at that one other date."""
    uses = draft.uses(line)
    for use in uses:
        dates = {shift_of(other) for other in uses if other.name == use.name}
        if abs(shift_of(use)) != 1 or dates != {0, shift_of(use)}:
            continue
        parent = line.parents.get(use)
        if isinstance(parent, Call):
            parent = line.parents.get(parent)
        match parent:
            case Operation(
                operator="*" | "^", operands=(Name(name=name), _) | (_, Name(name=name))
            ):
                if parent.operator == "*" or draft.subject(line) == use.name:
                    yield name
