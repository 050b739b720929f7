"""The peaks of a log density within bounds.

Posteriors often have several, strung along the directions that the data pin down poorly. So after a
climb from the start, the search climbs from four kinds of points:

- some from all over the box, of which many dimensions allow only a few;
- more of the same, drawn in to within ten standard deviations of the best peak in every direction;
- other hills that each value meets as it alone moves, as when the data fix only its square;
- each value pushed far from the best peak, with the others following as the curvature says.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.bfgs import Climb, climb
from smallopen.numerics.box import Box
from smallopen.numerics.curvature import Density, curvature_at
from smallopen.numerics.edge_search import climb_edge, height_at_edge, inward, is_on_edge
from smallopen.numerics.gradients import FreeDensity

Work = Callable[[Density, Any], Climb]
Mapper = Callable[[Work, Sequence[Any]], Iterable[Climb]]
"""Calls a function with the density and each item, perhaps in other processes."""

FAR_POINTS = 24
_NEAR, _FAR = 0.5, 1.5
"""How far other starts lie from the first, in free values."""
_DRAWN_IN = 10.0
_SCANNED = 12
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
_WIDEST_GAP, _VALLEY = 15.0, 0.25
"""The same for any two peaks that are told apart. A low peak may be wide enough to matter."""
_BEND = 0.2
_MOST_PEAKS, _MOST_ON_EDGES = 12, 3
_SATURATED = 4.0
_height = attrgetter("height")


class Peak(NamedTuple):
    """`settled` says that the last restart found nothing higher.

    `rival` is the best other peak of similar height, with a valley between the two. `top` is how
    the climb to this one ended, in free values.
    """

    values: Vector
    height: float
    settled: bool = True
    rival: "Peak | None" = None
    top: Climb | None = None


def find_peaks(
    density: Density, box: Box, mapper: Mapper | None = None, far: Matrix | None = None
) -> list[Peak]:
    """The peaks, highest first. The search is deterministic, and never ends lower than it starts.

    It starts at the box's centre. `far` has FAR_POINTS rows of values from all over the box.
    """
    free, random, start = FreeDensity(density, box), np.random.default_rng(0), box.centre
    each, origin, size = mapper or partial(in_turn, density), box.free(start), len(start)
    near, *wide = random.standard_normal((1 + FAR_POINTS, size))
    far = origin + _FAR * np.array(wide) if far is None else box.free(far)
    shifts = [_NEAR * near, *(_evenly(far, min(6 + 2 * size, 64 // size)) - origin)]
    starts = [origin, *(_feasible(free, origin, shift) for shift in shifts)]
    seen = list(each(_explore, [(box, x, None) for x in starts]))
    best = max(seen, key=_height)
    if best.height == -math.inf:
        return [Peak(start, density(start))]
    for attempt in range(_MOST_ROUNDS):
        peak = climb(free, best.position, rough=False, warm=best)
        peak = peak._replace(inverse=curvature_at(free, peak.position, peak.height).covariance)
        if not attempt:
            seen += each(_approach, [(box, peak, shift) for shift in _drawn_in(peak, far)])
            seen += each(_explore, [(box, x, None) for x in _other_hills(free, peak, far)])
        seen += [peak, *_other_peaks(box, peak, each)]
        best = max(seen, key=_height)
        if best.height < peak.height + _GAIN:
            break
    best, settled = _restarted(free, box, best, random)
    first, *others = _distinct(free, _along_edge(free, best, random), seen, random)
    peaks = [Peak(box.values(other.position), other.height, top=other) for other in others]
    rivals = (peak for peak, c in zip(peaks, others, strict=True) if _are_rivals(free, first, c))
    highest = Peak(box.values(first.position), first.height, settled, next(rivals, None), first)
    if highest.height < (at_start := density(start)):
        highest = highest._replace(values=start, height=at_start)
    return [highest, *peaks]


def have_valley(free: Density, first: Climb, second: Climb, depth: float = _VALLEY) -> bool:
    """Whether the density dips by `depth` on the way between two tops.

    The straight way between tops on one curved edge leaves the support, and is bent back to it.
    """
    floor, way = min(first.height, second.height) - depth, second.position - first.position
    for share in (0.5, 0.25, 0.75, 0.1, 0.9):
        if (height := free(x := first.position + share * way)) == -math.inf:
            step = inward(free, first.position, first.units) * first.units
            height = height_at_edge(free, x, _BEND * np.abs(way / first.units).max() * step)
        if height < floor:
            return True
    return False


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
        other = climb(free, other.position, rough=False, warm=other, until=_is_on_a_ridge)
        finished += 1
        if on_edges < _MOST_ON_EDGES and is_on_edge(free, other.position, other.units):
            other, on_edges = _along_edge(free, other, random), on_edges + 1
        if all(have_valley(free, other, top) for top in tops):
            tops.append(other)
    # Of peaks that are level, the first to be found stays first, whatever the rounding.
    return sorted(tops, key=lambda top: top.height + _GAIN * (top is best), reverse=True)


def _is_on_a_ridge(iteration: int, x: Vector) -> bool:
    """A climb that is near a real peak needs a few iterations for each value, and not this many."""
    return iteration > 10 * (len(x) + 2)


def _along_edge(free: Density, top: Climb, random: np.random.Generator) -> Climb:
    if not is_on_edge(free, top.position, top.units):
        return top
    x, height = climb_edge(free, top.position, top.height, top.units, random)
    return top._replace(position=x, height=height)


def in_turn(density: Density, work: Work, tasks: Sequence[Any]) -> Iterable[Climb]:
    return (work(density, task) for task in tasks)


def _explore(density: Density, task: tuple[Box, Vector, Climb | None]) -> Climb:
    box, start, warm = task
    return climb(FreeDensity(density, box), start, rough=True, warm=warm)


def _evenly(rows: Matrix, count: int) -> Matrix:
    """So many of the rows, whose first values lie as far apart as they can."""
    places = np.linspace(0, len(rows) - 1, min(count, len(rows))).round().astype(int)
    chosen: Matrix = rows[np.argsort(rows[:, 0], kind="stable")[places]]
    return chosen


def _drawn_in(peak: Climb, far: Matrix) -> Matrix:
    """Shifts from the peak that are spread like `far`, but less where the peak is narrow."""
    spreads = far.std(axis=0) + peak.units
    variances, axes = np.linalg.eigh(peak.inverse / np.outer(spreads, spreads))
    shrinking = (axes * np.minimum(_DRAWN_IN * np.sqrt(np.abs(variances)), 1)) @ axes.T
    shifts: Matrix = (far - far.mean(axis=0)) / spreads @ shrinking * spreads
    return shifts[: 2 * far.shape[1]]


def _approach(density: Density, task: tuple[Box, Climb, Vector]) -> Climb:
    """A climb that ends early if it comes back to the peak."""
    box, peak, shift = task
    free = FreeDensity(density, box)
    start = _feasible(free, peak.position, shift)
    return climb(free, start, rough=True, warm=peak, until=lambda _, x: _is_back(peak, x))


def _other_hills(free: Density, peak: Climb, far: Matrix) -> list[Vector]:
    """The highest points that top their neighbours, on the axes through the peak."""
    hills = []
    for at, own in enumerate(peak.position):
        line = np.tile(peak.position, (_SCANNED + 1, 1))
        line[:, at] = np.sort([*_evenly(far[:, [at]], _SCANNED)[:, 0], own])
        heights = [-math.inf, *map(free, line), -math.inf]
        hills += [
            (height, x)
            for x, before, height, after in zip(
                line, heights, heights[1:], heights[2:], strict=False
            )
            if height > max(before, after) + _GAIN and x[at] != own
        ]
    return [x for _, x in sorted(hills, key=itemgetter(0))[-_PROBES_FOLLOWED:]]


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
