"""The Gaussian likelihood of a `StateSpace`, by a Kalman filter with several periods a step.

Python's cost is per call, so a step stacks k observations y of consecutive periods and the state
x⁺ after them: [y; x⁺] = Z x + noise of variance N. For n states x ~ N(a, P), Z is (k + n) × n, and

    [[F, M'], [M, S]] = Z P Z' + N,    F = L L',    v = L⁻¹ (y - Z[:k] a),    K = M L'⁻¹,
    a ← Z[k:] a + K v,    P ← S - K K',    log density = -½ (v'v + k log 2π) - Σ log diag L.

The Cholesky factor L conditions each observation on those before it, as single steps would.

Its pivots are differences of variances, and lose as many digits as they are smaller than those.
Where that is too many, as with persistent roots close together, the square-root filter takes over.
It also takes the first periods of a diffuse start, until no variance is infinite.
"""

import math
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Indices, Matrix, Vector
from smallopen.numerics.lapack import compiled_routines, lapack
from smallopen.statespace.square_root import Period, Singular, filtered
from smallopen.statespace.system import WIDE_VARIANCE, Start, StateSpace

blas = compiled_routines("blas")

_ROWS_A_STEP = 32
_MOST_PERIODS_A_STEP = 16
_SETTLED = 1e-11
"""The gain is steady once no state's variance moves by more than this share in a step."""
_MOST_DRIFT = 1e-9
"""Nor may a pivot, at the pace of its last step, move by this share in the steps that are left."""
MOST_CANCELLATION = 1e6
"""How far a squared pivot may lie below the terms of its observation's variance."""
_SINGULAR, _ROUNDING = 1e-6, 1e-12
"""An observation is implied by others if its pivot is below the first share of its forecast error
a few periods ahead, or below the second share of its terms."""
_FEW_PERIODS = 4
_LOG_TWO_PI = math.log(2 * math.pi)


class LostDigits(ArithmeticError):
    """The stacked steps cannot be trusted."""


class Step(NamedTuple):
    """[y; x'] = loading x + an independent term of variance `noise`; y may span several periods."""

    loading: Matrix
    noise: Matrix

    def keeping(self, rows: Indices) -> "Step":
        return Step(self.loading[rows], self.noise[rows[:, None], rows])


class _Run(NamedTuple):
    """`steps` consecutive steps that observe the same `rows` of y."""

    rows: Indices
    steps: int


class Filter:
    """What depends only on which observations are `present` (periods × series)."""

    def __init__(self, present: Matrix, presample: int) -> None:
        periods, series = present.shape
        self._present = present
        self._length = max(1, min(_ROWS_A_STEP // series, _MOST_PERIODS_A_STEP, periods))
        self._runs: dict[int, list[_Run]] = {}
        self._series = np.nonzero(present)[1]
        self._skipped = int(present[:presample].sum())

    def log_likelihood(self, space: StateSpace, gaps: Matrix) -> float:
        """The log density of `gaps`, the data less their means, given those of the presample."""
        innovations, pivots = self.innovations(space, gaps)
        squares = innovations @ innovations + len(pivots) * _LOG_TWO_PI
        return float(-0.5 * squares - np.log(pivots).sum())

    def innovations(self, space: StateSpace, gaps: Matrix) -> tuple[Vector, Vector]:
        """After the presample: each forecast error over its standard deviation, and the latter."""
        try:
            innovations, pivots = self._by_stacked_steps(space, gaps)
        except LostDigits:
            innovations, pivots = self._by_square_roots(space, filtered(space, gaps))
        return innovations[self._skipped :], pivots[self._skipped :]

    def _by_stacked_steps(self, space: StateSpace, gaps: Matrix) -> tuple[Vector, Vector]:
        n = len(space.rule.states)
        state, first = self._started(space, gaps)
        largest, checked = state.variance.diagonal(), state.done
        if space.start is Start.WIDE:
            largest, checked = np.full(n, WIDE_VARIANCE), 0
        step = stacked_step(space, self._length)
        for run in self._runs_from(first):
            _filter_run(state, step, run, n)
            if space.start is not Start.STATIONARY:
                largest = np.maximum(largest, state.variance.diagonal())
        terms = np.square(step.loading) @ largest + step.noise.diagonal()
        by_series = terms[: len(terms) - n].reshape(self._length, -1).max(axis=0)
        if space.start is Start.WIDE:
            by_series = np.maximum(by_series, WIDE_VARIANCE)
        is_accurate = by_series[self._series] < MOST_CANCELLATION * np.square(state.pivots)
        if not is_accurate[checked:].all():
            raise LostDigits
        return state.innovations, state.pivots

    def _started(self, space: StateSpace, gaps: Matrix) -> tuple["_FilterState", int]:
        """The state from which stacked steps go on, and how many periods lie behind it."""
        if space.start is Start.DIFFUSE:
            periods = []
            for last in filtered(space, gaps):
                periods.append(last)
                if not last.free:
                    break
            innovations, pivots = self._by_square_roots(space, periods)
            state = _FilterState(gaps[self._present], last.factor @ last.factor.T)
            state.mean, state.done = last.mean, len(pivots)
            state.innovations[: state.done], state.pivots[: state.done] = innovations, pivots
            return state, len(periods)
        state = _FilterState(gaps[self._present], space.initial_variance())
        if space.start is Start.STATIONARY:
            return state, 0
        run = _Run(np.flatnonzero(self._present[0]), 1)
        _filter_run(state, wide_step(space), run, len(space.rule.states))
        return state, 1

    def _runs_from(self, first: int) -> list[_Run]:
        if first not in self._runs:
            rest, series = self._present[first:], self._present.shape[1]
            padded = np.vstack([rest, np.zeros((-len(rest) % self._length, series), dtype=bool)])
            patterns = groupby(map(tuple, padded.reshape(-1, self._length * series).tolist()))
            self._runs[first] = [_Run(np.flatnonzero(p), len(list(same))) for p, same in patterns]
        return self._runs[first]

    def _by_square_roots(
        self, space: StateSpace, periods: Iterable[Period]
    ) -> tuple[Vector, Vector]:
        found = [(p.innovations, p.pivots, p.sizes, p.is_fixing) for p in periods]
        innovations, pivots, sizes, is_fixing = map(np.concatenate, zip(*found, strict=True))
        ahead = stacked_step(space, _FEW_PERIODS).noise.diagonal()
        rows = (_FEW_PERIODS - 1) * len(space.observed) + self._series[: len(pivots)]
        least = np.maximum(_SINGULAR * np.sqrt(np.abs(ahead[rows])), _ROUNDING * sizes)
        if not (is_fixing | (pivots > least)).all():
            raise Singular
        return innovations, pivots


def wide_step(space: StateSpace) -> Step:
    variance = space.wide_variance()
    return Step(np.zeros((len(variance), len(space.rule.states))), variance)


def stacked_step(space: StateSpace, periods: int) -> Step:
    """How the next `periods` observations, and the state after them, follow from the state."""
    rule, p = space.rule, len(space.observed)
    n, m = len(rule.states), len(rule.covariance)
    # The columns are the state and then each period's shocks. Each pass overwrites the last state.
    effects = np.zeros((periods * p + n, n + periods * m))
    effects[: p + n, : n + m] = first = rule.first.take(space.rows, axis=0)
    one_period, impact = first[:, :n], first[:, n:]
    for t in range(1, periods):
        row, column = t * p, n + t * m
        effects[row : row + p + n, :column] = one_period @ effects[row : row + n, :column]
        effects[row : row + p + n, column : column + m] = impact
    on_shocks = np.ascontiguousarray(effects[:, n:])
    weighted = on_shocks.reshape(len(effects) * periods, m).dot(rule.covariance)
    noise = weighted.reshape(on_shocks.shape).dot(on_shocks.T)
    if np.count_nonzero(space.errors):
        for row in range(0, periods * p, p):
            noise[row : row + p, row : row + p] += space.errors
    return Step(effects[:, :n], noise)


class _FilterState:
    """The state's mean and variance, and for each observation so far what the filter found.

    An innovation is a forecast error over its standard deviation, the pivot.
    """

    def __init__(self, observations: Vector, variance: Matrix) -> None:
        self.observations, self.done = observations, 0
        self.mean, self.variance = np.zeros(len(variance)), variance
        self.innovations, self.pivots = np.empty((2, len(observations)))


def _filter_run(state: _FilterState, step: Step, run: _Run, n: int) -> None:
    k, size = len(run.rows), len(step.noise)
    if k + n < size:
        step = step.keeping(np.concatenate([run.rows, np.arange(size - n, size)]))
    loading, noise = np.asfortranarray(step.loading), step.noise.T
    mean, variance, at = state.mean, state.variance, state.done
    enough = _SETTLED * noise.diagonal()[k:]
    right = np.empty((n + 1, k), order="F")
    for left in range(run.steps - 1, -1, -1):
        joint = blas.dgemm(1.0, loading @ variance, loading, 1.0, noise, 0, 1) if n else noise
        expected, earlier = loading @ mean, variance
        if not k:
            mean, variance = expected, joint
            continue
        root, failed = lapack.dpotrf(joint[:k, :k], 1, 0)
        if failed:
            raise LostDigits
        right[:n] = joint[k:, :k]
        right[n] = state.observations[at : at + k] - expected[:k]
        # Solving from the right is the faster form. The rows are the gain and then the innovations.
        solved = blas.dtrsm(1.0, root, right, 1, 1, 1)
        products = solved @ solved.T
        mean, variance = expected[k:] + products[n, :n], joint[k:, k:] - products[:n, :n]
        state.innovations[at : at + k] = solved[n]
        state.pivots[at : at + k] = root.diagonal()
        at += k
        is_due = 2 < left < run.steps - 1 and left % 2
        if is_due and (abs(variance.diagonal() - earlier.diagonal()) <= enough).all():
            drift = state.pivots[at - 2 * k : at - k] / root.diagonal() - 1
            if left * abs(drift).max() > _MOST_DRIFT:
                continue
            mean = _steady_run(state, at, left, loading, root, solved[:n], mean)
            at += left * k
            break
    state.mean, state.variance, state.done = mean, variance, at


def _steady_run(
    state: _FilterState,
    at: int,
    steps: int,
    loading: Matrix,
    root: Matrix,
    gain: Matrix,
    mean: Vector,
) -> Vector:
    """Take `steps` more steps with the last one's gain, and return the state's mean after them."""
    k = len(root)
    span = slice(at, at + steps * k)
    stacked = np.vstack([state.observations[span].reshape(steps, k), loading[:k].T])
    solved = blas.dtrsm(1.0, root, stacked, 1, 1, 1)
    data, on_mean = solved[:steps], solved[steps:]
    feedback, forcing = loading[k:] - gain @ on_mean.T, data @ gain.T
    means = np.empty((steps, len(mean)))
    for t in range(steps):
        means[t] = mean
        mean = feedback @ mean + forcing[t]
    state.innovations[span] = (data - means @ on_mean).ravel()
    state.pivots[span].reshape(steps, k)[:] = root.diagonal()
    return mean
