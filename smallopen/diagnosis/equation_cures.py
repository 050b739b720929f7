"""Cures for indeterminacy or explosion that move a variable by one period, or reverse a sign."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Tensor
from smallopen.diagnosis import tracing
from smallopen.diagnosis.cures import Budget, Cure, Likelihood
from smallopen.diagnosis.roots import CURRENT, LAG, LEAD, Block, Mode, is_determinate
from smallopen.diagnosis.written import Written, sides
from smallopen.errors import diagnostic, listing
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.spelling import spelt
from smallopen.model.symbols import Kind
from smallopen.model.system import Equation
from smallopen.model.timing import dated_name
from smallopen.perturbation.solve import NotDeterminate

_MOST_EQUATIONS = 4
_MOST_TERMS = 30
_ZERO = 1e-9
_SIGN_SIZE = 0.25
"""As `retuning` rates the change of a parameter's sign."""


class _Term(NamedTuple):
    """One appearance of a variable: `side` is 0 on the left, and `shift` is as written."""

    node: syntax.Name | syntax.Call
    side: int
    shift: int


def _terms_of(equation: syntax.Equation, written: Written) -> list[_Term]:
    """The equation's variables, where their dates are within one period of now."""
    terms = []
    for side, expression in enumerate(sides(equation)):
        for node in syntax.names_in(expression):
            dates = node.operands if isinstance(node, syntax.Call) else ()
            if written.symbols.kind_of(node.name) is Kind.VARIABLE:
                shift = tracing.value_of(dates[0], {}) if dates else 0
                terms += [_Term(node, side, int(shift))] if abs(shift) <= 1 else []
    return terms


def _slope_of(
    equation: syntax.Equation, term: syntax.Name | syntax.Call, named: dict[str, float]
) -> float:
    """The derivative of the equation's residual by this one appearance of a variable."""
    step_size = 1e-5 * (abs(named[term.name]) or 1.0)
    return sum(
        sign * step * tracing.evaluate(side, named, {term: step * step_size})[side]
        for sign, side in zip((1, -1), sides(equation), strict=False)
        for step in (1, -1)
    ) / (2 * step_size)


def _current_date(name: str, written: Written) -> int:
    """The date among the slopes of the variable when it is written with no lead or lag."""
    return CURRENT - (name in written.structure.predetermined)


def whole_variable_cures(
    error: NotDeterminate, slopes: Tensor, blocks: Sequence[Block], written: Written
) -> list[Cure]:
    """Re-date every appearance of variables that are written like mistimed stocks.

    Moving any variable back lowers the count of forward-looking ones, so only those with a law of
    motion of their own are tried.
    """
    system, excess = error.compiled.dynamic.system, sum(block.excess for block in blocks)
    move = 1 if excess > 0 else -1
    laws = dict(pair for block in blocks for pair in _laws(error, slopes, block, move, written))
    groups = [[column] for column in laws] if abs(excess) == 1 else [list(laws)]
    cures, budget = [], Budget(error.linear)
    for columns in filter(None, groups):
        moved = slopes.copy()
        moved[:, :, columns] = np.roll(slopes[:, :, columns], move, axis=0)
        if budget.spend() and is_determinate(moved, error.stable_up_to):
            names = [system.variables[column] for column in columns]
            message, hint = _wording(names, move, written)
            law = system.equations[laws[columns[0]]]
            note = diagnostic("note", message, law.position, hint=hint)
            cures.append(Cure(_likelihood(names[0], move, law), 0, note))
    return cures


def _laws(
    error: NotDeterminate, slopes: Tensor, block: Block, move: int, written: Written
) -> Iterator[tuple[int, int]]:
    """Each suspect's column, with the row of its law of motion."""
    system = error.compiled.dynamic.system
    far, near = (LAG, LEAD) if move > 0 else (LEAD, LAG)
    for column in block.columns.tolist():
        name = system.variables[column]
        if slopes[near][:, column].any() or not written.symbols.get(name):
            continue
        leaf = system.graph.leaf(g.VARIABLE, name, -move)
        for row in block.rows[slopes[far][block.rows, column] != 0].tolist():
            ratio = abs(slopes[CURRENT][row, column] / slopes[far][row, column])
            is_alone = np.count_nonzero(slopes[far][row, block.columns]) == 1
            left = system.equations[row].left
            is_law = left is leaf if move > 0 else ratio <= 1 or left.mask & leaf.mask
            if (is_alone and is_law and ratio > 0) or (
                move > 0 and name in written.structure.predetermined
            ):
                yield column, row
                break


def _likelihood(name: str, move: int, law: Equation) -> Likelihood:
    """An equation that is solved for today's x, given x(+1), may well be meant to look ahead."""
    leaves = law.left.leaves(law.left.graph.mask(g.VARIABLE))
    looks_ahead = {leaf.shift for leaf in leaves if leaf.name == name} == {0}
    return Likelihood.POSSIBLE if move < 0 and looks_ahead else Likelihood.TELLING


def _wording(names: list[str], move: int, written: Written) -> tuple[str, str]:
    subject, x = f"{listing(names)} {'is' if len(names) == 1 else 'are'}", names[0]
    if move < 0:
        return (
            f"it solves if {subject} predetermined",
            f"a variable is dated when it is decided: everywhere, write {x} for {x}(+1) and "
            f"{x}(-1) for {x}; or add predetermined_variables {' '.join(names)};",
        )
    if x in written.structure.predetermined:
        return (
            f"it solves if {subject} taken out of predetermined_variables",
            f"that statement moves {x} back by one period, and the equations have done so already",
        )
    return (
        f"it solves if {subject} dated one period later",
        f"if {x} can jump on news, write {x}(+1) for {x} and {x} for {x}(-1), everywhere",
    )


def single_term_cures(
    error: NotDeterminate, slopes: Tensor, modes: Sequence[Mode], written: Written
) -> list[Cure]:
    """Re-date one appearance of a variable, in the equations that carry the marginal roots."""
    system = error.compiled.dynamic.system
    named = written.named_values(error.compiled.system, error.point)
    excess = error.outcome.unstable - len(error.linear.forward)
    rows = list(dict.fromkeys(row for mode in modes for row in mode.equations))[:_MOST_EQUATIONS]
    variables = system.graph.mask(g.VARIABLE)
    rows += [i for i, eq in enumerate(system.equations) if eq.left.mask & eq.right.mask & variables]
    trials = []
    for row in dict.fromkeys(rows):
        if equation := written.row_of(system.equations[row]):
            terms = _terms_of(equation, written)[:_MOST_TERMS]
            trials += [
                (_term_likelihood(term, new, terms, excess), row, equation, term, new)
                for term in reversed(terms)
                for new in (-1, 0, 1)
                if (new - term.shift) * excess > 0 or (excess == 0 and new != term.shift)
            ]
    cures, budget = [], Budget(error.linear)
    for likelihood, row, equation, (node, _, shift), new in sorted(trials, key=lambda t: t[0]):
        now = _current_date(node.name, written)
        if now + min(new, shift) < LAG or not budget.spend():
            continue
        moved, column = slopes.copy(), system.slots[node.name]
        weight, whole = _slope_of(equation, node, named), slopes[now + shift, row, column]
        weight = whole if np.isclose(weight, whole, rtol=1e-5, atol=0) else weight
        moved[now + shift, row, column] -= weight
        moved[now + new, row, column] += weight
        if np.isfinite(weight) and is_determinate(moved, error.stable_up_to):
            change = f"{dated_name(node.name, shift)} is {dated_name(node.name, new)}"
            note = diagnostic("note", f"it solves if this {change}", node.position)
            cures.append(Cure(likelihood, 1, note))
            if likelihood is Likelihood.FAR_FETCHED:
                break
    return cures


def _term_likelihood(term: _Term, new: int, terms: Sequence[_Term], excess: int) -> Likelihood:
    others = [t for t in terms if t.node.name == term.node.name and t is not term]
    if [(other.side, other.shift) for other in others] == [(0, term.shift)] and term.side == 1:
        return Likelihood.LIKELY
    if {other.shift for other in others} == {0} and new == -term.shift:
        # A lag that is written as a lead, or the reverse, can put the count out by two.
        return Likelihood.TELLING if abs(excess) == 2 else Likelihood.POSSIBLE
    return Likelihood.FAR_FETCHED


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
            flipped = slopes.copy()
            for node, _, shift in terms:
                date, column = _current_date(node.name, written) + shift, system.slots[node.name]
                flipped[date, row, column] -= 2 * _slope_of(equation, node, named)
            if np.isfinite(flipped).all() and is_determinate(flipped, error.stable_up_to):
                old, new = "+-" if sign.operator == "+" else "-+"
                message = f"it solves if this {old} before {spelt(sign.operands[-1])} is {new}"
                note = diagnostic("note", message, sign.position)
                cures.append(Cure(Likelihood.POSSIBLE, _SIGN_SIZE, note))
                break
    return cures


def _signed_terms(
    equation: syntax.Equation, named: dict[str, float], written: Written
) -> Iterator[tuple[syntax.Operation, list[_Term]]]:
    """Each + or -, outermost first, before a term that holds a current variable."""
    terms = {
        t.node: t
        for t in _terms_of(equation, written)
        if _current_date(t.node.name, written) + t.shift >= LAG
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
                is_zero = abs(values[node.operands[-1]]) < _ZERO
                if is_zero and len(own) == len(held) and any(term.shift == 0 for term in own):
                    yield node, own
