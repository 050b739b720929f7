"""The peaks of a log density within bounds.

Posteriors often have several, strung along the directions that the data pin down poorly. So the
search climbs from the start, from around it and from points all over the box. Then each value in
turn is pushed far from the best peak, with the others following as the curvature says, to see
whether a climb from there comes back.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.bfgs import Climb, climb
from smallopen.numerics.box import Box
from smallopen.numerics.curvature import Density, curvature_at
from smallopen.numerics.edge_search import climb_edge, is_on_edge
from smallopen.numerics.gradients import FreeDensity, with_gradient

Work = Callable[[Density, Any], Climb]
Mapper = Callable[[Work, Sequence[Any]], Iterable[Climb]]
"""Calls a function with the density and each item, perhaps in other processes."""

_NEAR_STARTS = 3
_NEAR, _FAR = 0.5, 1.5
"""How far other starts lie from the first, in free values."""
_FAR_STARTS_BY_DIFFERENCES = 8
_PUSH, _BACK = 8.0, 2.5
"""In standard deviations: how far a probe starts from the peak, and where it has come back."""
_LONGEST_PUSH = 6.0
_PROBE_ITERATIONS = 12
_PROBES_FOLLOWED = 3
_MOST_ROUNDS = 4
_MOST_RESTARTS = 20
_GAIN = 1e-3
"""A climb that gains less has found the same peak."""
_RIVAL_GAP, _RIVAL_VALLEY = 3.0, 1.0
"""Rival peaks differ by less than the first, with a dip of more than the second between them."""
_WIDEST_GAP, _VALLEY = 20.0, 0.25
"""The same for any two peaks that are told apart. A low peak may be wide enough to matter."""
_MOST_PEAKS, _MOST_ON_EDGES = 12, 3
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


def far_starts(size: int) -> int:
    """How many points from all over the box a search in so many dimensions climbs from."""
    return min(6 + 2 * size, 24)


def find_mode(
    density: Density, start: Vector, low: Vector, high: Vector, mapper: Mapper | None = None
) -> Peak:
    """The highest of the peaks."""
    return find_peaks(density, Box(low, high, start), mapper)[0]


def find_peaks(
    density: Density, box: Box, mapper: Mapper | None = None, far: Matrix | None = None
) -> list[Peak]:
    """The peaks, highest first. The search is deterministic, and never ends lower than it starts.

    It starts at the box's centre, and at the rows of `far`, which by default lie widely around it.
    """
    free, random, start = FreeDensity(density, box), np.random.default_rng(0), box.centre
    each, origin = mapper or partial(_in_turn, density), box.free(start)
    near = _NEAR * random.standard_normal((_NEAR_STARTS, len(start)))
    starts = [origin, *(_feasible(free, origin, shift) for shift in near)]
    seen = list(each(_explore, [(box, x, None) for x in starts]))
    best = max(seen, key=_height)
    if best.height == -math.inf:
        return [Peak(start, density(start))]
    shifts = _FAR * random.standard_normal((far_starts(len(start)), len(start)))
    shifts = shifts if far is None else box.free(far) - origin
    if with_gradient(density, start)[1] is None:
        shifts = shifts[:_FAR_STARTS_BY_DIFFERENCES]
    for attempt in range(_MOST_ROUNDS):
        peak = climb(free, best.position, rough=False, warm=best)
        peak = peak._replace(inverse=curvature_at(free, peak.position, peak.height).covariance)
        if not attempt:
            seen += each(_approach, [(box, peak, _feasible(free, origin, s)) for s in shifts])
        seen += [peak, *_other_peaks(box, peak, each)]
        best = max(seen, key=_height)
        if best.height < peak.height + _GAIN:
            break
    best, settled = _restarted(free, box, best, random)
    first, *others = _distinct(free, _along_edge(free, best, random), seen, random)
    peaks = [Peak(box.values(other.position), other.height) for other in others]
    rivals = (peak for peak, c in zip(peaks, others, strict=True) if _are_rivals(free, first, c))
    highest = Peak(box.values(first.position), first.height, settled, next(rivals, None))
    if highest.height < (at_start := density(start)):
        highest = highest._replace(values=start, height=at_start)
    return [highest, *peaks]


def have_valley(free: Density, first: Climb, second: Climb, depth: float = _VALLEY) -> bool:
    floor, way = min(first.height, second.height) - depth, second.position - first.position
    shares = (0.5, 0.25, 0.75, 0.1, 0.9)
    return any(free(first.position + share * way) < floor for share in shares)


def _are_rivals(free: Density, first: Climb, second: Climb) -> bool:
    return first.height - second.height < _RIVAL_GAP and have_valley(
        free, first, second, _RIVAL_VALLEY
    )


def _distinct(
    free: Density, best: Climb, seen: list[Climb], random: np.random.Generator
) -> list[Climb]:
    """The tops of the climbs that a valley parts from all higher ones, highest first."""
    tops, finished, on_edges = [best], 0, 0
    for other in sorted(seen, key=_height, reverse=True):
        if other.height < best.height - _WIDEST_GAP or finished == _MOST_PEAKS:
            break
        if not all(have_valley(free, other, top) for top in tops):
            continue
        other, finished = climb(free, other.position, rough=False, warm=other), finished + 1
        if on_edges < _MOST_ON_EDGES and is_on_edge(free, other.position, other.units):
            other, on_edges = _along_edge(free, other, random), on_edges + 1
        if all(have_valley(free, other, top) for top in tops):
            tops.append(other)
    # Of peaks that are level, the first to be found stays first, whatever the rounding.
    return sorted(tops, key=lambda top: top.height + _GAIN * (top is best), reverse=True)


def _along_edge(free: Density, top: Climb, random: np.random.Generator) -> Climb:
    if not is_on_edge(free, top.position, top.units):
        return top
    x, height = climb_edge(free, top.position, top.height, top.units, random)
    return top._replace(position=x, height=height)


def _in_turn(density: Density, work: Work, tasks: Sequence[Any]) -> Iterable[Climb]:
    return (work(density, task) for task in tasks)


def _explore(density: Density, task: tuple[Box, Vector, Climb | None]) -> Climb:
    box, start, warm = task
    return climb(FreeDensity(density, box), start, rough=True, warm=warm)


def _approach(density: Density, task: tuple[Box, Climb, Vector]) -> Climb:
    """A climb from afar, which ends early if it comes to the known peak."""
    box, peak, start = task
    warm = peak._replace(inverse=np.diag(peak.units**2))

    def is_over(iteration: int, x: Vector) -> bool:
        return _is_back(peak, x)

    return climb(FreeDensity(density, box), start, rough=True, warm=warm, until=is_over)


def _other_peaks(box: Box, peak: Climb, each: Mapper) -> Iterable[Climb]:
    pushes = _PUSH * peak.inverse / np.sqrt(np.diag(peak.inverse))[:, None]
    pushes /= np.maximum(np.abs(pushes).max(axis=1, keepdims=True) / _LONGEST_PUSH, 1)
    probes = each(_probe, [(box, peak, push) for push in (*pushes, *-pushes)])
    away = sorted((p for p in probes if not _is_back(peak, p.position)), key=_height)
    return each(_explore, [(box, p.position, p) for p in away[-_PROBES_FOLLOWED:]])


def _probe(density: Density, task: tuple[Box, Climb, Vector]) -> Climb:
    box, peak, push = task
    free = FreeDensity(density, box)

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
