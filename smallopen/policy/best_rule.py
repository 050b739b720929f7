"""What the end of a search over a rule's parameters means for the user."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from smallopen import notes
from smallopen.errors import ConvergenceError, InputError, Place, listing
from smallopen.numerics.box import Box
from smallopen.numerics.simplex import Descent, Objective

TRIALS_PER_START = 10
"""For each parameter: how many points are tried to find one start."""
_NEAR = 1e-4
_FAR = 1e-2
_ROUNDING = 1e-13
_RUNAWAY = 1e3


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
    lows, highs = np.array(list(bounds.values()), dtype=float).T
    return Box.around(lows, highs, np.array(guess, dtype=float))


def concluded(names: Sequence[str], objective: Objective, box: Box, found: Descent) -> BestRule:
    """The result, with a warning for each reason not to take it as an interior optimum."""
    parameters = dict(zip(names, found.point.tolist(), strict=True))
    if not found.converged:
        reached = ", ".join(f"{name}={value:g}" for name, value in parameters.items())
        raise ConvergenceError(
            "the search for the best rule did not settle",
            details=[f"it had reached {reached}"],
            hint="give the parameters bounds, or narrower ones",
        )
    bounds = dict(zip(names, zip(box.low.tolist(), box.high.tolist(), strict=True), strict=True))
    binding, flat, on_edge = {}, [], False
    for i, (name, value) in enumerate(parameters.items()):
        if abs(value - box.centre[i]) > _RUNAWAY * box.units[i]:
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
