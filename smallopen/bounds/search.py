"""Finding the spell that is an equilibrium, by guessing and verifying.

A guess gives an expected path. It is an equilibrium if along that path each constraint binds just
where the guess says. If not, the dates at which they do bind are the next guess.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum

import numpy as np

from smallopen.arrays import Flags, Matrix, Vector
from smallopen.bounds.spells import HORIZON, NEAR, SLACK, Spell, Spells, spell_of
from smallopen.records import value_record

_ROUNDS_TOGETHER = 12
_MOST_GUESSES = 200
_LATEST_START, _LONGEST_TRIED = 2, 48


class Obstacle(Enum):
    CYCLE = "cycle"
    ENDLESS = "endless"
    SINGULAR = "singular"


@value_record
class Failure:
    """Why guessing did not end. `guesses` are those of the cycle, or else the last one."""

    obstacle: Obstacle
    guesses: Sequence[Spell]


def grouped(spells: Sequence[Spell], places: Iterable[int]) -> dict[Spell, list[int]]:
    groups = defaultdict(list)
    for place in places:
        groups[spells[place]].append(place)
    return groups


class Search:
    """`noise` is the rounding error of each watched row."""

    def __init__(self, spells: Spells, noise: Vector) -> None:
        self._spells, self._noise = spells, noise

    def settle(self, guesses: list[Spell], z: Matrix) -> list[int]:
        """Revise the guess for each row of z, in place. Return the rows that need more care."""
        pending: Sequence[int] = range(len(z))
        first, left = guesses.copy(), []
        for _ in range(_ROUNDS_TOGETHER):
            groups, pending = grouped(guesses, pending), []
            for guess, rows in groups.items():
                if not self._is_usable(guess):
                    left += rows
                    continue
                for place, revised in self._revisions(guess, z.take(rows, axis=0)):
                    guesses[rows[place]] = revised
                    pending.append(rows[place])
            if not pending:
                break
        left = sorted([*left, *pending])
        for row in left:
            guesses[row] = first[row]
        return left

    def with_care(self, guess: Spell, z: Vector) -> Spell | Failure:
        """An equilibrium at one z, by any means, or else how the plain iteration failed."""
        found = self._iterate(guess, z, one_date=False)
        if not isinstance(found, Failure):
            return found
        # Changing only the earliest wrong date is slower, and cycles less.
        other = self._iterate(SLACK, z, one_date=True)
        if not isinstance(other, Failure):
            return other
        return min(self.equilibria(z[None])[0], key=lambda spell: spell.count(1), default=found)

    def equilibria(self, z: Matrix) -> list[list[Spell]]:
        """For each row of z, the equilibria among the spells that begin soon and are unbroken.

        Iteration is repelled by most second equilibria, so each of these spells is tried. With
        several constraints, a few revisions let the others answer the one that is guessed.
        """
        found: list[list[Spell]] = [[] for _ in z]
        guesses = {spell: list(range(len(z))) for spell in self._unbroken_spells()}
        for revisions_left in reversed(range(1 if self._spells.count == 1 else 3)):
            following = defaultdict[Spell, set[int]](set)
            for guess, rows in guesses.items():
                if not self._is_usable(guess):
                    continue
                revisions = dict(self._revisions(guess, z.take(rows, axis=0)))
                for place, row in enumerate(rows):
                    if place not in revisions and guess not in found[row]:
                        found[row].append(guess)
                    elif revisions_left and self._changes_others(
                        guess, revisions.get(place, guess)
                    ):
                        following[revisions[place]].add(row)
            guesses = {spell: sorted(rows) for spell, rows in following.items()}
        return found

    def _changes_others(self, guess: Spell, revised: Spell) -> bool:
        """Whether the revision brings in a constraint, and is no longer than those tried."""
        count = self._spells.count
        return self._spells.length(revised) <= _LATEST_START + _LONGEST_TRIED and any(
            1 in revised[number::count] and 1 not in guess[number::count] for number in range(count)
        )

    def _unbroken_spells(self) -> Iterator[Spell]:
        yield SLACK
        for regime in np.eye(self._spells.count, dtype=bool):
            for length in range(1, _LONGEST_TRIED + 1):
                for start in range(_LATEST_START + 1):
                    yield bytes(start * len(regime)) + spell_of(np.tile(regime, length))

    def _iterate(self, guess: Spell, z: Vector, one_date: bool) -> Spell | Failure:
        tried: dict[Spell, int] = {}
        while guess not in tried:
            if len(tried) == _MOST_GUESSES or self._spells.length(guess) > HORIZON:
                return Failure(Obstacle.ENDLESS, [guess])
            if self._spells.rule(guess) is None:
                return Failure(Obstacle.SINGULAR, [guess])
            tried[guess] = len(tried)
            if not (revisions := self._revisions(guess, z[None])):
                return guess
            guess = _with_first_change(guess, revisions[0][1]) if one_date else revisions[0][1]
        return Failure(Obstacle.CYCLE, list(tried)[tried[guess] :])

    def _is_usable(self, guess: Spell) -> bool:
        return self._spells.length(guess) <= HORIZON and self._spells.rule(guess) is not None

    def _revisions(self, guess: Spell, z: Matrix) -> list[tuple[int, Spell]]:
        """The rows of z at which the guess is no equilibrium, each with its next guess."""
        binds, wrong = self._check(guess, z, everywhere=False)
        if not wrong.any():
            return []
        rows = np.flatnonzero(wrong.any(axis=(1, 2)))
        binds = binds[rows]
        if binds[:, self._spells.length(guess) + NEAR :].any():
            binds = self._check(guess, z[rows], everywhere=True)[0]
        return list(zip(rows.tolist(), map(spell_of, binds), strict=True))

    def _check(self, guess: Spell, z: Matrix, everywhere: bool) -> tuple[Flags, Flags]:
        """Where each constraint should bind, and where not as guessed: z × dates × constraints."""
        matrix, flags = self._spells.outlook(guess, everywhere)
        watched = (z @ matrix).reshape(len(z), -1, len(flags))
        binds = np.empty((len(z), *flags.shape), dtype=bool)
        for number, constraint in enumerate(self._spells.regimes.constraints):
            binds[:, :, number] = constraint.binds(watched, flags[:, number], self._noise)
        return binds, binds != flags


def _with_first_change(guess: Spell, revised: Spell) -> Spell:
    size = max(len(guess), len(revised))
    old, new = guess.ljust(size, b"\0"), revised.ljust(size, b"\0")
    place = next((i for i in range(size) if old[i] != new[i]), size)
    return (new[: place + 1] + old[place + 1 :]).rstrip(b"\0")
