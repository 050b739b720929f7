"""A square root J of the Fisher information J'J that T periods of data hold about θ.

The autocovariances at all lags make up the spectral density at the frequencies ω,

    S = W Q W* + H,    W = D + C (e^{iω} I - A)⁻¹ B,

which exists under unit roots too, away from their own frequencies. By Whittle's formula they add

    T/2 times the average over ω of tr(S⁻¹ ∂ᵢS S⁻¹ ∂ⱼS)

to entry (i, j). The means and trends add the products of the innovations that the Kalman filter
finds in the paths ∂ᵢμ + ∂ᵢg t. J has the rank of the derivatives of all first and second moments
(Iskrev 2010; Qu and Tkachenko 2012).
"""

import math
from dataclasses import replace

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.estimation.posterior import Posterior
from smallopen.identification.slopes import SystemSlopes
from smallopen.statespace.kalman import Filter

_MOST_FREQUENCIES = 240
_SEASONS = 12
"""The midpoints of a multiple of so many steps miss every seasonal frequency."""
_RIDGE = 1e-6
"""Each series gets an error with this share of its spectral density, so that S has an inverse."""
_LEAST_ERROR = 1e-10
"""A variance, in a series' own unit, that serves the same end for a series that nothing moves."""


def information_factor(posterior: Posterior, slopes: SystemSlopes) -> Matrix:
    """J / √T, with a column for each estimated value."""
    sample = posterior.sample
    periods = len(sample.values) - sample.presample
    # Each further frequency raises the rank, until it is the highest possible.
    wanted = max(min(periods / 2, _MOST_FREQUENCIES), len(slopes.system) + 1)
    count = _SEASONS * math.ceil(wanted / _SEASONS)
    frequencies = np.pi * (np.arange(count) + 0.5) / count
    levels = _of_levels(posterior, slopes) / math.sqrt(periods)
    return np.vstack([_of_spectrum(slopes, frequencies) / math.sqrt(2 * count), levels])


def _of_spectrum(slopes: SystemSlopes, frequencies: Vector) -> Matrix:
    """Columns whose products are the sums over ω of tr(S⁻¹ ∂ᵢS S⁻¹ ∂ⱼS)."""
    space, shocks = slopes.space, slopes.space.rule.covariance
    a, b, c, d = space.matrices()
    (p, n), count = c.shape, len(frequencies)
    resolvent = np.linalg.inv(np.exp(1j * frequencies)[:, None, None] * np.eye(n) - a)
    # ∂W = [I, C R] ∂M [R B; I], for the resolvent R.
    left = np.concatenate([np.tile(np.eye(p), (count, 1, 1)), c @ resolvent], axis=2)
    right = np.concatenate([resolvent @ b, np.tile(np.eye(len(shocks)), (count, 1, 1))], axis=1)
    transfer = np.hstack([c, d]) @ right
    density = transfer @ shocks @ transfer.conj().swapaxes(1, 2) + space.errors
    density += np.eye(p) * (_RIDGE * density.real + _LEAST_ERROR)
    whitening = np.linalg.inv(np.linalg.cholesky(density))
    left, transfer = whitening @ left, whitening @ transfer
    adjoint, whitening_adjoint = (x.conj().swapaxes(1, 2) for x in (transfer, whitening))
    right = right @ shocks @ adjoint
    columns = []
    for system, of_shocks, errors in zip(slopes.system, slopes.shocks, slopes.errors, strict=True):
        change = transfer @ of_shocks @ adjoint + whitening @ errors @ whitening_adjoint
        if system.any():
            half = left @ system @ right
            change += half + half.conj().swapaxes(1, 2)
        # The real part is symmetric and the imaginary one is skew, so their sum loses nothing.
        columns.append((change.real + change.imag).ravel())
    return np.column_stack(columns)


def _of_levels(posterior: Posterior, slopes: SystemSlopes) -> Matrix:
    sample, space = posterior.sample, slopes.space
    present = np.isfinite(sample.values)
    space = replace(space, errors=space.errors + _LEAST_ERROR * np.eye(len(space.errors)))
    times = sample.numbers - posterior.settings.prefilter * sample.numbers.mean()
    filter_ = Filter(present, sample.presample)
    columns = np.zeros((int(present[sample.presample :].sum()), len(slopes.means)))
    for j, (mean, trend) in enumerate(zip(slopes.means, slopes.trends, strict=True)):
        if mean.any() or trend.any():
            path = np.where(present, mean + np.outer(times, trend), np.nan)
            columns[:, j] = filter_.innovations(space, path)[0]
    return columns
