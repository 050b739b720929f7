"""The log likelihood of a `StateSpace` with its derivatives, the score, by one reverse pass.

The sample is cut into stretches. A long one in which the same series are observed runs on the
steady gain, and any other period is one update. Where those lose digits, the value is the general
filter's. The score then has fewer digits, which slows a climb or a sampler and biases neither.
Under the diffuse start the value is always the general filter's.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Indices, Matrix
from smallopen.numerics.matrix_equations import solve_sylvester
from smallopen.statespace.diffuse_score import DiffusePeriods
from smallopen.statespace.kalman import Filter, LostDigits, Step, stacked_step, wide_step
from smallopen.statespace.steady_gain import SteadyRun, steady_run
from smallopen.statespace.system import Start, StateSpace
from smallopen.statespace.update import Moments, Update

_SHORTEST_RUN = 10
_CANCELLATION_IN_SCORE = 1e11
_PERIODS_A_STRETCH, _OBSERVATIONS = 20, 700
"""With fewer of either, the general filter's stacked steps give the value alone sooner."""


class Score(NamedTuple):
    """The derivatives by the rule's `first` and `covariance`, by `errors`, and by the data."""

    first: Matrix
    covariance: Matrix
    errors: Matrix
    gaps: Matrix


class _Stretch(NamedTuple):
    """If it `counts`, all do but its `skipped` first periods."""

    periods: slice
    series: Indices
    counts: bool
    skipped: int = 0

    def one_by_one(self) -> list["_Stretch"]:
        periods = range(self.periods.start, self.periods.stop)
        return [self._replace(periods=slice(t, t + 1)) for t in periods]

    def from_period(self, first: int) -> "_Stretch":
        return self._replace(periods=slice(max(self.periods.start, first), self.periods.stop))


class _Pass(NamedTuple):
    """Each stretch with its rows of [y; x⁺] and its filter. `start` is the variance before them.

    Under the diffuse start, the stretches follow the `diffuse` periods.
    """

    parts: list[tuple[_Stretch, Indices, Update | SteadyRun]]
    start: Matrix
    is_accurate: bool
    diffuse: DiffusePeriods | None

    @property
    def density(self) -> float:
        total = sum(part.density for _, _, part in self.parts)
        for stretch, _, part in self.parts:
            if stretch.skipped and isinstance(part, SteadyRun):
                total -= part.density_of_first(stretch.skipped)
        return total


class FastFilter:
    """For the observations that are `present` (periods × series), after a `presample`."""

    def __init__(self, present: Matrix, presample: int, start: Start) -> None:
        self._general, self._presample = Filter(present, presample), presample
        self._stretches = _stretches(present, presample, start)
        # The value alone is found sooner if the presample joins the run that follows it.
        self._for_value = _with_presample_joined(self._stretches, start is Start.WIDE)
        has_long_runs = len(present) >= _PERIODS_A_STRETCH * len(self._stretches)
        self._pays = has_long_runs and present.size >= _OBSERVATIONS and start is not Start.DIFFUSE

    def log_likelihood(self, space: StateSpace, gaps: Matrix) -> float:
        """The log density of `gaps`, the data less their means, given those of the presample."""
        if self._pays and len(space.rule.states):
            with suppress(LostDigits), np.errstate(all="ignore"):
                return self._forward(space, gaps, insists=False).density
        return self._general.log_likelihood(space, gaps)

    def with_score(self, space: StateSpace, gaps: Matrix) -> tuple[float, Score | None]:
        """The same value. The score is None if even its first digits are in doubt."""
        if not len(space.rule.states):
            value, score = self.with_score(_with_idle_state(space), gaps)
            return value, score and score._replace(first=score.first[:-1, 1:])
        with suppress(LostDigits), np.errstate(all="ignore"):
            done = self._forward(space, gaps, insists=True)
            score = _reverse(space, done, gaps.shape)
            if done.is_accurate and not done.diffuse:
                return done.density, score
            return self._general.log_likelihood(space, gaps), score
        return self._general.log_likelihood(space, gaps), None

    def _forward(self, space: StateSpace, gaps: Matrix, insists: bool) -> _Pass:
        """One that `insists` takes a run that fails by single updates, and makes do with less."""
        usual, diffuse, first = stacked_step(space, 1), None, 0
        p, n = len(space.observed), len(space.rule.states)
        if space.start is Start.DIFFUSE:
            diffuse = DiffusePeriods(space, usual, gaps, self._presample)
            state, first = diffuse.state, diffuse.periods
        else:
            state = Moments(np.zeros(n), space.initial_variance())
        start, largest = state.variance, state.variance.diagonal()
        pending = (self._stretches if insists else self._for_value)[::-1]
        if first:
            pending = [each.from_period(first) for each in pending if each.periods.stop > first]
        done, is_accurate, all_rows = [], True, np.arange(p + n)
        while pending:
            stretch = pending.pop()
            step = wide_step(space) if _is_wide(space, stretch) else usual
            rows, observed = all_rows, gaps[stretch.periods]
            if len(stretch.series) < p:
                rows = np.concatenate([stretch.series, all_rows[p:]])
                step, observed = step.keeping(rows), observed[:, stretch.series]
            try:
                part = _filtered(step, state, observed, stretch.counts)
            except LostDigits:
                if len(observed) == 1 or not insists:
                    raise
                pending += stretch.one_by_one()[::-1]
                continue
            if not part.gain.is_accurate(largest):
                is_accurate = False
                if not (insists and part.gain.is_accurate(largest, _CANCELLATION_IN_SCORE)):
                    raise LostDigits
            if pending:
                state = part.state
                largest = np.maximum(largest, state.variance.diagonal())
            done.append((stretch, rows, part))
        return _Pass(done, start, is_accurate, diffuse)


def _stretches(present: Matrix, presample: int, start: Start) -> list[_Stretch]:
    def kind(t: int) -> tuple[list[bool], bool, bool]:
        return present[t].tolist(), t >= presample, start is Start.WIDE and not t

    stretches = []
    for (seen, counts, _), same in groupby(range(len(present)), kind):
        periods = list(same)
        stretch = _Stretch(slice(periods[0], periods[-1] + 1), np.flatnonzero(seen), counts)
        is_run = counts and any(seen) and len(periods) >= _SHORTEST_RUN
        stretches += [stretch] if is_run else stretch.one_by_one()
    return stretches


def _with_presample_joined(stretches: list[_Stretch], first: int) -> list[_Stretch]:
    """The presample's last periods, from `first` on, join a run that observes the same series."""
    at = start = sum(not stretch.counts for stretch in stretches)
    if at == len(stretches) or len((run := stretches[at]).one_by_one()) == 1:
        return stretches
    while start > first and np.array_equal(stretches[start - 1].series, run.series):
        start -= 1
    joined = run._replace(periods=slice(start, run.periods.stop), skipped=at - start)
    return [*stretches[:start], joined, *stretches[at + 1 :]]


def _filtered(step: Step, state: Moments, observed: Matrix, counts: bool) -> Update | SteadyRun:
    if len(observed) == 1:
        return Update(step, state, observed[0], counts)
    return steady_run(step, state, observed)


def _is_wide(space: StateSpace, stretch: _Stretch) -> bool:
    return space.start is Start.WIDE and not stretch.periods.start


def _reverse(space: StateSpace, done: _Pass, shape: tuple[int, ...]) -> Score:
    rule, p, n = space.rule, len(space.observed), len(done.start)
    by_loading, by_noise = np.zeros((p + n, n)), np.zeros((p + n, p + n))
    by_errors, by_gaps = np.zeros((p, p)), np.zeros(shape)
    later = Moments(np.zeros(n), np.zeros((n, n)))
    for stretch, rows, part in reversed(done.parts):
        later, loading, noise, by_gaps[stretch.periods, stretch.series] = part.reversed(later)
        k = len(stretch.series)
        if _is_wide(space, stretch):
            by_errors[np.ix_(stretch.series, stretch.series)] = noise[:k, :k]
        elif k == p:
            by_loading += loading
            by_noise += noise
        else:
            by_loading[rows] += loading
            by_noise[rows[:, None], rows] += noise
    if done.diffuse:
        loading, noise, first_gaps = done.diffuse.reversed(later)
        by_loading, by_noise, by_gaps = by_loading + loading, by_noise + noise, by_gaps + first_gaps
    if space.start is Start.STATIONARY:
        # The start solves P = A P A' + B Q B', whose adjoint is the same equation in A'.
        a = rule.transition
        adjoint = solve_sylvester(-a.T, a, (later.variance + later.variance.T) / 2)
        by_loading[p:] += 2 * adjoint @ a @ done.start
        by_noise[p:, p:] += adjoint
    impact = rule.on_shocks[space.rows]
    by_impact = by_noise @ impact
    by_rows = np.hstack([by_loading, 2 * by_impact @ rule.covariance])
    first = np.zeros_like(rule.first)
    first[space.observed] = by_rows[:p]
    first[rule.states] += by_rows[p:]
    return Score(first, impact.T @ by_impact, by_errors + by_noise[:p, :p], by_gaps)


def _with_idle_state(space: StateSpace) -> StateSpace:
    """LAPACK takes no empty matrices, so a model without states gets one that moves nothing."""
    rule = space.rule
    first, steady = np.pad(rule.first, ((0, 1), (1, 0))), np.append(rule.steady, 0.0)
    states = np.array([len(rule.steady)])
    return replace(space, rule=replace(rule, first=first, steady=steady, states=states))
