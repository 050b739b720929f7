"""The best value of a measure, by a local search from each of several starts."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from smallopen import notes
from smallopen.arrays import Matrix, Vector
from smallopen.errors import DeterminacyError, SteadyStateError
from smallopen.numerics.box import Box
from smallopen.numerics.simplex import Descent, Objective, descend
from smallopen.parallel.workers import Progress, Workers
from smallopen.policy.best_rule import TRIALS_PER_START, BestRule, concluded
from smallopen.policy.study import OK, Study
from smallopen.policy.sweep import FAULTS_OF_THE_INPUT

_SAME_PLACE = 1e-2
_SAME_VALUE = 1e-7


@dataclass(frozen=True)
class Search:
    """The study has one measure; `sign` times that is minimised over `names`."""

    study: Study
    names: Sequence[str]
    box: Box
    sign: int

    def named(self, point: Vector) -> dict[str, float]:
        return dict(zip(self.names, point.tolist(), strict=True))

    @contextmanager
    def objective(self) -> Iterator[Objective]:
        with self.study.series() as outcome_at:

            def value(point: Vector) -> float:
                with notes.collected():
                    outcome = outcome_at(self.named(point))
                return self.sign * outcome.values[0] if outcome.status == OK else math.inf

            yield value


def best_rule(
    search: Search, starts: int, workers: Workers[Search], progress: Progress | None
) -> BestRule:
    """One start is the file's own rule, and each other is the best of some trial points."""
    box, size = search.box, len(search.names)
    trials = box.spread(starts * TRIALS_PER_START * size).reshape(starts, -1, size)
    descents = []
    if progress:
        progress(0, starts)
    for found in workers.map(_descend, enumerate(trials), starts):
        descents.append(found)
        if progress:
            progress(len(descents), starts)
    ends = [found for found in descents if found]
    if not ends:
        raise _why_no_rule_works(search)
    best = min(ends, key=lambda found: found.value)
    for other in ends:
        elsewhere = (abs(other.point - best.point) > _SAME_PLACE * box.units).any()
        if elsewhere and other.value - best.value > _SAME_VALUE * abs(best.value):
            notes.note("the starts ended at different local optima; more starts may find a better")
            break
    with search.study.series() as outcome_at:
        # Notes were silenced during the search, and those of the best rule are the user's.
        outcome_at(search.named(best.point))
    with search.objective() as objective:
        rule = concluded(search.names, objective, box, best)
    return rule._replace(value=search.sign * rule.value)


def _descend(search: Search, numbered: tuple[int, Matrix]) -> Descent | None:
    number, trials = numbered
    with search.objective() as objective:
        start = search.box.centre
        if number or objective(start) == math.inf:
            start = min(trials, key=objective)
        return descend(objective, search.box, start) if objective(start) < math.inf else None


def _why_no_rule_works(search: Search) -> Exception:
    with search.study.series() as outcome_at:
        _, status, why = outcome_at(search.named(search.box.centre))
    assert why
    if status in FAULTS_OF_THE_INPUT:
        return FAULTS_OF_THE_INPUT[status](why.message, why.location, hint=why.hint)
    kind = SteadyStateError if status == "no_steady_state" else DeterminacyError
    return kind(
        f"no rule that was tried within the bounds works: {why.message}",
        why.location,
        hint="widen the bounds, or map them with soe sweep",
    )
