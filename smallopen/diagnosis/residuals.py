"""Describing static equations that fail at a point."""

import math
from collections.abc import Callable, Mapping, Sequence

from smallopen.diagnosis import tracing
from smallopen.diagnosis.written import MOST_EQUATIONS_SHOWN, Written, cite, cited, sides
from smallopen.errors import SteadyStateError, counted, listing
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.spelling import spelt
from smallopen.model.symbols import Kind
from smallopen.model.system import Equation, System

_MOST_VALUES_SHOWN = 12
_COLLAPSED = 1e-6


def both_sides(equations: Sequence[Equation], system: System, point: list[float]) -> list[str]:
    first = equations[:MOST_EQUATIONS_SHOWN]
    roots = [side for equation in first for side in (equation.left, equation.right)]
    values = g.evaluate(roots, lambda leaf: point[system.slots[leaf.name]])
    lines = []
    for equation in first:
        left, right = values[equation.left], values[equation.right]
        digits = next((d for d in (5, 8) if f"{left:.{d}g}" != f"{right:.{d}g}"), 12)
        lines.append(f"  {cited(equation)}: left side {left:.{digits}g}, right {right:.{digits}g}")
    if len(equations) > len(first):
        lines.append(f"  and {counted(len(equations) - len(first), 'more equation')}")
    return lines


def parameter_lines(
    equations: Sequence[Equation], system: System, point: list[float], written: Written
) -> list[str]:
    leaves = (x for eq in equations for x in eq.residual.leaves(system.graph.mask(g.PARAMETER)))
    names = dict.fromkeys(leaf.name for leaf in leaves)
    values = [written.with_value(name, point[system.slots[name]]) for name in names]
    return [f"the parameters involved are {listing(values, _MOST_VALUES_SHOWN)}"] if values else []


def as_guessed(name: str, written: Written) -> str:
    guess = written.guesses.get(name)
    return f"from {cite(guess.position)}" if guess else "because initval does not set it"


def undefined(
    headline: str,
    equations: Sequence[Equation],
    system: System,
    point: list[float],
    written: Written,
    source: Callable[[str], str],
    hint: str,
) -> SteadyStateError | None:
    """The first undefined equation, if any. `source` says where a variable's value is from."""
    named = written.named_values(system, point)
    formulas = {name: row.value for name, row in written.assignments.items()}
    for equation in equations:
        row = written.row_of(equation)
        for side in sides(row) if row else ():
            if origin := tracing.origin_of_nan(side, named, formulas | written.locals):
                return SteadyStateError(
                    f"{headline}: in {equation.label}, {origin}",
                    origin.operation.position,
                    details=inputs(origin, named, written.locals, written, source),
                    hint=hint,
                )
    return None


def inputs(
    origin: tracing.Origin,
    named: Mapping[str, float],
    defined: Mapping[str, syntax.Expression],
    written: Written,
    source: Callable[[str], str],
) -> list[str]:
    """The values that made an operation undefined, and theirs in turn where they are `defined`."""
    lines = []
    if isinstance(origin.culprit, syntax.Operation) and origin.value != 0:
        lines.append(f"{spelt(origin.culprit)} is {origin.value:.6g}")
    expressions, seen = [origin.culprit], set[str]()
    for name in (x.name for expression in expressions for x in syntax.names_in(expression)):
        if name in seen or not math.isfinite(named.get(name, math.nan)):
            continue
        seen.add(name)
        shown = f"{name} = {named[name]:.6g}"
        if name in defined:
            expressions.append(defined[name])
            lines.append(f"with {shown} from {cite(defined[name].position)}")
        elif written.symbols.kind_of(name) is Kind.PARAMETER:
            lines.append(f"with {written.with_value(name, named[name])}")
        else:
            lines.append(f"with {shown} {source(name)}")
    return lines[:_MOST_VALUES_SHOWN]


def collapsed(
    names: Sequence[str], system: System, point: list[float], written: Written
) -> list[str]:
    """A line on variables that a search has taken from a real guess to nearly nothing."""
    named = dict(zip(system.names, point, strict=True))
    guesses = {
        n: tracing.value_of(written.guesses[n].value, named) for n in names if n in written.guesses
    }
    gone = [name for name, guess in guesses.items() if abs(named[name]) < _COLLAPSED * abs(guess)]
    return [f"the search took {listing(gone)} to zero: is a sign or a term wrong?"] if gone else []
