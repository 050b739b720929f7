"""Where the first measure of a sweep crosses zero."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from smallopen import notes
from smallopen.arrays import Tensor
from smallopen.parallel.workers import Progress, Workers
from smallopen.policy.point import Changes
from smallopen.policy.sweep import Plan, described
from smallopen.policy.sweep_charts import DETERMINACY
from smallopen.policy.sweep_result import Axes, Sweep

_TOLERANCE = 1e-10
"""As a share of the grid's step."""
_VANISHED = 1e-4
"""At a true zero the measure is below this share of its size at the grid's points."""


class _Bracket(NamedTuple):
    """The measure has the `values` where `name` is at `ends`. The ends of a zero are the same."""

    point: Changes
    name: str
    ends: tuple[float, float]
    values: tuple[float, float]


class _Gap(Exception):
    """The measure does not exist somewhere inside the bracket."""


def find_roots(
    plan: Plan,
    sweep: Sweep,
    parameters: Collection[str],
    workers: Workers[Plan],
    progress: Progress | None,
) -> tuple[Changes, ...]:
    """Search along the longest grid of `parameters` on which the measure changes sign."""
    text = plan.study.measures[0].text
    values = (sweep[text] - _threshold(text)).reshape([len(x) for x in plan.axes.values()])
    names = sorted(parameters, key=lambda name: -len(plan.axes[name]))
    brackets = next(filter(None, (_brackets(plan.axes, values, name) for name in names)), [])
    roots = []
    for done, root in enumerate(workers.map(_refine, brackets, len(brackets)), 1):
        if root is not None:
            roots.append(root)
        if progress:
            progress(len(sweep.status) + done, len(sweep.status) + len(brackets))
    return tuple(roots)


def _threshold(text: str) -> float:
    """Determinacy is 0 or 1, and its root is the edge between the two."""
    return 0.5 if text == DETERMINACY else 0.0


def _brackets(axes: Axes, values: Tensor, name: str) -> list[_Bracket]:
    steps = np.array(axes[name], dtype=float)
    rising = np.argsort(steps)
    lines = np.moveaxis(values, list(axes).index(name), -1)[..., rising]
    signs = np.sign(lines)
    starts = signs == 0
    starts[..., :-1] |= signs[..., :-1] * signs[..., 1:] < 0
    others, brackets = [other for other in axes if other != name], []
    for *place, low in np.argwhere(starts).tolist():
        line = lines[tuple(place)].tolist()
        high = low + (line[low] != 0)
        fixed = {other: axes[other][i] for other, i in zip(others, place, strict=True)}
        start, end = steps[rising[[low, high]]].tolist()
        point = {each: fixed.get(each, start) for each in axes}
        brackets.append(_Bracket(point, name, (start, end), (line[low], line[high])))
    return brackets


def _refine(plan: Plan, bracket: _Bracket) -> Changes | None:
    from scipy.optimize import brentq

    point, name, (low, high), _ = bracket
    if low == high:
        return point
    text, known = plan.study.measures[0].text, dict(zip(bracket.ends, bracket.values, strict=True))
    with plan.study.series() as outcome_at:

        def measure(x: float) -> float:
            if x not in known:
                known[x] = outcome_at({**point, name: x}).values[0] - _threshold(text)
            if math.isnan(known[x]):
                raise _Gap
            return known[x]

        try:
            root = float(brentq(measure, low, high, xtol=_TOLERANCE * (high - low), maxiter=500))
            if text == DETERMINACY or abs(measure(root)) <= _VANISHED * max(
                map(abs, bracket.values)
            ):
                return {**point, name: root}
            fault = "jumps"
        except _Gap:
            fault = "does not exist everywhere"
    notes.warn(
        f"{text} changes sign after {described(point)}, but it {fault} there, so that is not a root"
    )
    return None
