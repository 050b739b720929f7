"""Estimates of the log marginal density of the data."""

import math

import numpy as np
import scipy

from smallopen.arrays import Matrix, Vector

_SHARES = np.arange(1, 10) / 10
_FEWEST_DRAWS, _ITERATIONS = 10, 50


def laplace(height: float, covariance: Matrix) -> float:
    """The integral of the normal curve that has the log posterior's height and curvature."""
    return height + float(np.linalg.slogdet(2 * math.pi * covariance)[1]) / 2


def harmonic_mean(draws: Matrix, heights: Vector) -> float:
    """Geweke's (1999) modified harmonic mean, or NaN if the draws are too few.

    The weight is the draws' own normal density, cut to the ellipsoid that holds a share of it. The
    logarithms for the shares 0.1 to 0.9 are averaged.
    """
    count, size = draws.shape
    gaps = draws - draws.mean(axis=0)
    if len(np.unique(heights)) < 10 * size:
        return math.nan
    try:
        factor = np.linalg.cholesky(gaps.T @ gaps / count)
    except np.linalg.LinAlgError:
        return math.nan
    distances = (np.linalg.solve(factor, gaps.T) ** 2).sum(axis=0)
    log_weights = -(distances + size * math.log(2 * math.pi)) / 2 - np.log(np.diag(factor)).sum()
    estimates = [
        math.log(count * share) - scipy.special.logsumexp((log_weights - heights)[inside])
        for share in _SHARES
        if (inside := distances <= 2 * scipy.special.gammaincinv(size / 2, share)).any()
    ]
    return float(np.mean(estimates)) if estimates else math.nan


def bridged(own: Vector, proposed: Vector) -> float:
    """The modified harmonic mean whose weight is a density q, damped where the posterior is thin.

    `own` has log (posterior / q) at the posterior's draws, and `proposed` at as many draws from q,
    which measure what the damping leaves of it. So the weight may span several peaks, and reach
    over an edge. With w for those ratios, the best damping (Meng and Wong 1996) gives the Z with

        Z = mean over q of w / (w + Z)  /  mean over the posterior of 1 / (w + Z).
    """
    if min(len(np.unique(own)), np.isfinite(proposed).sum()) < _FEWEST_DRAWS:
        return math.nan
    estimate = float(np.median(own))
    for _ in range(_ITERATIONS):
        above = scipy.special.logsumexp(proposed - np.logaddexp(proposed, estimate))
        estimate = float(above - scipy.special.logsumexp(-np.logaddexp(own, estimate)))
    return estimate
