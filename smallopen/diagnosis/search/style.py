"""How much more like an economist's equation a line reads after an edit than before it."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from functools import cache

from smallopen.diagnosis.search.draft import Draft
from smallopen.diagnosis.search.edits import Edit, Line, Role, shift_of
from smallopen.diagnosis.search.tangents import Tangent
from smallopen.language import syntax
from smallopen.language.syntax import Call, Expression, Name, Number, Operation
from smallopen.model.symbols import EXOGENOUS

Evidence = dict[str, float]
"""Amounts of the kinds of evidence that `plausibility.WEIGHTS` names."""


class Phrases:
    """Which subexpressions the file holds, with its names told apart by `word`.

    A model repeats itself: (1 - delta) comes twice, or one equation for each of two countries.
    """

    def __init__(self, lines: list[Line], word: Callable[[str], Hashable]) -> None:
        self._word = word
        self._numbers: dict[Hashable, int] = {}
        self._known: dict[Expression, tuple[int, int]] = {}
        self._counts: Counter[int] = Counter()
        for line in lines:
            self._counts.update(self._phrase(node)[0] for node in line.nodes)

    def _phrase(self, node: Expression) -> tuple[int, int]:
        """The number that equal phrases share, and the phrase's length."""
        if node not in self._known:
            parts = [self._phrase(operand) for operand in getattr(node, "operands", ())]
            head: Hashable = getattr(node, "operator", getattr(node, "value", None))
            head = self._word(node.name) if isinstance(node, Name | Call) else head
            key = head, *(number for number, _ in parts)
            length = (
                1 if isinstance(node, Call) and shift_of(node) else 1 + sum(n for _, n in parts)
            )
            self._known[node] = self._numbers.setdefault(key, len(self._numbers)), length
        return self._known[node]

    def gain(self, edit: Edit) -> float:
        """The log of the longest phrase around the edit that stands elsewhere too: new less old."""
        line, old, _ = edit.changes[0]
        written = set(line.nodes)
        new = (n for n in syntax.operands_first(edit.expressions[line]) if n not in written)
        after = [length for number, length in map(self._phrase, new) if self._counts[number]]
        before = map(self._phrase, line.ancestry(old))
        kept = [length for number, length in before if self._counts[number] > 1]
        return math.log((1 + max(after, default=0)) / (1 + max(kept, default=0)))


class Style:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        symbols = draft.written.symbols
        lines = [*draft.equations, *draft.locals, *draft.formulas.lines]
        self._phrases = Phrases(lines, lambda name: name)
        self._shapes = Phrases(lines, lambda name: symbols.kind_of(name) or name)
        self._shocks = frozenset(symbols.names(*EXOGENOUS))
        self._reads = Counter(
            name.name for line in lines for name in syntax.names_in(line.expression)
        )
        self._dates = Counter(
            (use.name, shift_of(use))
            for line in (*draft.equations, *draft.locals)
            for use in draft.uses(line)
        )
        self._subject = cache(draft.subject)
        self._as_written = cache(self._oddities_as_written)

    def of_text(self, edit: Edit) -> Evidence:
        line = edit.line
        if line.number is not None:
            return {}
        old, new = (
            Counter((x.name, shift_of(x)) for part in parts for x in syntax.names_in(part))
            for parts in zip(*(change[1:] for change in edit.changes), strict=True)
        )
        lost, gained = old - new, new - old
        evidence: Evidence = defaultdict(float)
        evidence["repeats a phrase"] = self._phrases.gain(edit)
        evidence["repeats a shape"] = self._shapes.gain(edit)
        for sign, uses in ((-1, lost), (1, gained)):
            for (name, shift), count in uses.items():
                if name not in self._draft.variables:
                    is_only = self._reads[name] == (count if sign < 0 else 0)
                    evidence["uses a spare name"] += sign * is_only
                elif line.role in (Role.EQUATION, Role.LOCAL):
                    if self._dates[name, shift] == (count if sign < 0 else 0):
                        evidence[("a lone lag", "a lone date", "a lone lead")[_side(shift)]] += sign
                    evidence[("a lag", "no date", "a lead")[_side(shift)]] += sign / len(uses)
                    evidence["a distant date"] += sign * (abs(shift) > 1)
        for sign, expression in ((-1, line.expression), (1, edit.expressions[line])):
            for oddity in self._oddities_of_text(expression):
                evidence[oddity] += sign
        return evidence

    def _oddities_of_text(self, expression: Expression) -> Iterator[str]:
        variables = self._draft.variables
        if isinstance(expression, Operation) and expression.operator == "=":
            left, right = (
                [(x.name, shift_of(x)) for x in syntax.names_in(side) if x.name in variables]
                for side in expression.operands
            )
            if len(left) == 1 and left[0] in right:
                yield "on both sides"
            if len(left) == 1 and left[0][1] != -variables[left[0][0]]:
                yield "a dated left side"
        for node in syntax.operands_first(expression):
            match node:
                case Operation(
                    operator="-" | "/", operands=(Name() | Call() as a, Name() | Call() as b)
                ):
                    if a.name == b.name and a.name in variables and shift_of(a) <= shift_of(b):
                        yield "a change that runs backwards"
                case Operation(operator="-", operands=(Number(value=1), Name(name=name))):
                    if 0 < self._draft.own.values.get(name, 0) < 1:
                        yield "one less a share"
            if isinstance(node, Operation) and node.operator in ("-", "neg"):
                yield "a minus"

    def of_slopes(self, tangents: dict[Line, Tangent]) -> Evidence:
        evidence: Counter[str] = Counter()
        for line, tangent in tangents.items():
            evidence.update(self._oddities(line, tangent))
            evidence.subtract(self._as_written(line))
        return {oddity: max(-2, min(count, 2)) for oddity, count in evidence.items()}

    def _oddities_as_written(self, line: Line) -> list[str]:
        return list(self._oddities(line, (self._draft.rest or self._draft.own).of(line.expression)))

    def _oddities(self, line: Line, tangent: Tangent) -> Iterator[str]:
        """As in x = a x(-1) + b x(+1), own weights are mostly positive and add up to 1 at most."""
        by_name: dict[str, dict[int, float]] = {}
        for (name, lead), slope in tangent.slopes.items():
            if lead is not None:
                by_name.setdefault(name, {})[lead] = slope
        if not all(map(math.isfinite, tangent.slopes.values())):
            yield "undefined"
            return
        for name, slopes in by_name.items():
            now = slopes.get(0, 0.0)
            others = [slope for lead, slope in slopes.items() if lead]
            if min(map(abs, slopes.values())) < 1e-12:
                yield "a term that cancels"
            elif len(slopes) > 1 and not now:
                yield "a gap in the dates"
            elif any(slopes.get(lead, 0) * now > 0 for lead in (-1, 1)):
                yield "a negative own weight"
            elif others and now and math.isclose(-sum(others), now):
                yield "weights that add up"
            elif now and name == self._subject(line) and -sum(others) / now > 1:
                yield "own weights above one"
        leads = {lead for slopes in by_name.values() for lead in slopes}
        if len(by_name) == 1 and max(leads) > 0 and not tangent.names.isdisjoint(self._shocks):
            yield "a process that looks ahead"
        if leads and min(leads) < 0 < max(leads):
            yield "leads beside lags"
        if 0 not in leads:
            yield "nothing current"
        ahead = [slopes[1] for slopes in by_name.values() if 1 in slopes and 0 not in slopes]
        current = [slopes[0] for slopes in by_name.values() if list(slopes) == [0]]
        if any(math.isclose(-a, b) for a in ahead for b in current if b):
            yield "a real rate"
        if not tangent.is_linear and self._draft.is_linear:
            yield "not linear"


def _side(shift: int) -> int:
    return 1 + (shift > 0) - (shift < 0)
