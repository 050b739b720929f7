"""The Kalman smoother of x = A x(-1) + B u, y = C x(-1) + D u + e, in square-root form.

The filter turns each period's standard normal sources w into Θ'w: the innovations v, and the part
ξ⁺ of the next period's sources that is the state's. Later data tell of w only through ξ⁺, so a
backward pass from E ξ⁺ = 0 takes E w = Θ [v; E ξ⁺].
"""

from dataclasses import dataclass

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.perturbation.rule import Rule
from smallopen.statespace.square_root import filtered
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
    rule, n, periods = space.rule, len(space.rule.states), len(observations)
    gaps, updated = np.zeros((2, periods, len(rule.steady)))
    shocks, errors = np.zeros((periods, len(rule.covariance))), np.zeros(observations.shape)
    sources: Vector = np.zeros(n)
    for t, period in reversed(list(enumerate(filtered(space, observations, rotations=True)))):
        k, width = len(period.innovations), period.rotation.shape[1]
        so_far = period.rotation[:, :k] @ period.innovations
        sources = so_far + period.rotation[:, k:] @ sources[: width - k]
        errors[t] = period.errors @ sources
        causes = np.array([sources, so_far]) @ period.causes.T
        if space.wide and not t:
            gaps[t], updated[t] = causes
            shocks[t] = rule.covariance @ (gaps[t] @ rule.on_shocks) / WIDE_VARIANCE
        else:
            causes[:, :n] += period.mean
            shocks[t], (gaps[t], updated[t]) = causes[0, n:], causes @ rule.first.T
    return History(gaps, shocks, errors, updated)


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
