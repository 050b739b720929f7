"""The open economy's own mistakes, told by the structure of the equations and not by names."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property

from smallopen.diagnosis.search.draft import Draft
from smallopen.diagnosis.search.edits import Change, Edit, Line, dated, number, operation, shift_of
from smallopen.diagnosis.search.style import Evidence
from smallopen.diagnosis.search.tangents import Slopes
from smallopen.diagnosis.search.trials import Trial
from smallopen.language.syntax import Call, Expression, Operation
from smallopen.model.symbols import Kind

_HIGHEST_INTEREST = 1.2
_UNIT_ELASTICITY = 0.05
PEG_HINT = (
    "for a peg, fix the exchange rate and not the interest rate. If this is a policy rule, let it "
    "respond to inflation"
)


class OpenEconomy:
    """For a model that has a steady state, but no unique stable solution around it."""

    def __init__(self, draft: Draft) -> None:
        assert draft.rest
        self._draft, self._levels = draft, draft.rest.values
        self._slopes = {
            line: _moving(draft.rest.of(line.expression).slopes) for line in draft.equations
        }
        self._names = {line: {name for name, _ in slopes} for line, slopes in self._slopes.items()}
        self._is_explosive = draft.excess > 0
        self._holders = Counter(name for names in self._names.values() for name in names)

    @cached_property
    def _given(self) -> set[str]:
        """The variables that follow from exogenous processes alone."""
        given: set[str] = set()
        while found := {
            min(rest)
            for line, names in self._names.items()
            if len(rest := names - given) == 1 and all(lead != 1 for _, lead in self._slopes[line])
        }:
            given |= found
        return given

    @cached_property
    def debts(self) -> dict[str, tuple[Line, float]]:
        """Stocks that earn interest, as b = (1 + r)*b(-1) + flows, with their laws and growth."""
        found = {}
        for line, slopes in self._slopes.items():
            for name in sorted(self._names[line]):
                now, before = slopes.get((name, 0)), slopes.get((name, -1))
                has_flows = len(self._names[line] - {name}) > 0 and (name, 1) not in slopes
                if now and before and has_flows and 1 + 1e-6 < -before / now < _HIGHEST_INTEREST:
                    found[name] = line, -before / now
        return found

    def unanswered_debts(self) -> Iterator[tuple[str, Line, float]]:
        """Debts that no other equation reads, but for definitions that nothing reads in turn."""
        names = dict(self._names)
        for name, (law, growth) in self.debts.items():
            while reports := [
                line
                for line, own in names.items()
                if line is not law
                and any(sum(x in held for held in names.values()) == 1 for x in own - {name})
                and name in own
            ]:
                del names[reports[0]]
            if all(line is law or name not in own for line, own in names.items()):
                yield name, law, growth

    def pegs(self) -> Iterator[Edit]:
        """For a rate that only copies others, as i = istar: fix the exchange rate in its place.

        That is taken to be a variable which no equation is written for, or which parity holds.
        """
        draft, written_for = self._draft, set(self._draft.subjects.values())
        for line, slopes in self._slopes.items():
            rate = draft.subject(line)
            if rate is None or any(lead for _, lead in slopes) or (rate, 0) not in slopes:
                continue
            others = self._names[line] - {rate}
            forward = [
                other
                for other, held in self._slopes.items()
                if (rate, 0) in held and any(lead == 1 and name != rate for name, lead in held)
            ]
            parities = [other for other in forward if others and others < self._names[other]]
            copies = not others or any(self._is_one_for_one(line, rate, name) for name in others)
            if not (forward and copies and (others <= self._given or parities)):
                continue
            led = [name for p in parities for name, lead in self._slopes[p] if lead == 1]
            free = [name for name in draft.variables if name not in written_for]
            for name in sorted({*led, *free}, key=lambda n: (self._holders[n], n not in led, n))[
                :2
            ]:
                yield self._held_still(name, line)

    def fixed_rates(self) -> Iterator[tuple[str, Edit]]:
        """Each exogenous i of a real rate i - pi(+1), with the edit that fixes pi in its place.

        Beside an endogenous rate, as in r = istar - de(+1), only a constant counts: an exogenous
        process there is more likely a foreign rate in a parity condition with a wrong sign.
        """
        draft = self._draft
        for line in draft.equations if draft.excess < 0 else ():
            rate, uses = draft.subject(line), draft.uses(line)
            if rate is None or not {use.name for use in uses} <= self._given:
                continue
            for other, slopes in self._slopes.items():
                for inflation in sorted(self._only_at(other, 1) - self._given):
                    rates = self._rates_beside(other, inflation)
                    is_real_rate = rate in rates and slopes[rate, 0] * slopes[inflation, 1] < 0
                    if is_real_rate and (len(uses) == 1 or rates <= self._given):
                        yield rate, self._held_still(inflation, line)

    def _held_still(self, name: str, line: Line) -> Edit:
        """The line replaced by one that keeps this variable at its steady state."""
        level = number(round(self._levels[name], 12), line.expression)
        pegged = operation("=", dated(name, 0, line.expression), level)
        return Edit.of("peg", line, line.expression, pegged)

    def _only_at(self, line: Line, lead: int) -> set[str]:
        return self._names[line] - {name for name, own in self._slopes[line] if own != lead}

    def _rates_beside(self, line: Line, inflation: str) -> set[str]:
        current = self._only_at(line, 0)
        return {name for name in current if self._is_one_for_one(line, name, inflation, lead=1)}

    def _is_one_for_one(self, line: Line, a: str, b: str, lead: int = 0) -> bool:
        """Whether the two variables move alike, in their levels or in percent."""
        slopes = self._slopes[line]
        ratio = abs(slopes.get((b, lead), 0.0) / slopes[a, 0])
        scaled = ratio * abs(self._levels[b] / self._levels[a]) if self._levels[a] else 0.0
        return any(math.isclose(x, 1, rel_tol=_UNIT_ELASTICITY) for x in (ratio, scaled))

    def evidence(self, trial: Trial) -> Evidence:
        found: Evidence = {}
        for line, tangent in trial.tangents.items():
            old, new = self._slopes[line], _moving(tangent.slopes)
            turned = {key[0] for key in old if old[key] * new.get(key, 0.0) < 0}
            if len(turned) == 1 and (debt := self.debts.get(turned.pop())) and debt[0] is not line:
                found["a premium that rises with debt"] = 1.0 if self._is_explosive else -1.0
            if trial.edit.mistake in ("date", "dates") and self._is_parity(line, new):
                found["parity with its lead"] = 1.0
        return found

    def _is_parity(self, line: Line, new: Slopes) -> bool:
        """An equation without a lead has gained one, and ties a rate to an exogenous one."""
        old, names = self._slopes[line], self._names[line]
        if any(lead == 1 for _, lead in old) or all(lead != 1 for _, lead in new):
            return False
        ahead = {name for name, lead in new if lead == 1}
        is_change = all(new.get((n, 0), 0) * new[n, 1] < 0 or (n, 0) not in new for n in ahead)
        rates = [name for name in names - self._given - ahead if (name, 0) in old]
        return (
            is_change
            and ahead.isdisjoint(self._given)
            and any(
                self._is_one_for_one(line, rate, foreign)
                and any(
                    (rate, 0) in held and any(lead == 1 for _, lead in held)
                    for held in self._slopes.values()
                )
                for rate in rates
                for foreign in names & self._given
            )
        )


def _moving(slopes: Slopes) -> Slopes:
    return {key: slope for key, slope in slopes.items() if slope and key[1] is not None}


def lost_intercepts(draft: Draft) -> Iterator[Edit]:
    """A rule for a level that reads only deviations, as R = R(-1)^rho*(pi/target)^phi."""
    shocks = set(draft.written.symbols.names(Kind.SHOCK))
    for line, fails in zip(draft.equations, draft.failing, strict=True):
        name = draft.subject(line)
        if name is None or not fails or not draft.own.values[name] or shocks.isdisjoint(line.names):
            continue
        own = [use for use in draft.uses(line) if use.name == name and shift_of(use) <= 0]
        if draft.own.of(line.expression).slopes.keys().isdisjoint([(name, 1), (name, None)]):
            for operator in "/-":
                changes = (Change(line, use, _deviation(operator, use, name)) for use in own)
                yield Edit("intercept", tuple(changes))


def _deviation(operator: str, use: Expression, name: str) -> Operation:
    return operation(operator, use, Call(use.position, "steady_state", (dated(name, 0, use),)))
