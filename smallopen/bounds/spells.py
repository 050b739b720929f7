"""The decision rules under an expected sequence of regimes (Guerrieri and Iacoviello 2015).

A *spell* lists the regimes that are expected from now on, up to the last in which something binds.
After it the reference regime holds for ever. With z = (y(-1)[states], u, 1), a spell's rule is
y = F z. If F' is the rule of the spell without its first period, and r is that period's regime,

    E y(+1) = G' y[states] + c',    where G' and c' are the columns of F' on the states and on 1,
    F = -(current_r + lead_r G'[forward] on the states)⁻¹ [lag_r, shock_r, constant_r + lead_r c'].

So each rule costs one linear solve, and depends on no state or shock. Rules are kept, and a long
simulation soon meets no new spell.
"""

from functools import cache, cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from smallopen.arrays import Flags, Indices, Matrix, Tensor
from smallopen.bounds.regimes import Regimes

Spell: TypeAlias = bytes
"""One byte for each period and constraint, which is 1 where it binds, without trailing zeros."""
SLACK: Spell = b""

HORIZON = 1000
"""The most periods that a spell may last, and how far beyond it the constraints are checked."""
NEAR = 32
_SPACING = 1.08
_MOST_CELLS_KEPT = 20_000_000


def spell_of(binds: Flags) -> Spell:
    """From periods × constraints."""
    return binds.tobytes().rstrip(b"\0")


class _Plan(NamedTuple):
    """A spell's rule, and what it leads agents to expect. The last axis of each runs over z.

    `watched` is the spell's periods × the watched rows, and `end` the states in its last period.
    """

    rule: Matrix
    watched: Tensor
    end: Matrix


class Spells:
    """`reference` is G of the rule y = G y(-1)[states] + H u of the reference regime."""

    def __init__(self, regimes: Regimes, reference: Matrix) -> None:
        self.regimes, self.count = regimes, len(regimes.constraints)
        self.states = regimes.expansion.states
        self._reference = reference
        self._equations = cache(regimes.equations)
        self._plans: dict[Spell, _Plan | None] = {}
        self._outlooks: dict[Spell, tuple[Matrix, Flags]] = {}
        self._cells = 0

    def length(self, spell: Spell) -> int:
        """The periods that it covers, which always include the present one."""
        return -(-len(spell) // self.count) or 1

    def flags(self, spell: Spell, after: int = 0) -> Flags:
        """Periods × constraints, with `after` more periods in which nothing binds."""
        padded = spell.ljust((self.length(spell) + after) * self.count, b"\0")
        return np.frombuffer(padded, dtype=bool).reshape(-1, self.count)

    def rule(self, spell: Spell) -> Matrix | None:
        """F, as variables × z. None if the equations of some period have no unique solution."""
        plan = self._plan(spell)
        return plan.rule if plan else None

    def outlook(self, spell: Spell, everywhere: bool = False) -> tuple[Matrix, Flags]:
        """The watched rows' expected paths as z @ matrix (rows × dates), and the dates' regimes.

        The dates are those of the spell and `NEAR` more. After those the paths are smooth, so ever
        fewer dates are taken up to the `HORIZON`, unless they are wanted `everywhere`.
        """
        if not everywhere and spell in self._outlooks:
            return self._outlooks[spell]
        plan = self._plan(spell)
        assert plan is not None
        after = self._afterwards if everywhere else self._afterwards[_sparse_dates()]
        paths = np.concatenate([plan.watched, np.tensordot(after, plan.end, 1)])
        matrix = np.ascontiguousarray(paths.T).reshape(plan.rule.shape[1], -1)
        found = matrix, self.flags(spell, len(after))
        if not everywhere:
            self._outlooks[spell] = found
            self._cells += matrix.size
        return found

    def _plan(self, spell: Spell) -> _Plan | None:
        """From the longest tail of the spell that is known, one period back at a time."""
        if spell in self._plans:
            return self._plans[spell]
        if self._cells > _MOST_CELLS_KEPT:
            self._plans, self._outlooks, self._cells = {}, {}, 0
        if SLACK not in self._plans:
            self._plans[SLACK] = self._earlier(SLACK, None)
        unknown = []
        while spell not in self._plans:
            unknown.append(spell)
            spell = spell[self.count :]
        plan = self._plans[spell]
        for spell in reversed(unknown):
            if plan is not None:
                self._cells += plan.rule.size + plan.watched.size
                plan = self._earlier(spell, plan if spell[self.count :] else None)
            self._plans[spell] = plan
        return plan

    @cached_property
    def _afterwards(self) -> Tensor:
        """The watched rows under the reference regime, as dates × rows × starting states."""
        step, paths = self._reference[self.states], self._reference[None, self.regimes.watched]
        while len(paths) < HORIZON:
            paths, step = np.concatenate([paths, np.tensordot(paths, step, 1)]), step @ step
        return paths[:HORIZON]

    def _earlier(self, spell: Spell, later: _Plan | None) -> _Plan | None:
        """`later` is the plan from the next period on, unless the spell ends with this one."""
        if not (equations := self._equations(spell[: self.count].ljust(self.count, b"\0"))):
            return None
        model, known, s = equations[0], -equations[1], len(self.states)
        if later:
            known[:, -1] -= model.lead @ later.rule[model.forward, -1]
        following = (later.rule if later else self._reference)[model.forward, :s]
        rule = self.regimes.solve(model.current_given(following), known)
        if rule is None or not np.isfinite(rule).all():
            return None
        now = rule[None, self.regimes.watched]
        if not later:
            return _Plan(rule, now, rule[self.states])
        step = np.zeros((rule.shape[1],) * 2)
        step[:s], step[-1, -1] = rule[self.states], 1.0
        afterwards = (later.watched.reshape(-1, len(step)) @ step).reshape(later.watched.shape)
        return _Plan(rule, np.concatenate([now, afterwards]), later.end @ step)


@cache
def _sparse_dates() -> Indices:
    steps = int(np.log(HORIZON / NEAR) / np.log(_SPACING))
    far = np.geomspace(NEAR, HORIZON - 1, steps).round().astype(int)
    return np.concatenate([np.arange(NEAR), far])
