"""Cures for indeterminacy or explosion that move a variable by one period."""

from collections.abc import Iterator, Sequence

import numpy as np

from smallopen.arrays import Tensor
from smallopen.diagnosis.cures import Budget, Cure, Likelihood
from smallopen.diagnosis.roots import CURRENT, LAG, LEAD, Block, Mode, is_determinate
from smallopen.diagnosis.terms import Term, now_of, slope_of, terms_of
from smallopen.diagnosis.written import Written
from smallopen.errors import diagnostic, listing
from smallopen.model import graph as g
from smallopen.model.system import Equation
from smallopen.model.timing import dated_name
from smallopen.perturbation.solve import NotDeterminate

_MOST_EQUATIONS = 4
_MOST_TERMS = 30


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
            terms = terms_of(equation, written)[:_MOST_TERMS]
            trials += [
                (_term_likelihood(term, new, terms, excess), row, equation, term, new)
                for term in reversed(terms)
                for new in (-1, 0, 1)
                if (new - term.shift) * excess > 0 or (excess == 0 and new != term.shift)
            ]
    cures, budget = [], Budget(error.linear)
    for likelihood, row, equation, (node, _, shift), new in sorted(trials, key=lambda t: t[0]):
        now = now_of(node.name, written)
        if now + min(new, shift) < LAG or not budget.spend():
            continue
        moved, column = slopes.copy(), system.slots[node.name]
        weight, whole = slope_of(equation, node, named), slopes[now + shift, row, column]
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


def _term_likelihood(term: Term, new: int, terms: Sequence[Term], excess: int) -> Likelihood:
    others = [t for t in terms if t.node.name == term.node.name and t is not term]
    if [(other.side, other.shift) for other in others] == [(0, term.shift)] and term.side == 1:
        return Likelihood.LIKELY
    if {other.shift for other in others} == {0} and new == -term.shift:
        # A lag that is written as a lead, or the reverse, can put the count out by two.
        return Likelihood.TELLING if abs(excess) == 2 else Likelihood.POSSIBLE
    return Likelihood.FAR_FETCHED
