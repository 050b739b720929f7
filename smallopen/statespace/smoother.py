"""The Kalman smoother of x = A x(-1) + B u, y = C x(-1) + D u + e, in square-root form.

The filter writes each period's sources, given the data so far, as s = m + J s⁺ + R η. Later data
tell of s only through s⁺, the sources of the state that the period leaves, so a backward pass takes

    E s = m + J E s⁺,    Var s = J (Var s⁺) J' + R R',

from E s⁺ = 0 and Var s⁺ = I after the last period.
"""

from collections.abc import Iterator

import numpy as np

from smallopen.arrays import Indices, Matrix, Tensor, Vector
from smallopen.perturbation.rule import Rule
from smallopen.records import record
from smallopen.statespace.square_root import Sources, filtered
from smallopen.statespace.system import WIDE_VARIANCE, Start, StateSpace


@record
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
    mean: Vector = np.zeros(n)
    for t, sources in _backwards(space, observations):
        mean = sources.mean + sources.carried @ mean[: sources.carried.shape[1]]
        errors[t] = sources.errors @ mean[-len(sources.errors) :]
        causes = np.array([mean, sources.mean]) @ sources.causes.T
        if space.start is Start.WIDE and not t:
            gaps[t], updated[t] = causes
            shocks[t] = rule.covariance @ (gaps[t] @ rule.on_shocks) / WIDE_VARIANCE
        else:
            causes[:, :n] += sources.state
            shocks[t], (gaps[t], updated[t]) = causes[0, n:], causes @ rule.first.T
    return History(gaps, shocks, errors, updated)


def smoothed_variances(space: StateSpace, observations: Matrix, rows: Indices) -> Tensor:
    """The covariances of these `rows` of the rule given all the data: periods × rows × rows."""
    variances = np.zeros((len(observations), len(rows), len(rows)))
    factor: Matrix = np.eye(len(space.rule.states))
    for t, sources in _backwards(space, observations):
        is_wide = space.start is Start.WIDE and not t
        effects = sources.causes[rows] if is_wide else space.rule.first[rows] @ sources.causes
        factor = np.hstack([sources.carried @ factor[: sources.carried.shape[1]], sources.rest])
        factor = np.transpose(np.linalg.qr(factor.T, mode="r"))
        spread = effects @ factor
        variances[t] = spread @ spread.T
    return variances


def _backwards(space: StateSpace, observations: Matrix) -> Iterator[tuple[int, Sources]]:
    for t, period in reversed(list(enumerate(filtered(space, observations, sources=True)))):
        assert period.sources is not None
        yield t, period.sources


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
