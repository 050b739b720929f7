"""The best simple rule: the least value of an objective over a rule's parameters, within bounds.

The objective is infinite where the model has no unique stable solution. A local search runs from
the file's own rule, and from the best of some trial points for each further start.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Vector
from smallopen.errors import ConvergenceError, InputError, Place, listing
from smallopen.numerics.box import Box
from smallopen.numerics.simplex import Descent, Objective, descend
from smallopen.parallel.workers import Progress, Workers

_TRIALS_PER_START = 10
"""For each parameter: how many points are tried to find one start."""
_NEAR = 1e-4
_FAR = 1e-2
_ROUNDING = 1e-13
_RUNAWAY = 1e3


_SAME_PLACE = 1e-2

_SAME_VALUE = 1e-7


class BestRule(NamedTuple):
    """`binding` says "lower" or "upper" for each parameter that is on a bound."""

    parameters: Mapping[str, float]
    value: float
    bounds: Mapping[str, tuple[float, float]]
    binding: Mapping[str, str]
    on_edge: bool


def box_of(
    bounds: Mapping[str, tuple[float, float]], guess: Sequence[float], place: Place | None = None
) -> Box:
    for name, (low, high) in bounds.items():
        if not low < high:
            raise InputError(f"the lower bound of {name} must be below the upper one", place)
    lows, highs = np.array(list(bounds.values()), dtype=float).reshape(-1, 2).T
    return Box.around(lows, highs, np.array(guess, dtype=float))


class RuleProblem(Protocol):
    """What is minimised over the parameters `names`. It can be pickled."""

    @property
    def names(self) -> Sequence[str]: ...

    @property
    def box(self) -> Box: ...

    @property
    def is_simulated(self) -> bool: ...

    def objective(self) -> AbstractContextManager[Objective]:
        """A function for one search, which gives no notes and raises nothing."""

    def explain(self, point: Vector) -> None:
        """Give the model's notes at this point, or raise the reason why it has no value there."""


def best_rule(
    problem: RuleProblem,
    starts: int,
    workers: Workers[RuleProblem],
    progress: Progress | None = None,
    trials_per_start: int = _TRIALS_PER_START,
) -> BestRule:
    box, size = problem.box, len(problem.names)
    trials = box.spread(starts * trials_per_start * size).reshape(starts, -1, size)
    ends = []
    if progress:
        progress(0, starts)
    for done, found in enumerate(workers.map(_descend, enumerate(trials), starts), 1):
        ends += [found] if found else []
        if progress:
            progress(done, starts)
    best = min(ends, key=lambda found: found.value, default=None)
    problem.explain(best.point if best else box.centre)
    assert best
    for other in ends:
        elsewhere = (abs(other.point - best.point) > _SAME_PLACE * box.units).any()
        if elsewhere and other.value - best.value > _SAME_VALUE * abs(best.value):
            notes.note("the starts ended at different local optima; more --starts may do better")
            break
    with problem.objective() as objective:
        return _reviewed(problem.names, objective, box, best)


def _descend(problem: RuleProblem, numbered: tuple[int, Matrix]) -> Descent | None:
    number, trials = numbered
    with problem.objective() as objective:
        start = problem.box.centre
        if number or objective(start) == math.inf:
            start = min(trials, key=objective)
        if objective(start) == math.inf:
            return None
        return descend(objective, problem.box, start, rough=problem.is_simulated)


def _reviewed(names: Sequence[str], objective: Objective, box: Box, found: Descent) -> BestRule:
    """The result, with a warning for each reason not to take it as an interior optimum."""
    parameters = dict(zip(names, found.point.tolist(), strict=True))
    bounds = dict(zip(names, zip(box.low.tolist(), box.high.tolist(), strict=True), strict=True))
    binding, flat, on_edge = {}, [], False
    is_far = abs(found.point - box.centre) > _RUNAWAY * box.units
    for i, (name, value) in enumerate(parameters.items()):
        if is_far[i]:
            notes.warn(
                f"{name} has gone to {value:.3g}, so the best rule may have no finite value for it",
                hint="give it bounds",
            )
            continue
        on_edge |= math.inf in _beside(objective, box, found, i, _NEAR)
        changes = (abs(x - found.value) for x in _beside(objective, box, found, i, _FAR))
        if all(change <= _ROUNDING * abs(found.value) for change in changes):
            flat.append(name)
        elif value in bounds[name]:
            binding[name] = ("lower", "upper")[bounds[name].index(value)]
            notes.warn(f"the {binding[name]} bound of {name} binds, at {value:g}")
    if not found.converged:
        # With no optimum inside the region, a search has nowhere to settle.
        at_bound = np.minimum(found.point - box.low, box.high - found.point) <= _NEAR * box.units
        if not (on_edge or is_far.any() or at_bound.any()):
            reached = ", ".join(f"{name}={value:g}" for name, value in parameters.items())
            raise ConvergenceError(
                "the search for the best rule did not converge",
                details=[f"it had reached {reached}"],
                hint="give the parameters bounds, or narrower ones",
            )
        notes.warn("the search did not converge, so this is only the best rule that it found")
    if flat:
        notes.warn(f"the objective does not depend on {listing(flat)}, so any value is as good")
    if on_edge:
        notes.warn(
            "the best rule is on the edge of the region with a unique stable solution",
            hint="approximations can be poor there: look at it with soe sweep",
        )
    return BestRule(parameters, found.value, bounds, binding, on_edge)


def _beside(objective: Objective, box: Box, found: Descent, i: int, share: float) -> list[float]:
    step = share * box.units[i] * (np.arange(len(found.point)) == i)
    return [objective(np.clip(found.point + move, box.low, box.high)) for move in (-step, step)]
