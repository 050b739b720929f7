"""Paths of the piecewise-linear solution, on which each period's shocks come as a surprise.

In each period agents expect no further shock, and foresee when each constraint will bind. The
first guess of that spell is what is left of the last period's.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from smallopen.arrays import Indices, Matrix, Tensor, Vector
from smallopen.bounds import messages
from smallopen.bounds.regimes import ROUNDING, Regimes
from smallopen.bounds.search import Failure, Search, grouped
from smallopen.bounds.spells import SLACK, Spell, Spells
from smallopen.errors import UnsupportedError, listing
from smallopen.perturbation.bounded import BoundedPaths, BoundName, Wording
from smallopen.records import record

_STATES_REVIEWED = 32
_SAME_OUTCOME = 1e-7


@record
class PiecewisePaths(BoundedPaths):
    """`expected[period][path]` is the spell that agents expect."""

    expected: Sequence[Sequence[Spell]]


class PiecewiseLinear:
    """The rows and states of the model's own first-order rule come first among those here.

    Paths hold the `rows`. `own_states` are the places of that rule's states, and `other_states`
    names the rest, which only the equations of another regime have.
    """

    def __init__(
        self,
        regimes: Regimes,
        reference: Matrix,
        rows: Indices,
        own_states: Indices,
        other_states: Sequence[str],
    ) -> None:
        self.spells = Spells(regimes, reference)
        self.names = [BoundName(each.name, each.equation) for each in regimes.constraints]
        self._rows, self._own_states, self._other_states = rows, own_states, other_states

    def simulate(
        self,
        shocks: Tensor,
        start: Tensor | None = None,
        wording: Wording | None = None,
        *,
        review: bool = True,
    ) -> PiecewisePaths:
        spells, wording, s = self.spells, wording or Wording(), len(self.spells.states)
        z, kept = self._arguments(shocks, start), np.concatenate([spells.states, self._rows])
        search = Search(spells, self._noise(z))
        gaps = np.empty((*shocks.shape[:2], len(self._rows)))
        binds = np.zeros((*shocks.shape[:2], spells.count), dtype=bool)
        expected: list[list[Spell]] = []
        guesses = [SLACK] * shocks.shape[1]
        for period in range(len(shocks)):
            for path in search.settle(guesses, z[period]):
                found = search.with_care(guesses[path], z[period, path])
                if isinstance(found, Failure):
                    raise messages.no_equilibrium(spells, found, period, path, wording)
                guesses[path] = found
            for spell, group in grouped(guesses, range(len(guesses))).items():
                paths = slice(None) if len(group) == len(guesses) else np.array(group)
                values = (z[period, paths] @ self._rule(spell).T).take(kept, axis=1)
                z[period + 1, paths, :s], gaps[period, paths] = values[:, :s], values[:, s:]
                if spell:
                    binds[period, paths] = spells.flags(spell)[0]
            expected.append(guesses)
            guesses = [spell[spells.count :] for spell in guesses]
        if review:
            self._look_for_others(search, z[:-1], expected, wording)
        return PiecewisePaths(gaps, binds, expected)

    def _rule(self, spell: Spell) -> Matrix:
        rule = self.spells.rule(spell)
        assert rule is not None
        return rule

    def _arguments(self, shocks: Tensor, start: Tensor | None) -> Tensor:
        """z for one more period than the shocks have, with the states of the first alone."""
        s = len(self.spells.states)
        z = np.zeros((len(shocks) + 1, shocks.shape[1], s + shocks.shape[2] + 1))
        z[:-1, :, s:-1], z[:, :, -1] = shocks, 1.0
        if start is not None and start.any():
            if self._other_states:
                raise UnsupportedError(
                    f"there is no starting value for {listing(self._other_states)}, which only "
                    "the equations of a binding constraint hold",
                    hint="give it a variable of its own, with an equation for all regimes",
                )
            z[0][:, self._own_states] = start
        return z

    def _noise(self, z: Tensor) -> Vector:
        """A small share of how far these shocks and starting states move each watched row."""
        matrix, flags = self.spells.outlook(SLACK)
        reach = np.abs(z).max(axis=(0, 1)) @ np.abs(matrix)
        noise: Vector = ROUNDING * reach.reshape(-1, len(flags)).max(axis=1)
        return noise

    def _look_for_others(
        self, search: Search, z: Tensor, expected: list[list[Spell]], wording: Wording
    ) -> None:
        """Warn of a second equilibrium, at some states with a spell ahead and some without."""
        has_news = np.array(z[:, :, len(self.spells.states) : -1].any(axis=2))
        has_news[0] = True
        has_spell = np.array([list(map(bool, each)) for each in expected])
        chosen = [_spread(np.argwhere(has_news & kind)) for kind in (has_spell, ~has_spell)]
        places = sorted(np.concatenate(chosen).tolist())
        states = np.array([z[period, path] for period, path in places])
        for (period, path), at, found in zip(
            places, states, search.equilibria(states), strict=True
        ):
            taken = expected[period][path]
            differs = [not self._same_outcome(taken, other, at) for other in found]
            if others := list(compress(found, differs)):
                messages.warn_of_others(self.spells, taken, others, period, path, wording)
                return

    def _same_outcome(self, first: Spell, second: Spell, z: Vector) -> bool:
        """Spells that differ only where a constraint is just met give the same values."""
        ours, theirs = self._rule(first), self._rule(second)
        sizes = np.maximum(np.abs(ours), np.abs(theirs)) @ np.abs(z)
        tolerance = _SAME_OUTCOME * sizes + ROUNDING * sizes.max()
        return bool((np.abs((ours - theirs) @ z) <= tolerance).all())


def _spread(places: Indices) -> Indices:
    return places[:: -(-len(places) // _STATES_REVIEWED) or 1]
