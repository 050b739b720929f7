"""The highest point of a log density within bounds.

Posteriors often have several peaks, strung along the directions that the data pin down poorly. So
after climbs from around the start, each value in turn is pushed far from the best peak, with the
others following as the curvature says, to see whether a climb from there comes back.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from smallopen.arrays import Vector
from smallopen.numerics.bfgs import Climb, climb
from smallopen.numerics.box import Box
from smallopen.numerics.curvature import Density, curvature_at
from smallopen.numerics.edge_search import climb_edge, is_on_edge

Work = Callable[[Density, Any], Climb]
Mapper = Callable[[Work, Sequence[Any]], Iterable[Climb]]
"""Calls a function with the density and each item, perhaps in other processes."""

_STARTS = 4
_SCATTER = 0.5
"""How far the other starts lie from the first, in free values."""
_PUSH, _BACK = 8.0, 2.5
"""In standard deviations: how far a probe starts from the peak, and where it has come back."""
_LONGEST_PUSH = 6.0
_PROBE_ITERATIONS = 12
_PROBES_FOLLOWED = 3
_MOST_ROUNDS = 4
_MOST_RESTARTS = 20
_GAIN = 1e-3
"""A climb that gains less has found the same peak."""
_RIVAL_GAP, _VALLEY = 3.0, 1.0
"""Rival peaks differ by less than the first, with a dip of more than the second between them."""
_SATURATED = 4.0
_height = attrgetter("height")


class Peak(NamedTuple):
    """`settled` says that the last restart found nothing higher.

    `rival` is the best other peak of similar height, with a valley between the two.
    """

    values: Vector
    height: float
    settled: bool = True
    rival: "Peak | None" = None


def find_mode(
    density: Density,
    start: Vector,
    low: Vector,
    high: Vector,
    mapper: Mapper | None = None,
    *,
    stays: bool = False,
) -> Peak:
    """The search is deterministic, and never ends lower than `start`.

    With `stays`, it keeps to the peak above `start` unless another is far higher.
    """
    box, random = Box(low, high, start), np.random.default_rng(0)
    free, origin = partial(box.density, density), box.free(start)
    each = mapper or partial(_in_turn, density)
    shifts = _SCATTER * random.standard_normal((_STARTS - 1, len(start)))
    starts = [origin, *(_feasible(free, origin, shift) for shift in shifts)]
    seen = list(each(_explore, [(box, x, None) for x in starts]))
    best = max(seen, key=_height)
    if best.height == -math.inf:
        return Peak(start, density(start))
    for _ in range(_MOST_ROUNDS):
        peak = climb(free, best.position, rough=False, warm=best)
        seen += [peak, *_other_peaks(free, box, peak, each)]
        best = max(seen, key=_height)
        if best.height < peak.height + _GAIN:
            break
    best, settled = _restarted(free, box, best, random)
    if is_on_edge(free, best.position, best.units):
        x, height = climb_edge(free, best.position, best.height, best.units, random)
        best = best._replace(position=x, height=height)
    seen.append(best)
    if stays and _are_rivals(free, best, seen[0]):
        own = climb(free, seen[0].position, rough=False, warm=seen[0])
        if _are_rivals(free, best, own) and not is_on_edge(free, own.position, own.units):
            best = own
    others = (c for c in sorted(seen, key=_height)[::-1] if _are_rivals(free, best, c))
    rival = next((Peak(box.values(c.position), c.height) for c in others), None)
    if best.height < (at_start := density(start)):
        return Peak(start, at_start, settled, rival)
    return Peak(box.values(best.position), best.height, settled, rival)


def _are_rivals(free: Density, first: Climb, second: Climb) -> bool:
    floor, way = min(first.height, second.height) - _VALLEY, second.position - first.position
    return abs(first.height - second.height) < _RIVAL_GAP and any(
        free(first.position + share * way) < floor for share in (0.25, 0.5, 0.75)
    )


def _in_turn(density: Density, work: Work, tasks: Sequence[Any]) -> Iterable[Climb]:
    return (work(density, task) for task in tasks)


def _explore(density: Density, task: tuple[Box, Vector, Climb | None]) -> Climb:
    box, start, warm = task
    return climb(partial(box.density, density), start, rough=True, warm=warm)


def _other_peaks(free: Density, box: Box, peak: Climb, each: Mapper) -> Iterable[Climb]:
    covariance = curvature_at(free, peak.position, peak.height).covariance
    peak = peak._replace(inverse=covariance)
    pushes = _PUSH * covariance / np.sqrt(np.diag(covariance))[:, None]
    pushes /= np.maximum(np.abs(pushes).max(axis=1, keepdims=True) / _LONGEST_PUSH, 1)
    probes = each(_probe, [(box, peak, push) for push in (*pushes, *-pushes)])
    away = sorted((p for p in probes if not _is_back(peak, p.position)), key=_height)
    return each(_explore, [(box, p.position, p) for p in away[-_PROBES_FOLLOWED:]])


def _probe(density: Density, task: tuple[Box, Climb, Vector]) -> Climb:
    box, peak, push = task
    free = partial(box.density, density)

    def is_over(iteration: int, x: Vector) -> bool:
        return iteration >= _PROBE_ITERATIONS or _is_back(peak, x)

    return climb(free, _feasible(free, peak.position, push), rough=True, warm=peak, until=is_over)


def _is_back(peak: Climb, x: Vector) -> bool:
    return bool((np.abs(x - peak.position) < _BACK * np.sqrt(np.diag(peak.inverse))).all())


def _restarted(
    free: Density, box: Box, best: Climb, random: np.random.Generator
) -> tuple[Climb, bool]:
    """Climb afresh from near the best point until that gains nothing, and say whether it did."""
    for _ in range(_MOST_RESTARTS):
        x = best.position
        # Near a bound the transformation hides the slope, so begin away from it.
        centre = np.where(box.closed & (best.units > 0.5), x.clip(-_SATURATED, _SATURATED), x)
        shift = centre - x + best.units * random.standard_normal(len(x))
        found = climb(free, _feasible(free, x, shift), rough=False)
        is_same, best = found.height < best.height + _GAIN, max(best, found, key=_height)
        if is_same:
            return best, True
    return best, False


def _feasible(density: Density, x: Vector, shift: Vector) -> Vector:
    """A point at or towards x + shift, or opposite, where the density is finite."""
    candidates = (x + shift * (-0.8) ** attempt for attempt in range(40))
    return next((point for point in candidates if density(point) > -math.inf), x)
