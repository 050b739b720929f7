"""Whether chains have mixed: split R-hat and effective sample size, on normalised ranks.

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Every function
takes the draws of one parameter as chains × draws, and gives NaN if they are few or constant.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from smallopen.arrays import Matrix, Tensor, Vector

CONVERGED_BELOW = 1.01
_FEWEST_DRAWS = 8


class Diagnostics(NamedTuple):
    """Each parameter's effective size and R-hat, after so many `draws` a chain."""

    draws: int
    sizes: Vector
    r_hats: Vector

    @property
    def least_size(self) -> float:
        return float(np.nan_to_num(self.sizes).min())

    @property
    def highest_r_hat(self) -> float:
        return float(np.nan_to_num(self.r_hats, nan=2.0).max())

    def meets(self, ess: int) -> bool:
        return self.least_size >= ess and self.highest_r_hat < CONVERGED_BELOW

    def shortfall(self, ess: int) -> float:
        """About how many times as long the chains must be. R-hat is noisy, so it counts less."""
        apart = (self.highest_r_hat - 1) / (CONVERGED_BELOW - 1)
        return max(ess / max(self.least_size, 1.0), math.sqrt(max(apart, 0.0)))


def diagnostics_of(draws: Tensor) -> Diagnostics:
    """`draws` is chains × draws × parameters."""
    each = np.moveaxis(draws, 2, 0)
    sizes, r_hats = (np.array(list(map(measure, each))) for measure in (effective_size, r_hat))
    return Diagnostics(draws.shape[1], sizes, r_hats)


def r_hat(draws: Matrix) -> float:
    """The larger of the R-hat of the draws and that of their distance from the median."""
    if _is_too_poor(draws):
        return math.nan
    halves = _split(draws)
    folded = np.abs(halves - np.median(halves))
    return float(np.fmax(_plain_r_hat(_normalised(halves)), _plain_r_hat(_normalised(folded))))


def effective_size(draws: Matrix) -> float:
    """The bulk effective sample size, summing autocorrelations as Geyer (1992) does."""
    if _is_too_poor(draws):
        return math.nan
    z = _normalised(_split(draws))
    length = z.shape[1]
    spectrum = np.fft.rfft(z - z.mean(axis=1, keepdims=True), 2 * length)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    within, pooled = _variances(z)
    correlations = 1 - (within - covariances) / pooled
    correlations[0] = 1.0
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    positive = pairs[np.logical_and.accumulate(pairs > 0)]
    time = 2 * np.minimum.accumulate(positive).sum() - 1
    return float(z.size / max(time, 1 / math.log10(z.size)))


def _is_too_poor(draws: Matrix) -> bool:
    return draws.shape[1] < _FEWEST_DRAWS or not np.ptp(_split(draws))


def _split(draws: Matrix) -> Matrix:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def _normalised(draws: Matrix) -> Matrix:
    """Normal scores of the pooled ranks. Repeated draws share their average rank."""
    _, which, counts = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    shares = (ranks - 3 / 8) / (draws.size + 1 / 4)
    scores: Matrix = scipy.special.ndtri(shares)[which].reshape(draws.shape)
    return scores


def _variances(z: Matrix) -> tuple[float, float]:
    """The variance within chains, and the estimate that adds the variance between them."""
    within = float(z.var(axis=1, ddof=1).mean())
    return within, within * (1 - 1 / z.shape[1]) + float(z.mean(axis=1).var(ddof=1))


def _plain_r_hat(z: Matrix) -> float:
    within, pooled = _variances(z)
    return math.sqrt(pooled / within) if within else math.nan
