"""Changes that were tried and gave a unique stable solution, and how much may be tried."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from smallopen.errors import Diagnostic
from smallopen.perturbation.linear_model import LinearModel

_WORK = 500_000_000
_WORK_PER_SOLVE = 2_000_000
_WORK_PER_VARIABLE = 20_000
_FEWEST_SOLVES = 3
_MOST_CURES = 3


class Likelihood(IntEnum):
    """How well a cure fits a usual mistake. Many changes restore the count of roots by accident."""

    TELLING = 0
    LIKELY = 1
    POSSIBLE = 2
    FAR_FETCHED = 3


class Cure(NamedTuple):
    """`size` orders cures that are equally likely, the smallest change first."""

    likelihood: Likelihood
    size: float
    note: Diagnostic


def likeliest(cures: Iterable[Cure]) -> list[Diagnostic]:
    ranked = sorted(cures, key=lambda cure: cure[:2])[:_MOST_CURES]
    return [
        cure.note
        for cure in ranked
        if cure is ranked[0]
        or cure.likelihood <= min(ranked[0].likelihood + 1, Likelihood.POSSIBLE)
    ]


class Budget:
    """One search's allowance. It counts work, not seconds, so that messages are repeatable."""

    def __init__(self, model: LinearModel) -> None:
        roots = len(model.states) + len(model.forward)
        cost = _WORK_PER_SOLVE + _WORK_PER_VARIABLE * len(model.current) + roots**3
        self.solves = max(_WORK // cost, _FEWEST_SOLVES)

    def spend(self, solves: int = 1) -> bool:
        """Take `solves` from the budget, and return whether any was left before."""
        self.solves -= solves
        return self.solves + solves > 0
