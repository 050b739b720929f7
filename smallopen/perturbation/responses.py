"""Impulse responses."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from smallopen.arrays import Matrix, Tensor
from smallopen.numerics.linear import cholesky_factor
from smallopen.perturbation.pruned import mean_of_states
from smallopen.perturbation.rule import Rule
from smallopen.perturbation.simulation import simulate


def impulses(covariance: Matrix, shocks: list[int], size: float | None = None) -> Matrix:
    """One row a shock: its column of the Cholesky factor, or that scaled to move it by `size`."""
    rows = cholesky_factor(covariance).T[shocks]
    if size is not None:
        for row, shock in zip(rows, shocks, strict=True):
            row[shock] = row[shock] or 1.0
            row *= size / row[shock]
    return rows


def multiple_for(
    impact: Callable[[float], float], move: float, order: int, noise: float
) -> float | None:
    """The m with impact(m) = move: NaN if there is none, and None if the slope at 0 is `noise`.

    The impact of m times an impulse is a polynomial of degree `order` through zero. Its root is
    the one that is reached from zero without a turn.
    """
    from numpy.polynomial import Polynomial

    def fitted(scale: float) -> Polynomial:
        places = np.array([1.0, -1.0, 0.5][:order])
        powers = places[:, None] ** np.arange(1, order + 1)
        return Polynomial([0.0, *np.linalg.solve(powers, [impact(scale * x) for x in places])])

    slope = float(fitted(1.0).coef[1])
    if abs(slope) <= noise:
        return None
    # In units of the linear answer, so that the wanted root is near 1.
    curve = (fitted(move / slope) / move).trim(1e-13)
    ahead, turns = (
        [root.real for root in p.roots().tolist() if not root.imag and root.real > 0]
        for p in (curve - 1, curve.deriv())
    )
    if not ahead or min(ahead) > min(turns, default=math.inf):
        return math.nan
    root = min(ahead)
    return float(root - (curve(root) - 1) / curve.deriv()(root)) * move / slope


def impulse_responses(rule: Rule, impulses: Matrix, periods: int) -> Tensor:
    """Return E[y(t) | u(0) + impulse] - E[y(t)], as periods × impulses × variables.

    At first order this is y(0) = H impulse, y(t) = G y(t-1)[states]. The pruned system starts from
    its unconditional mean, and other shocks keep coming. At order 2 their terms cancel, which
    leaves the path after the impulse alone. At order 3 the impulse interacts with their variance.
    """
    shocks = np.zeros((periods, *impulses.shape))
    shocks[0] = impulses
    certain = rule if rule.risk is None else replace(rule, risk=np.zeros_like(rule.risk))
    paths = simulate(certain, shocks)
    if rule.third is not None:
        paths += _interaction_with_risk(rule, impulses, periods)
    return paths


def _interaction_with_risk(rule: Rule, impulses: Matrix, periods: int) -> Tensor:
    """The expected third-order terms that hold the impulse once and other shocks twice."""
    assert rule.second is not None and rule.third is not None and rule.risk is not None
    s, width = len(rule.states), rule.first.shape[1]
    step = np.zeros((width, width))
    step[:s] = rule.first[rule.states]
    innovation = np.zeros((width, width))
    innovation[s:, s:] = rule.covariance
    of_states, on_states = rule.second[rule.states], rule.second[:, :s]

    # `moved` is the impulse's effect on z and `variance` the variance of z. `mean` is the
    # second-order states' mean, and `cross` the covariance with z of their part in the impulse.
    moved, variance = np.hstack([np.zeros((len(impulses), s)), impulses]), innovation
    mean, cross = mean_of_states(rule), np.zeros((len(impulses), s, width))
    paths = np.zeros((periods + 1, len(impulses), len(rule.steady)))
    for t in range(periods):
        slopes = np.tensordot(rule.third, variance) / 2 + mean @ on_states
        paths[t] = paths[t - 1][:, rule.states] @ rule.on_states.T + moved @ slopes.T
        paths[t] += np.tensordot(cross, on_states, axes=([1, 2], [1, 2]))
        cross = (
            rule.transition @ cross + np.tensordot(moved, of_states, (1, 1)) @ variance
        ) @ step.T
        mean = (
            rule.transition @ mean
            + (np.tensordot(of_states, variance) + rule.risk[rule.states]) / 2
        )
        moved, variance = moved @ step.T, step @ variance @ step.T + innovation
    return paths[:-1]
