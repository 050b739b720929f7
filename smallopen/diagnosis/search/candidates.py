"""Which edits are worth a trial, in the order of the evidence for them."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from smallopen.diagnosis.roots import dynamic_blocks, slopes_of
from smallopen.diagnosis.search import mistakes
from smallopen.diagnosis.search.edits import Edit, Line, Role, dated, operation
from smallopen.diagnosis.search.trials import Trials
from smallopen.language.syntax import Expression
from smallopen.model.symbols import EXOGENOUS, Kind
from smallopen.perturbation.first_order import Verdict
from smallopen.perturbation.solve import NotDeterminate

_LONGEST_LINE = 400
_FEW_FAILING = 3
_MOST_SPARE_NAMES = 4
_MOST_ALIKE = 6


class Candidates:
    def __init__(self, trials: Trials) -> None:
        self._trials, self._draft = trials, trials.draft
        draft = self._draft
        self.failing = [line for line, f in zip(draft.equations, draft.failing, strict=True) if f]
        self.is_pinpointed = bool(self.failing) and (
            draft.is_closed or len(self.failing) <= min(_FEW_FAILING, len(draft.equations) / 2)
        )

    @cached_property
    def _equations(self) -> list[Line]:
        """Those that fail at the own values, the worst first, and those of the faulty blocks."""
        draft = self._draft
        misses = dict(zip(draft.equations, draft.misses(draft.gaps), strict=True))
        failing = sorted(self.failing, key=lambda line: -round(misses[line], 6))
        if draft.is_closed and failing:
            return failing
        return list(dict.fromkeys([*failing, *self._faulty_blocks()]))

    def _faulty_blocks(self) -> list[Line]:
        draft, error = self._draft, self._draft.error
        if not isinstance(error, NotDeterminate) or error.outcome.verdict is Verdict.SINGULAR:
            return draft.equations
        blocks = dynamic_blocks(slopes_of(error.linear), error.stable_up_to)
        equations = error.compiled.dynamic.system.equations
        faulty = [block for block in blocks if block.outcome.verdict is not Verdict.UNIQUE]
        places = {equations[row].position for block in faulty or blocks for row in block.rows}
        return [line for line in draft.equations if line.position in places] or draft.equations

    def _reaches(self, names: set[str]) -> bool:
        """Whether a change of these names can mend all that fails."""
        test = all if self._draft.is_closed and self.failing else any
        return test(not self._draft.holders[line].isdisjoint(names) for line in self._equations)

    @cached_property
    def mending_values(self) -> dict[Line, float]:
        """For each formula that could alone make the own values a steady state, its new value."""
        found = {}
        # The levels from a MATLAB file would follow a parameter in a way that is not known here.
        can_tell = self.is_pinpointed and not self._draft.written.has_steady_state_file
        for line in self._formulas if can_tell else ():
            if self._trials.budget and (value := self._trials.mending_value(line)) is not None:
                found[line] = value
        return found

    @cached_property
    def _formulas(self) -> list[Line]:
        draft = self._draft
        lines = [line for line in draft.formulas.lines if self._is_free(line)]
        is_moved = bool(self.failing) or not draft.is_linear

        def reach(line: Line) -> set[str]:
            names = draft.formulas.reach(line)
            return names if is_moved else names - draft.variables.keys()

        # A 0 or a 1 can take a term out, and so cut an equation off from the faulty block.
        switches = [line for line in lines if draft.rest and line.number in (0, 1)]
        return [line for line in lines if line in switches or self._reaches(reach(line))]

    def _is_free(self, line: Line) -> bool:
        """Starting values are never edited, nor is a level that a MATLAB file has set."""
        is_parameter = self._draft.written.symbols.kind_of(line.name) is Kind.PARAMETER
        return line.role is not Role.GUESS and (line.role is not Role.GIVEN or is_parameter)

    @cached_property
    def _lines(self) -> list[Line]:
        draft, equations, formulas = self._draft, self._equations, self._formulas
        if draft.is_closed and self.failing:
            equations = equations if set(equations) <= set(draft.copies[equations[0]]) else []
            if np.isfinite(draft.gaps).all():
                formulas = [x for x in formulas if x in self.mending_values or x.number is not None]
        locals = [line for line in draft.locals if self._reaches({line.name})]
        typed = [line for line in formulas if line.number is not None]
        lines = dict.fromkeys([*self.mending_values, *equations, *locals, *typed, *formulas])
        return [x for x in lines if len(x.nodes) <= _LONGEST_LINE and x.role is not Role.OMITTED]

    def edits(self) -> Iterator[Edit]:
        """The usual mistakes in every line come before the rarer ones in any."""
        draft = self._draft
        for line in self._lines:
            yield from self._fitting(line, mistakes.common(line, draft))
        for line in self._lines:
            yield from self._fitting(line, mistakes.rarer(line, draft))
        for line in self._lines:
            if line.number is None:
                yield from self._fitting(line, self._with_other_names(line))
        # Newton's method can miss the value that would mend a formula.
        for line in self._formulas:
            if line not in self._lines and len(line.nodes) <= _LONGEST_LINE and line.number is None:
                yield from chain(mistakes.common(line, draft), mistakes.rarer(line, draft))
        for line in draft.equations if draft.rest else ():
            if len(line.nodes) <= _LONGEST_LINE:
                yield from mistakes.lost_terms(line, draft, self._loose_terms(line))

    def _fitting(self, line: Line, edits: Iterator[Edit]) -> Iterator[Edit]:
        """Where a formula must come to a known value, only the edits that give it.

        A level that is typed as a number is left to that value alone.
        """
        if (
            line.role is Role.STEADY
            and line.name in self._draft.variables
            and line.number is not None
        ):
            return iter(())
        if line not in self.mending_values or line.number is not None:
            return edits
        value, wanted = self._trials.value_after, self.mending_values[line]
        return (e for e in edits if math.isclose(value(e), wanted, rel_tol=1e-3, abs_tol=1e-6))

    def _with_other_names(self, line: Line) -> Iterator[Edit]:
        """Any name may be meant where a residual can tell; elsewhere only a spare or a like one."""
        draft, near = self._draft, line.expression
        if not (
            self.is_pinpointed
            and (line in self.failing or line in self.mending_values or line.role is Role.LOCAL)
        ):
            spare = [name for name in self.spare_names if self._is_known(name, line)]
            yield from mistakes.other_names(
                line, draft, lambda old: [*spare, *self._alike(old, line)]
            )
            yield from mistakes.lost_factors(line, draft, spare)
            if line.role is not Role.EQUATION or self.failing:
                yield from mistakes.lost_terms(
                    line, draft, [dated(name, 0, near) for name in spare]
                )
            return
        shocks = set(draft.written.symbols.names(*EXOGENOUS))
        names = [n for n in draft.own.values if self._is_known(n, line) and n not in shocks]
        yield from mistakes.other_names(line, draft, lambda _: names)
        yield from mistakes.lost_terms(line, draft, [dated(name, 0, near) for name in names])
        yield from mistakes.lost_factors(line, draft, names)

    def _is_known(self, name: str, line: Line) -> bool:
        """Whether the line could read the name."""
        draft = self._draft
        if line.role in (Role.EQUATION, Role.LOCAL):
            is_declared = draft.written.symbols.get(name) is not None
            return is_declared and math.isfinite(draft.own.values[name])
        is_set = any(
            x.name == name for x in draft.formulas.lines[: draft.formulas.lines.index(line)]
        )
        return is_set and (line.role is Role.STEADY or name not in draft.variables)

    def _alike(self, name: str, line: Line) -> list[str]:
        """The parameters that are spelt most like this one, and those of the same line."""
        if self._draft.written.symbols.kind_of(name) is not Kind.PARAMETER:
            return []
        alike = [other for other in self._parameters if other[:2] == name[:2]][:_MOST_ALIKE]
        beside = [other for other in self._parameters if other in line.names][:_MOST_ALIKE]
        return [other for other in dict.fromkeys(alike + beside) if self._is_known(other, line)]

    @cached_property
    def _parameters(self) -> Sequence[str]:
        return self._draft.written.symbols.names(Kind.PARAMETER)

    @cached_property
    def spare_names(self) -> list[str]:
        """Parameters that nothing reads: a lost term or a wrong name leaves one behind."""
        draft = self._draft
        lines = (*draft.equations, *draft.locals, *draft.formulas.lines)
        read = {name for line in lines for name in line.names}
        spare = [n for n in self._parameters if n not in read and abs(draft.own.values[n]) > 0]
        return spare if len(spare) <= _MOST_SPARE_NAMES else []

    def _loose_terms(self, line: Line) -> list[Expression]:
        """Terms that may have been lost from an equation, although no residual shows it."""
        draft, near = self._draft, line.expression
        subject = draft.subject(line)
        uses = [dated(name, 0, near) for name in self._unread if name not in line.names]
        uses += [dated(subject, shift, near) for shift in (-1, 1) if subject]
        weighted = [operation("*", dated(p, 0, near), u) for p in self.spare_names for u in uses]
        return uses + weighted

    @cached_property
    def _unread(self) -> list[str]:
        """Variables of the faulty equations that no other equation reads."""
        draft = self._draft
        names = {name for line in self._equations for name in line.names}
        unread = [n for n in draft.variables if n in names and len(draft.holding({n})) == 1]
        return unread[:_MOST_SPARE_NAMES]
