"""Cures for indeterminacy or explosion that reverse the sign of one term of an equation."""

from collections.abc import Iterator, Sequence

import numpy as np

from smallopen.arrays import Tensor
from smallopen.diagnosis import tracing
from smallopen.diagnosis.cures import Budget, Cure, Likelihood
from smallopen.diagnosis.roots import LAG, Block, Mode, is_determinate
from smallopen.diagnosis.terms import Term, now_of, slope_of, terms_of
from smallopen.diagnosis.written import Written, sides
from smallopen.errors import diagnostic
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.symbols import Kind
from smallopen.perturbation.solve import NotDeterminate

_NOTHING = 1e-9
_MOST_TERMS = 30
_SIZE = 0.25
"""As `retuning` rates the change of a parameter's sign."""


def sign_cures(
    error: NotDeterminate,
    slopes: Tensor,
    blocks: Sequence[Block],
    modes: Sequence[Mode],
    written: Written,
) -> list[Cure]:
    """Only terms that are zero at rest: any other wrong sign would have moved the steady state."""
    system = error.compiled.dynamic.system
    named = written.named_values(error.compiled.system, error.point)
    rows = [row for mode in modes for row in mode.equations]
    rows += [row for block in blocks for row in block.rows.tolist()]
    cures: list[Cure] = []
    budget = Budget(error.linear)
    for row in dict.fromkeys(rows):
        equation = written.row_of(system.equations[row])
        if equation is None:
            continue
        for sign, terms in _signed_terms(equation, named, written):
            if not budget.spend():
                return cures
            turned = slopes.copy()
            for node, _, shift in terms:
                date, column = now_of(node.name, written) + shift, system.slots[node.name]
                turned[date, row, column] -= 2 * slope_of(equation, node, named)
            if np.isfinite(turned).all() and is_determinate(turned, error.stable_up_to):
                old, new = "+-" if sign.operator == "+" else "-+"
                message = (
                    f"it solves if this {old} before {tracing.spelt(sign.operands[-1])} is {new}"
                )
                note = diagnostic("note", message, sign.position)
                cures.append(Cure(Likelihood.POSSIBLE, _SIZE, note))
                break
    return cures


def _signed_terms(
    equation: syntax.Equation, named: dict[str, float], written: Written
) -> Iterator[tuple[syntax.Operation, list[Term]]]:
    """Each + or -, outermost first, before a term that holds a current variable."""
    terms = {
        t.node: t
        for t in terms_of(equation, written)
        if now_of(t.node.name, written) + t.shift >= LAG
    }
    moving = written.structure.graph.mask(g.VARIABLE)

    def moves(name: syntax.Name | syntax.Call) -> bool:
        if name.name in written.locals:
            return bool(written.structure.lower(name).mask & moving)
        return written.symbols.kind_of(name.name) is Kind.VARIABLE

    if len(terms) > _MOST_TERMS:
        return
    for side in sides(equation):
        values = tracing.evaluate(side, named)
        for node in reversed(syntax.operands_first(side)):
            if isinstance(node, syntax.Operation) and node.operator in ("+", "-", "neg"):
                held = list(filter(moves, syntax.names_in(node.operands[-1])))
                own = [terms[name] for name in held if name in terms]
                is_nil = abs(values[node.operands[-1]]) < _NOTHING
                if is_nil and len(own) == len(held) and any(term.shift == 0 for term in own):
                    yield node, own
