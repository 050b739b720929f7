"""The Kalman filter in square-root form: one period a step, and no variance is ever subtracted.

The state is x = a + S ξ. With w the standard normal sources ξ, shocks and measurement errors,

    [y; x⁺] = [C; A] a + M w,    M = [[L, 0], [K, S⁺]] Θ',    v = L⁻¹ (y - C a),    a⁺ = A a + K v,

for a Θ with orthonormal columns, so that Θ'w is the innovations v followed by ξ⁺.

Under the diffuse start the state has a further term in δ, of infinite variance. The observations
y₁ = C₁ a + G δ₁ + M₁ w that fix its next parts give δ₁ = G⁻¹ (y₁ - C₁ a - M₁ w). That is put in for
δ₁, and the step goes on with the other observations.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Flags, Matrix, Vector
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
    The period's [x(-1); u] is [`state`; 0] + `causes` s, and its measurement errors `errors` s.
    In the first period of a wide start, `causes` gives all the variables.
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
    free: int
    sources: Sources | None


def filtered(space: StateSpace, observations: Matrix, sources: bool = False) -> Iterator[Period]:
    """`observations` are deviations from the means, with NaN where missing."""
    rule, p = space.rule, len(space.observed)
    n, rows = len(rule.states), np.concatenate([space.observed, rule.states])
    shocks, errors = cholesky_factor(rule.covariance), cholesky_factor(space.errors)
    initial = _initial_state(space, shocks, np.isfinite(observations))
    mean, factor = np.zeros(n), np.hstack([initial.diffuse, initial.factor])
    usual, free = rule.first[rows], initial.diffuse.shape[1]
    for t, row in enumerate(observations):
        if space.start is Start.WIDE and not t:
            loading = np.eye(len(rule.steady))[rows]
            causes = np.sqrt(WIDE_VARIANCE) * np.eye(len(rule.steady), len(rule.steady) + p)
        else:
            loading, width = usual, factor.shape[1]
            causes = np.zeros((n + len(shocks), width + len(shocks) + p))
            causes[:n, :width], causes[n:, width:-p] = factor, shocks
            if not t:
                causes[:n, width:-p] = initial.on_shocks
        noise = np.zeros((p, causes.shape[1]))
        noise[:, -p:] = errors
        effects, expected = loading @ causes, loading[:, :n] @ mean
        effects[:p] += noise
        on_w, terms = effects[:, free:], np.abs(causes[:, free:]).sum(axis=1)
        innovations, pivots, is_fixing = np.zeros(p), np.zeros(p), np.zeros(p, dtype=bool)

        fixing = initial.fixing[t] if t < len(initial.fixing) else np.zeros(0, dtype=int)
        j = len(fixing)
        level, level_on_w = np.zeros(j), np.zeros((j, on_w.shape[1]))
        if j:
            on_level = effects[fixing, :j]
            level = np.linalg.solve(on_level, row[fixing] - expected[fixing])
            level_on_w = -np.linalg.solve(on_level, on_w[fixing])
            expected, on_w = expected + effects[:, :j] @ level, on_w + effects[:, :j] @ level_on_w
            terms += np.abs(causes[:, :j]) @ np.abs(level_on_w).sum(axis=1)
            pivots[fixing], is_fixing[fixing] = np.abs(on_level.diagonal()), True

        is_seen = np.isfinite(row)
        others = np.flatnonzero(is_seen & ~is_fixing)
        k, kept = len(others), np.concatenate([others, np.arange(p, p + n)])
        if sources:
            rotation, upper = np.linalg.qr(on_w[kept].T, mode="complete")
            upper = upper[: k + n]
        else:
            upper = np.asarray(np.linalg.qr(on_w[kept].T, mode="r"))
        v = row[others] - expected[others]
        if k:
            v, failed = lapack.dtrtrs(upper[:k, :k], v, trans=1)
            if failed:
                raise Singular
        innovations[others], pivots[others] = v, np.abs(upper.diagonal()[:k])

        found, width = None, len(upper)
        if sources:
            turned = np.vstack(
                [level_on_w @ rotation, np.zeros((free - j, len(rotation))), rotation]
            )
            so_far = turned[:, :k] @ v
            so_far[:j] += level
            carried = np.hstack([np.eye(len(turned), free - j, -j), turned[:, k:width]])
            found = Sources(so_far, carried, turned[:, width:], mean, causes, noise)
        mean = expected[p:] + v @ upper[:k, k:]
        factor, free = np.hstack([effects[p:, j:free], upper[k:, k:].T]), free - j
        by_series = innovations, pivots, np.abs(loading[:p]) @ terms, is_fixing
        innovations, pivots, sizes, is_fixing = (each[is_seen] for each in by_series)
        yield Period(innovations, pivots, sizes, is_fixing, mean, factor, free, found)


def _initial_state(space: StateSpace, shocks: Matrix, present: Flags) -> InitialState:
    if space.start is Start.DIFFUSE:
        return diffuse_start(space, present)
    rule, n = space.rule, len(space.rule.states)
    factor = nothing = np.zeros((n, 0))
    if space.start is Start.STATIONARY:
        factor = stationary_factor(rule.transition, rule.on_shocks[rule.states] @ shocks)
    return InitialState(nothing, factor, np.zeros((n, len(shocks))), [])
