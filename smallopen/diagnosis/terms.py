"""The appearances of variables in an equation as written, for cures that change one."""

from typing import NamedTuple

from smallopen.diagnosis import tracing
from smallopen.diagnosis.roots import CURRENT
from smallopen.diagnosis.written import Written, sides
from smallopen.language import syntax
from smallopen.model.symbols import Kind


class Term(NamedTuple):
    """One appearance of a variable: `side` is 0 on the left, and `shift` is as written."""

    node: syntax.Name | syntax.Call
    side: int
    shift: int


def terms_of(equation: syntax.Equation, written: Written) -> list[Term]:
    """The equation's variables, where their dates are within one period of now."""
    terms = []
    for side, expression in enumerate(sides(equation)):
        for node in syntax.names_in(expression):
            dates = node.operands if isinstance(node, syntax.Call) else ()
            if written.symbols.kind_of(node.name) is Kind.VARIABLE:
                shift = tracing.value_of(dates[0], {}) if dates else 0
                terms += [Term(node, side, int(shift))] if abs(shift) <= 1 else []
    return terms


def slope_of(
    equation: syntax.Equation, term: syntax.Name | syntax.Call, named: dict[str, float]
) -> float:
    """The derivative of the equation's residual by this one appearance of a variable."""
    nudge = 1e-5 * (abs(named[term.name]) or 1.0)
    return sum(
        sign * step * tracing.evaluate(side, named, {term: step * nudge})[side]
        for sign, side in zip((1, -1), sides(equation), strict=False)
        for step in (1, -1)
    ) / (2 * nudge)


def now_of(name: str, written: Written) -> int:
    """The date among the slopes of the variable when it is written with no lead or lag."""
    return CURRENT - (name in written.structure.predetermined)
