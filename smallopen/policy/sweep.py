"""Measures at every point of a grid."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.errors import Diagnostic, InputError, UnsupportedError, counted
from smallopen.parallel.workers import Progress, Workers
from smallopen.policy.at_bounds import standard_error
from smallopen.policy.point import Changes
from smallopen.policy.study import Outcome, Study
from smallopen.policy.sweep_result import Axes, Sweep, point_at
from smallopen.records import value_record

_SERIES_WANTED = 32
_SERIES_LENGTHS = (4, 64)
FAULTS_OF_THE_INPUT = {"invalid": InputError, "unsupported": UnsupportedError}


@value_record
class Plan:
    """What every worker knows."""

    study: Study
    axes: Axes


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C during a sweep. `sweep` holds the rows that were finished."""

    def __init__(self, sweep: Sweep) -> None:
        super().__init__()
        self.sweep = sweep


def measure_grid(plan: Plan, workers: Workers[Plan], progress: Progress | None) -> Sweep:
    total = math.prod(map(len, plan.axes.values()))
    # Steady states are warm-started within a series, so its length depends on the grid alone.
    length = int(np.clip(total // _SERIES_WANTED, *_SERIES_LENGTHS))
    starts = range(0, total, length)
    series = (range(start, min(start + length, total)) for start in starts)
    texts = [measure.text for measure in plan.study.measures]
    values, status = np.empty((total, len(texts))), list[str]()
    simulated, samples = [m.text for m in plan.study.simulated], plan.study.needs.samples
    errors = np.empty((total, len(simulated)))
    first_failures: dict[str, tuple[int, Diagnostic]] = {}

    def so_far() -> Sweep:
        columns = dict(zip(texts, values[: len(status)].T, strict=True))
        own = dict(zip(simulated, errors[: len(status)].T, strict=True))
        note = samples.note if samples and simulated else ""
        return Sweep(plan.axes, columns, tuple(status), standard_errors=own, note=note)

    if progress:
        progress(0, total)
    try:
        for outcomes in workers.map(_measure_series, series, len(starts)):
            for outcome in outcomes:
                values[len(status)] = outcome.values
                errors[len(status)] = list(map(standard_error, outcome.estimates))
                if outcome.why:
                    first_failures.setdefault(outcome.status, (len(status), outcome.why))
                status.append(outcome.status)
            if progress:
                progress(len(status), total)
    except KeyboardInterrupt:
        raise SweepInterrupted(so_far()) from None
    _report(plan.axes, Counter(status), first_failures)
    return so_far()


def _measure_series(plan: Plan, rows: Sequence[int]) -> list[Outcome]:
    with plan.study.series() as outcome_at:
        return [outcome_at(point_at(plan.axes, row)) for row in rows]


def _report(
    axes: Axes, counts: Mapping[str, int], first_failures: Mapping[str, tuple[int, Diagnostic]]
) -> None:
    for status, (row, why) in first_failures.items():
        if counts.keys() <= FAULTS_OF_THE_INPUT.keys():
            raise FAULTS_OF_THE_INPUT[status](why.message, why.location, hint=why.hint)
        message = (
            f"{counted(counts[status], 'point')} with the status {status}, the first at "
            f"{described(point_at(axes, row))}: {why.message}"
        )
        if status in FAULTS_OF_THE_INPUT:
            notes.tell(replace(why, severity="warning", message=message))
        else:
            notes.note(message)


def described(point: Changes) -> str:
    return ", ".join(f"{n}={x if isinstance(x, str) else format(x, 'g')}" for n, x in point.items())


@contextmanager
def without_repeats() -> Iterator[None]:
    """Pass on each note of the enclosed work once, though its numbers differ between points."""
    outside, seen = copy_context(), set[object]()

    def listen(message: Diagnostic) -> None:
        key = (message.location, re.sub(r"(?<![\w.])-?\d[\d.e+-]*", "", message.message))
        if key not in seen:
            seen.add(key)
            outside.run(notes.tell, message)

    with notes.listening(listen):
        yield
