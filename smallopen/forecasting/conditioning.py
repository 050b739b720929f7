"""The shocks that make a forecast follow given paths (Waggoner and Zha 1999).

Conditions R u = b on the shocks u of all periods are met by moving any u₀ to

    u = u₀ + K (b - R u₀),    K = Q (R Q)⁻¹,

where the columns of Q are the likeliest directions, Σ R' for the shocks that each condition may
use. With u₀ = 0 that is the mean, and with random u₀ the conditional distribution.

An announced path is met in expectation, by news about its shocks (Laséen and Svensson 2011). After
each surprise the same formula revises the news, so that what is left of the path is still expected.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smallopen import limits
from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.forecasting.dynamics import Dynamics
from smallopen.numerics.linear import cholesky_factor
from smallopen.records import record

_NO_EFFECT = 1e-10
"""An effect below this share of a variable's usual movement is rounding error."""
_MISSED = 1e-7


class Target(NamedTuple):
    """Entry `row` of [variables; shocks] deviates by `gap` in `period`, which counts from 0.

    The shocks numbered `by` do that, in the periods from `first` on.
    """

    row: int
    period: int
    gap: float
    by: tuple[int, ...]
    announced: bool = False
    first: int = 0


class Missed(ArithmeticError):
    """The shocks cannot meet this target, given the earlier ones."""

    def __init__(self, target: Target) -> None:
        self.target = target


@record
class Conditional:
    """The periods up to the last target. `gaps` and `shocks` are the means, by period.

    `impacts` (periods × rows × shocks) is what each shock, present or expected, adds to the gaps
    beyond the effect of the last states. `errors` (periods × rows × sources) are the loadings of
    the gaps on independent standard normals: first those of the initial states, then the shocks'.
    """

    gaps: Matrix
    shocks: Matrix
    impacts: Tensor
    errors: Tensor


def conditional(
    dynamics: Dynamics, states: Vector, state_errors: Matrix, noise: Matrix, targets: list[Target]
) -> Conditional:
    """`state_errors` and `noise` are factors of the variances of `states` and of the shocks."""
    targets = sorted(targets, key=lambda target: target.period)
    count, m, k = targets[-1].period + 1, len(noise), state_errors.shape[1]
    size = count**2 * m * (len(dynamics.rule.steady) + m)
    limits.require_at_most(size, limits.PATH_CELLS, "the number of responses for the given paths")
    paths = _ExpectedPaths(dynamics, [target for target in targets if target.announced])

    # One column each for the mean, the errors of the states, and every surprise of every period.
    start = np.hstack([states[:, None], state_errors, np.zeros((len(states), count * m))])
    unit_surprises = np.eye(count * m, start.shape[1], 1 + k).reshape(count, m, -1)
    periods = [(gaps, expected[0]) for gaps, expected in paths.run(start, unit_surprises)]
    gaps, shocks = (np.array(part) for part in zip(*periods, strict=True))

    mixture = np.eye(start.shape[1])
    mixture[1 + k :, 1 + k :] = np.kron(np.eye(count), noise)
    if surprising := [target for target in targets if not target.announced]:
        effects = _at_targets(dynamics, surprising, gaps, shocks)
        misses = -effects @ mixture
        misses[:, 0] += [target.gap for target in surprising]
        mixture[1 + k :] += _gain(dynamics, surprising, effects[:, 1 + k :]) @ misses
    gaps, shocks = gaps @ mixture, shocks @ mixture[:, :1]

    reached = _at_targets(dynamics, targets, gaps[:, :, :1], shocks)[:, 0]
    for target, value, unit in zip(targets, reached, _units(dynamics, targets), strict=True):
        if not abs(value - target.gap) <= _MISSED * (unit + abs(target.gap)):
            raise Missed(target)
    surprises = mixture[1 + k :, :1].reshape(count, m, 1)
    impacts = [
        np.einsum("kim,km->im", paths.news[: len(expected)], expected[:, :, 0])
        for _, expected in paths.run(states[:, None], surprises)
    ]
    return Conditional(gaps[:, :, 0], shocks[:, :, 0], np.array(impacts), gaps[:, :, 1:])


class _ExpectedPaths:
    """How the model runs under surprises, while news keeps the `announced` targets expected."""

    def __init__(self, dynamics: Dynamics, announced: Sequence[Target]) -> None:
        self._dynamics, self._announced = dynamics, announced
        rule, count = dynamics.rule, max([0, *(target.period for target in announced)]) + 1
        self.news = dynamics.news(count)
        # The expected paths, with a column for each state and then for each period's shocks.
        n, m = len(rule.states), len(rule.covariance)
        states, gaps = np.eye(n, n + count * m), []
        for t in range(count):
            gaps.append(rule.on_states @ states)
            gaps[t][:, n + t * m :] += np.hstack(list(self.news[: count - t]))
            states = gaps[t][rule.states]
        self._gaps = np.array(gaps)
        self._shocks = np.eye(count * m, n + count * m, n).reshape(count, m, -1)
        self._revisions = [self._revision(t) for t in range(count if announced else 0)]

    def run(self, states: Matrix, surprises: Tensor) -> Iterator[tuple[Matrix, Tensor]]:
        """Each period's gaps, and the shocks that are then expected from that period on.

        The last axis runs over cases. The first case has the targets, and in the others they are
        zero, which makes those the deviations from it.
        """
        rule, expected = self._dynamics.rule, np.zeros((len(self.news), *surprises.shape[1:]))
        for t, surprise in enumerate(surprises):
            expected = expected.copy() if len(expected) else np.zeros((1, *surprise.shape))
            expected[0] += surprise
            if t < len(self._revisions):
                wanted, effects, gain = self._revisions[t]
                misses = -effects @ np.vstack([states, *expected])
                misses[:, 0] += wanted
                expected += (gain @ misses).reshape(expected.shape)
            gaps = rule.on_states @ states + (self.news[: len(expected)] @ expected).sum(axis=0)
            yield gaps, expected
            states, expected = gaps[rule.states], expected[1:]

    def _revision(self, t: int) -> tuple[Vector, Matrix, Matrix]:
        """b, R (with the states' columns first) and K for the targets that are left in period t."""
        dynamics, n = self._dynamics, len(self._dynamics.rule.states)
        left = [x._replace(period=x.period - t) for x in self._announced if x.period >= t]
        width = n + (len(self.news) - t) * len(dynamics.shocks)
        effects = _at_targets(dynamics, left, self._gaps, self._shocks)[:, :width]
        return np.array([x.gap for x in left]), effects, _gain(dynamics, left, effects[:, n:])


def _at_targets(
    dynamics: Dynamics, targets: Sequence[Target], gaps: Tensor, shocks: Tensor
) -> Matrix:
    count = len(dynamics.variables)
    return np.array(
        [
            gaps[x.period, x.row] if x.row < count else shocks[x.period, x.row - count]
            for x in targets
        ]
    )


def _gain(dynamics: Dynamics, targets: Sequence[Target], effects: Matrix) -> Matrix:
    """K for R = `effects`. It passes over a target that the earlier ones already decide."""
    units, m = _units(dynamics, targets), len(dynamics.shocks)
    scaled, directions = effects / units[:, None], []
    for by, first in dict.fromkeys((target.by, target.first) for target in targets):
        own = [i for i, target in enumerate(targets) if (target.by, target.first) == (by, first)]
        periods = np.eye(effects.shape[1] // m)[:, first : targets[own[-1]].period + 1]
        factor = np.kron(periods, _instruments(dynamics, by))
        _, strengths, likeliest = np.linalg.svd(scaled[own] @ factor, full_matrices=False)
        directions.append(factor @ likeliest[strengths > _NO_EFFECT].T)
    basis, gain = np.hstack(directions), np.zeros(effects.shape[::-1])
    reach = scaled @ basis
    if free := _independent_rows(reach):
        rotation, triangle = np.linalg.qr(reach[free].T)
        gain[:, free] = basis @ np.linalg.solve(triangle, rotation.T).T / units[free]
    return gain


def _instruments(dynamics: Dynamics, by: tuple[int, ...]) -> Matrix:
    """A factor of the covariance matrix of the shocks `by`. One without a variance gets 1."""
    covariance = dynamics.rule.covariance[np.ix_(by, by)]
    factor = np.zeros((len(dynamics.shocks), len(by)))
    factor[list(by)] = cholesky_factor(covariance + np.diag(covariance.diagonal() == 0))
    return factor


def _independent_rows(matrix: Matrix) -> list[int]:
    """The rows that are no combination of those above them."""
    kept: list[int] = []
    basis = np.zeros((0, matrix.shape[1]))
    for i, row in enumerate(matrix):
        rest = row - row @ basis.T @ basis
        rest -= rest @ basis.T @ basis
        if (size := float(np.linalg.norm(rest))) > _NO_EFFECT * max(1.0, np.abs(row).sum()):
            kept.append(i)
            basis = np.vstack([basis, rest / size])
    return kept


def _units(dynamics: Dynamics, targets: Sequence[Target]) -> Vector:
    shocks = np.where(dynamics.deviations > 0, dynamics.deviations, 1.0)
    return np.concatenate([dynamics.units, shocks])[[target.row for target in targets]]
