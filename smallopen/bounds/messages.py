"""What to say when no sequence of regimes is found, or more than one."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from smallopen import notes
from smallopen.bounds.conditions import Conditions
from smallopen.bounds.search import Failure, Obstacle
from smallopen.bounds.spells import Spell, Spells
from smallopen.errors import ConvergenceError, listing, spans
from smallopen.perturbation.bounded import Wording

_MOST_SHOWN = 4
_SUSPICIOUSLY_MANY = 20
_NO_EQUILIBRIUM = (
    "there may be no equilibrium at this state; try smaller shocks, or a bound that is further from"
    " the steady state"
)


def no_equilibrium(
    spells: Spells, failure: Failure, period: int, path: int, wording: Wording
) -> ConvergenceError:
    """`period` and `path` count from 0."""
    first, guesses = wording.first_period + period, failure.guesses
    longest = max(map(spells.length, guesses))
    flags = np.array([spells.flags(each, longest - spells.length(each)) for each in guesses])
    at_fault = flags.any(axis=(0, 1))
    if failure.obstacle is Obstacle.CYCLE:
        at_fault = (flags != flags[0]).any(axis=(0, 1))
    elif failure.obstacle is Obstacle.ENDLESS:
        at_fault = flags[0, -1]
    culprits = list(compress(spells.regimes.constraints, np.ravel(at_fault)))
    names, hint = listing(each.name for each in culprits), _NO_EQUILIBRIUM
    match failure.obstacle:
        case Obstacle.CYCLE:
            what = f"the guesses of when {names} binds go round in a cycle"
            if isinstance(culprits[0], Conditions):
                hint = f"check that relax can hold just when bind would not; or {hint}"
        case Obstacle.ENDLESS:
            what = f"the guesses of when {names} binds never return to the steady state's regime"
        case Obstacle.SINGULAR:
            what = f"the equations have no unique solution while {names} binds"
            hint = "check that each equation has a version for this regime, and that they differ"
    return ConvergenceError(
        f"{wording.at(period, path)}, {what}",
        culprits[0].place,
        details=[f"guess: {_described(spells, each, first)}" for each in guesses[:_MOST_SHOWN]],
        hint=hint,
    )


def warn_of_others(
    spells: Spells, taken: Spell, others: Sequence[Spell], period: int, path: int, wording: Wording
) -> None:
    first = wording.first_period + period
    number = int(spells.flags(max(others[0], taken, key=len)).any(axis=0).argmax())
    constraint = spells.regimes.constraints[number]
    hint = (
        "soe takes the one reached by iterating from the regimes expected a period earlier, "
        "or in the first period from the guess that nothing binds"
    )
    if isinstance(constraint, Conditions) and len(others) > _SUSPICIOUSLY_MANY:
        hint += (
            ". So many suggest that relax reads a variable which the binding regime holds fixed, "
            "and so never holds; let it read a multiplier, or the value that is wanted"
        )
    notes.warn(
        f"{wording.at(period, path)}, more than one sequence of regimes is an equilibrium",
        constraint.place,
        details=[
            f"taken: {_described(spells, taken, first)}",
            *(f"another: {_described(spells, each, first)}" for each in others[:_MOST_SHOWN]),
        ],
        hint=hint,
    )


def _described(spells: Spells, spell: Spell, first: int) -> str:
    parts = []
    for constraint, binds in zip(spells.regimes.constraints, spells.flags(spell).T, strict=True):
        if periods := (first + np.flatnonzero(binds)).tolist():
            noun = "periods" if periods[1:] else "period"
            parts.append(f"{constraint.name} binds in {noun} {spans(periods)}")
    return "; ".join(parts) or "nothing binds"
