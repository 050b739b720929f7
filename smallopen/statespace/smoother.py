"""The Kalman smoother of x = A x(-1) + B u, y = C x(-1) + D u + e (Durbin and Koopman 2012, 4.5).

With v the forecast errors, F their variance and K the gain, a backward pass from r = 0 takes

    w = F⁻¹ v - K' r,    E u = Q (D' w + B' r),    E e = H w,    r ← C' w + A' r,

and a forward pass then builds every variable from the smoothed shocks.
"""

from dataclasses import dataclass

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.perturbation.rule import Rule
from smallopen.statespace.kalman import stacked_step, wide_step
from smallopen.statespace.system import WIDE_VARIANCE, StateSpace


@dataclass(frozen=True, eq=False)
class History:
    """Expected values with a row for each period, given all the data.

    `gaps` are the deviations of the rule's variables, and `errors` the measurement errors.
    `updated` are the gaps given only the data up to and including each period.
    """

    gaps: Matrix
    shocks: Matrix
    errors: Matrix
    updated: Matrix


def smoothed(space: StateSpace, observations: Matrix) -> History:
    """`observations` are deviations from the means, with NaN where missing."""
    rule, (periods, p) = space.rule, observations.shape
    a, b, c, d = space.matrices()
    initial = space.initial_variance()
    scaled, gains, updated = _filtered(space, observations, initial)
    # `later` is the slope, in the state, of the log density of the observations after it.
    later, first_later = np.zeros(len(a)), np.zeros(len(a))
    weights, shocks = np.zeros((periods, p)), np.zeros((periods, b.shape[1]))
    for t in reversed(range(periods)):
        weights[t] = scaled[t] - later @ gains[t]
        shocks[t] = rule.covariance @ (weights[t] @ d + later @ b)
        first_later, later = later, weights[t] @ c + later @ a
    gaps = np.zeros((periods, len(rule.steady)))
    if space.wide:
        gaps[0, space.observed] += WIDE_VARIANCE * weights[0]
        gaps[0, rule.states] += WIDE_VARIANCE * first_later
    else:
        gaps[0] = rule.first @ np.concatenate([initial @ later, shocks[0]])
    for t in range(1, periods):
        gaps[t] = rule.first @ np.concatenate([gaps[t - 1, rule.states], shocks[t]])
    return History(gaps, shocks, weights @ space.errors, updated)


def _filtered(
    space: StateSpace, observations: Matrix, variance: Matrix
) -> tuple[Matrix, Tensor, Matrix]:
    """Each period's F⁻¹ v and K, which are zero where data are missing, and its updated gaps."""
    (periods, p), n = observations.shape, len(variance)
    scaled, gains = np.zeros((periods, p)), np.zeros((periods, n, p))
    mean: Vector = np.zeros(n)
    usual, (_, _, c, d) = stacked_step(space, 1), space.matrices()
    updated = np.zeros((periods, len(space.rule.steady)))
    for t, row in enumerate(observations):
        loading, noise = wide_step(space) if space.wide and not t else usual
        seen = np.flatnonzero(np.isfinite(row))
        expected, joint = loading @ mean, loading @ variance @ loading.T + noise
        errors, shared = row[seen] - expected[seen], joint[p:, seen]
        solved = np.linalg.solve(joint[seen[:, None], seen], np.vstack([errors, shared]).T)
        scaled[t, seen], gains[t][:, seen] = solved[:, 0], solved[:, 1:].T
        if space.wide and not t:
            updated[t, space.observed] = WIDE_VARIANCE * scaled[t]
        else:
            causes = mean + variance @ (scaled[t] @ c), space.rule.covariance @ (scaled[t] @ d)
            updated[t] = space.rule.first @ np.concatenate(causes)
        mean = expected[p:] + shared @ solved[:, 0]
        variance = joint[p:, p:] - shared @ solved[:, 1:]
        variance = (variance + variance.T) / 2
    return scaled, gains, updated


def predicted(rule: Rule, history: History, steps: int) -> Matrix:
    """Row t holds the gaps that the data up to period t lead one to expect in t + `steps`."""
    ahead = rule.on_states @ np.linalg.matrix_power(rule.transition, steps - 1)
    gaps: Matrix = history.updated[:, rule.states] @ ahead.T
    return gaps


def contributions(rule: Rule, history: History, rows: Vector, initial_periods: int = 0) -> Tensor:
    """What each shock, and last the initial state, adds to the gaps: rows × sources × periods.

    The shocks of the first `initial_periods` count as part of the initial state.
    """
    periods, count = history.shocks.shape
    parts = np.zeros((len(rows), count + 1, periods))
    wanted = rule.first[np.concatenate([rows, rule.states])]
    states = np.zeros((len(rule.states), count))
    for t, shocks in enumerate(history.shocks[initial_periods:], initial_periods):
        effects = wanted @ np.vstack([states, np.diag(shocks)])
        parts[:, :count, t], states = effects[: len(rows)], effects[len(rows) :]
    parts[:, count] = history.gaps[:, rows].T - parts.sum(axis=1)
    return parts
