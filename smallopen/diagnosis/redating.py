"""Cures for indeterminacy or explosion that move a variable by one period."""

from collections.abc import Iterator, Sequence

import numpy as np

from smallopen.arrays import Tensor
from smallopen.diagnosis import tracing
from smallopen.diagnosis.budget import Budget
from smallopen.diagnosis.roots import CURRENT, LAG, LEAD, Block, Mode, is_determinate
from smallopen.diagnosis.written import Written, sides
from smallopen.engine.failures import NotDeterminate
from smallopen.errors import Diagnostic, diagnostic, listing
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.symbols import Kind
from smallopen.model.timing import dated_name

_MOST_CURES = 2
_MOST_EQUATIONS = 4


def whole_variable_cures(
    error: NotDeterminate, slopes: Tensor, blocks: Sequence[Block], written: Written, budget: Budget
) -> list[Diagnostic]:
    """Re-date every appearance of variables that are written like mistimed stocks.

    Moving any variable back lowers the count of forward-looking ones, so only those with a law of
    motion of their own are tried.
    """
    system, excess = error.compiled.dynamic.system, sum(block.excess for block in blocks)
    move = 1 if excess > 0 else -1
    laws = dict(pair for block in blocks for pair in _laws(error, slopes, block, move, written))
    groups = [[column] for column in laws] if abs(excess) == 1 else [list(laws)]
    cures = []
    for columns in filter(None, groups):
        moved = slopes.copy()
        moved[:, :, columns] = np.roll(slopes[:, :, columns], move, axis=0)
        if budget.spend() and is_determinate(moved, error.stable_up_to):
            names = [system.variables[column] for column in columns]
            message, hint = _wording(names, move, written)
            place = system.equations[laws[columns[0]]].position
            cures.append(diagnostic("note", message, place, hint=hint))
    return cures[:_MOST_CURES]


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
            is_law = ratio > 0 and (ratio <= 1 or system.equations[row].left.mask & leaf.mask)
            if (is_alone and is_law) or (move > 0 and name in written.structure.predetermined):
                yield column, row
                break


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
    error: NotDeterminate, slopes: Tensor, modes: Sequence[Mode], written: Written, budget: Budget
) -> list[tuple[bool, Diagnostic]]:
    """Re-date one appearance of a variable. Each cure says whether its term looks like a slip."""
    system = error.compiled.dynamic.system
    named = written.named_values(error.compiled.system, error.point)
    rows = list(dict.fromkeys(row for mode in modes for row in mode.equations))[:_MOST_EQUATIONS]
    rows += [row for row in _rows_with_twins(error, written) if row not in rows][:_MOST_EQUATIONS]
    trials = []
    for row in rows:
        equation = written.row_of(system.equations[row])
        terms = _terms(equation, written) if equation else []
        for term, shift in terms:
            twins = [s for other, s in terms if other.name == term.name and other is not term]
            for new in {-1, 0, 1} - {shift}:
                # The likeliest slips leave one date twice, or turn a lag into a lead.
                rank = 0 if twins == [shift] else 1 if twins and new == -shift else 2
                trials.append((rank, row, -term.position.offset, new, shift, term, equation))
    cures = []
    for rank, row, _, new, shift, term, equation in sorted(trials, key=lambda trial: trial[:4]):
        assert equation is not None
        back = term.name in written.structure.predetermined
        if min(new, shift) - back < -1 or len(cures) == _MOST_CURES or not budget.spend():
            continue
        moved, column = slopes.copy(), system.slots[term.name]
        weight, old = _slope(equation, term, named), (CURRENT + shift - back, row, column)
        weight = slopes[old] if np.isclose(weight, slopes[old], rtol=1e-5, atol=0) else weight
        moved[old] -= weight
        moved[CURRENT + new - back, row, column] += weight
        if np.isfinite(weight) and is_determinate(moved, error.stable_up_to):
            was, now = dated_name(term.name, shift), dated_name(term.name, new)
            message = f"it solves if this {was} is {now}"
            cures.append((rank == 0, diagnostic("note", message, term.position)))
    return cures


def _rows_with_twins(error: NotDeterminate, written: Written) -> Iterator[int]:
    """Equations without a date that have one variable on both sides, as when a date is forgotten."""
    system = error.compiled.dynamic.system
    variables = system.graph.mask(g.VARIABLE)
    for row, equation in enumerate(system.equations):
        if equation.left.mask & equation.right.mask & variables:
            yield row


def _terms(
    equation: syntax.Equation, written: Written
) -> list[tuple[syntax.Name | syntax.Call, int]]:
    """The equation's variables with their dates, where those are within one period of now."""
    terms = []
    for term in (term for side in sides(equation) for term in syntax.names_in(side)):
        if written.symbols.kind_of(term.name) is Kind.VARIABLE:
            shift = tracing.value_of(term.operands[0], {}) if isinstance(term, syntax.Call) else 0
            if abs(shift) <= 1:
                terms.append((term, int(shift)))
    return terms


def _slope(
    equation: syntax.Equation, term: syntax.Name | syntax.Call, named: dict[str, float]
) -> float:
    """The derivative of the equation's residual by this one appearance of a variable."""
    nudge = 1e-5 * (abs(named[term.name]) or 1.0)
    return sum(
        sign * step * tracing.evaluate(side, named, {term: step * nudge})[side]
        for sign, side in zip((1, -1), sides(equation), strict=False)
        for step in (1, -1)
    ) / (2 * nudge)
