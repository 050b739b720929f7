"""The Kalman filter in square-root form: one period a step, and no variance is ever subtracted.

The state is x = a + S ξ. With w the standard normal sources ξ, shocks and measurement errors,

    [y; x⁺] = [C; A] a + M w,    M = [[L, 0], [K, S⁺]] Θ',    v = L⁻¹ (y - C a),    a⁺ = A a + K v,

for a Θ with orthonormal columns, so that Θ'w is the innovations v followed by ξ⁺.

Under the diffuse start the state has a further term in δ, of infinite variance. The observations
y₁ = C₁ a + G δ₁ + M₁ w that fix its next parts give δ₁ = G⁻¹ (y₁ - C₁ a - M₁ w). That is put in for
δ₁, and the step goes on with the other observations.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Flags, Indices, Matrix, Vector
from smallopen.numerics.lapack import lapack
from smallopen.numerics.linear import cholesky_factor
from smallopen.numerics.lyapunov import stationary_factor
from smallopen.statespace.diffuse import InitialState, diffuse_start
from smallopen.statespace.system import WIDE_VARIANCE, Start, StateSpace


class Singular(ArithmeticError):
    """Some observation is an exact function of the others."""


class Sources(NamedTuple):
    """A period's sources s = [δ; w], given the data up to it: s = mean + carried s⁺ + rest η.

    s⁺ = [δ⁺; ξ⁺] are the first sources of the next period, and η ~ N(0, I) leaves no later trace.
    The period's [x(-1); u] is [`state`; 0] + `causes` s. In the first period of a wide start,
    `causes` gives all the variables. The measurement errors are `errors` times the end of s.
    """

    mean: Vector
    carried: Matrix
    rest: Matrix
    state: Vector
    causes: Matrix
    errors: Matrix


class Period(NamedTuple):
    """What the filter finds for each of a period's observations, and the state after them.

    `pivots` are the diagonal of L, and `sizes` the observations' terms before any cancel. One that
    `is_fixing` a part of δ has no innovation, and its loading on that part as its pivot.
    The state is `mean` + `factor` [δ⁺; ξ⁺], of which δ⁺ has `free` entries.
    """

    innovations: Vector
    pivots: Vector
    sizes: Vector
    is_fixing: Flags
    mean: Vector
    factor: Matrix
    free: int = 0
    sources: Sources | None = None


def filtered(space: StateSpace, observations: Matrix, sources: bool = False) -> Iterator[Period]:
    """`observations` are deviations from the means, with NaN where missing."""
    rule, p = space.rule, len(space.observed)
    n, rows = len(rule.states), space.rows
    shocks, errors = cholesky_factor(rule.covariance), cholesky_factor(space.errors)
    present = np.isfinite(observations)
    initial, usual = _initial_state(space, shocks, present), rule.first[rows]
    mean, factor = np.zeros(n), np.hstack([initial.diffuse, initial.factor])
    free, kept_rows = initial.diffuse.shape[1], np.pad(present, ((0, 0), (0, n)), constant_values=1)
    for t, (row, is_kept) in enumerate(zip(observations, kept_rows, strict=True)):
        if space.start is Start.WIDE and not t:
            loading = np.eye(len(rule.steady))[rows]
            causes = np.sqrt(WIDE_VARIANCE) * np.eye(len(rule.steady), len(rule.steady) + p)
        else:
            loading, width = usual, factor.shape[1]
            causes = np.zeros((n + len(shocks), width + len(shocks) + p))
            causes[:n, :width], causes[n:, width:-p] = factor, shocks
            if not t:
                causes[:n, width:-p] = initial.on_shocks
        effects, expected = loading @ causes, loading[:, :n] @ mean
        effects[:p, -p:] = errors
        sizes = np.abs(loading[:p]) @ np.abs(causes[:, free:]).sum(axis=1)
        prediction = _Prediction(expected, effects, sizes)
        if free:
            period, found = _fixed(prediction, row, is_kept, initial.fixing[t], free, sources)
        else:
            period, found = _updated(prediction, row, is_kept, sources)
        yield period._replace(sources=Sources(*found, mean, causes, errors)) if found else period
        mean, factor, free = period.mean, period.factor, period.free


class _Prediction(NamedTuple):
    """[y; x⁺] = `expected` + `effects` s before the data, and the `sizes` of y's terms."""

    expected: Vector
    effects: Matrix
    sizes: Vector


_Given = tuple[Vector, Matrix, Matrix]
"""The mean, carried and rest of `Sources`."""


def _updated(
    prediction: _Prediction, row: Vector, is_kept: Flags, sources: bool
) -> tuple[Period, _Given | None]:
    """The step without δ. `is_kept` marks x⁺ and what is observed."""
    (expected, effects, sizes), p = prediction, len(row)
    is_seen = is_kept[:p]
    rotation, upper = _triangular(effects[is_kept].T, sources)
    v = (row - expected[:p])[is_seen]
    if k := len(v):
        v, failed = lapack.dtrtrs(upper[:k, :k], v, trans=1)
        if failed:
            raise Singular
    pivots, mean = np.abs(upper.diagonal()[:k]), expected[p:] + v @ upper[:k, k:]
    period = Period(v, pivots, sizes[is_seen], np.zeros(k, dtype=bool), mean, upper[k:, k:].T)
    if not sources:
        return period, None
    return period, (rotation[:, :k] @ v, rotation[:, k : len(upper)], rotation[:, len(upper) :])


def _fixed(
    prediction: _Prediction, row: Vector, is_kept: Flags, fixing: Indices, free: int, sources: bool
) -> tuple[Period, _Given | None]:
    """The step whose first `free` sources are δ, of which the series `fixing` fix the first."""
    (expected, effects, sizes), p, j = prediction, len(row), len(fixing)
    on_level, on_w = effects[:, :j], effects[:, free:]
    level = np.linalg.solve(on_level[fixing], row[fixing] - expected[fixing])
    level_on_w = -np.linalg.solve(on_level[fixing], on_w[fixing])
    sizes = sizes + np.abs(on_level[:p]) @ np.abs(level_on_w).sum(axis=1)
    rest = _Prediction(expected + on_level @ level, on_w + on_level @ level_on_w, sizes)
    is_other = is_kept.copy()
    is_other[fixing] = False
    others, found = _updated(rest, row, is_other, sources)

    innovations, pivots = np.zeros((2, p))
    innovations[is_other[:p]], pivots[is_other[:p]] = others.innovations, others.pivots
    pivots[fixing], is_seen = np.abs(on_level[fixing].diagonal()), is_kept[:p]
    by_series = (each[is_seen] for each in (innovations, pivots, sizes, ~is_other[:p]))
    innovations, pivots, sizes, is_fixing = by_series
    factor = np.hstack([effects[p:, j:free], others.factor])
    period = Period(innovations, pivots, sizes, is_fixing, others.mean, factor, free - j)
    if found is None:
        return period, None
    width = on_w.shape[1]
    from_w = np.vstack([level_on_w, np.zeros((free - j, width)), np.eye(width)])
    mean, carried, left = (from_w @ part for part in found)
    mean[:j] += level
    return period, (mean, np.hstack([np.eye(len(from_w), free - j, -j), carried]), left)


def _triangular(matrix: Matrix, with_rotation: bool) -> tuple[Matrix, Matrix]:
    """A square Θ, if it is asked for, and R, such that the matrix is Θ [R; 0].

    numpy's qr takes several times as long for matrices this small.
    """
    rows, columns = matrix.shape
    if not columns:
        return np.eye(rows), matrix[:0]
    packed, scales, _, _ = lapack.dgeqrf(matrix)
    upper = packed[: len(scales)] * _upper_ones(len(scales), columns)
    if not with_rotation:
        return upper[:0, :0], upper
    square = np.zeros((rows, rows), order="F")
    square[:, : len(scales)] = packed[:, : len(scales)]
    return lapack.dorgqr(square, scales, overwrite_a=1)[0], upper


@lru_cache(maxsize=64)
def _upper_ones(rows: int, columns: int) -> Matrix:
    return np.triu(np.ones((rows, columns)))


def _initial_state(space: StateSpace, shocks: Matrix, present: Flags) -> InitialState:
    if space.start is Start.DIFFUSE:
        return diffuse_start(space, present)
    rule, n = space.rule, len(space.rule.states)
    factor = nothing = np.zeros((n, 0))
    if space.start is Start.STATIONARY:
        factor = stationary_factor(rule.transition, rule.on_shocks[rule.states] @ shocks)
    return InitialState(nothing, factor, np.zeros((n, len(shocks))), [])
