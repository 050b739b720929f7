"""Forecasts of a first-order rule, and the quantiles of a mixture of them."""

import numpy as np
from scipy.special import ndtr, ndtri

from smallopen.arrays import Indices, Matrix, Tensor, Vector
from smallopen.numerics.linear import cholesky_factor
from smallopen.perturbation.rule import Rule

_BISECTIONS = 40


def forecast_moments(
    rule: Rule, states: Vector, rows: Indices, periods: int
) -> tuple[Matrix, Matrix]:
    """Means and standard deviations, rows × periods, given the states' deviations in period 0."""
    means, variances = np.empty((2, len(rows), periods))
    responses = rule.on_shocks @ cholesky_factor(rule.covariance)
    for t in range(periods):
        gaps = rule.on_states @ states
        means[:, t], variances[:, t] = gaps[rows], (responses[rows] ** 2).sum(axis=1)
        states, responses = gaps[rule.states], rule.on_states @ responses[rule.states]
    return means + rule.steady[rows, None], np.sqrt(np.cumsum(variances, axis=1))


def mixture_quantile(means: Tensor, deviations: Tensor, share: float) -> Matrix:
    """The quantile of an equal mixture of normals, whose components run along the first axis."""
    own = means + deviations * ndtri(share)
    low, high = own.min(axis=0), own.max(axis=0)
    deviations = np.maximum(deviations, 1e-100)
    for _ in range(_BISECTIONS if len(means) > 1 else 0):
        middle = (low + high) / 2
        is_below = ndtr((middle - means) / deviations).mean(axis=0) < share
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    quantile: Matrix = (low + high) / 2
    return quantile
