"""The Kalman filter in square-root form: one period a step, and no variance is ever subtracted.

The state is x = a + S ξ. With w the standard normal sources ξ, shocks and measurement errors,

    [y; x⁺] = [C; A] a + M w,    M = [[L, 0], [K, S⁺]] Θ',    v = L⁻¹ (y - C a),    a⁺ = A a + K v,

for a Θ with orthonormal columns, so that Θ'w is the innovations v followed by ξ⁺.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.lapack import lapack
from smallopen.numerics.linear import cholesky_factor
from smallopen.numerics.lyapunov import stationary_factor
from smallopen.statespace.system import WIDE_VARIANCE, StateSpace


class Singular(ArithmeticError):
    """Some observation is an exact function of the others."""


class Period(NamedTuple):
    """The period's [x(-1); u] is [`mean`; 0] + `causes` w, and its measurement errors `errors` w.

    In the first period of a wide start, `causes` gives all the variables. `pivots` are the diagonal
    of L, `sizes` are the observations' terms before any cancel, and `rotation` is Θ.
    """

    mean: Vector
    causes: Matrix
    errors: Matrix
    innovations: Vector
    pivots: Vector
    sizes: Vector
    rotation: Matrix


def filtered(space: StateSpace, observations: Matrix, rotations: bool = False) -> Iterator[Period]:
    """`observations` are deviations from the means, with NaN where missing."""
    rule, p = space.rule, len(space.observed)
    n, rows = len(rule.states), np.concatenate([space.observed, rule.states])
    shocks, errors = cholesky_factor(rule.covariance), cholesky_factor(space.errors)
    mean, factor = np.zeros(n), np.zeros((n, 0))
    if not space.wide:
        factor = stationary_factor(rule.transition, rule.on_shocks[rule.states] @ shocks)
    usual = rule.first[rows]
    for t, row in enumerate(observations):
        if space.wide and not t:
            loading = np.eye(len(rule.steady))[rows]
            causes = np.sqrt(WIDE_VARIANCE) * np.eye(len(rule.steady), len(rule.steady) + p)
        else:
            loading, width = usual, factor.shape[1]
            causes = np.zeros((n + len(shocks), width + len(shocks) + p))
            causes[:n, :width], causes[n:, width:-p] = factor, shocks
        noise = np.zeros((p, causes.shape[1]))
        noise[:, -p:] = errors
        effects, expected = loading @ causes, loading[:, :n] @ mean
        effects[:p] += noise
        seen = np.flatnonzero(np.isfinite(row))
        k, kept = len(seen), np.concatenate([seen, np.arange(p, p + n)])
        if rotations:
            rotation, upper = np.linalg.qr(effects[kept].T)
        else:
            rotation, upper = np.zeros((0, 0)), np.asarray(np.linalg.qr(effects[kept].T, mode="r"))
        innovations = row[seen] - expected[seen]
        if k:
            innovations, failed = lapack.dtrtrs(upper[:k, :k], innovations, trans=1)
            if failed:
                raise Singular
        sizes = np.abs(loading[seen]) @ np.abs(causes).sum(axis=1)
        yield Period(
            mean, causes, noise, innovations, np.abs(upper.diagonal()[:k]), sizes, rotation
        )
        mean, factor = expected[p:] + innovations @ upper[:k, k:], upper[k:, k:].T
