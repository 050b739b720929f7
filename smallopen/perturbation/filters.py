"""Business-cycle filters: their gain for theoretical moments, and their effect on samples."""

import math
from typing import Protocol

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.lapack import lapack
from smallopen.records import value_record

_BAXTER_KING_LAGS = 12
_ZERO_FREQUENCY = 1e-4


class Gain(Protocol):
    @property
    def band(self) -> tuple[float, float]:
        """The frequencies, within 0 to π, outside which nothing passes."""

    def squared_gain(self, frequencies: Vector) -> Vector:
        """The share of variance that passes, at frequencies inside the band."""


class Filter(Gain, Protocol):
    def cycle(self, series: Matrix) -> Matrix:
        """What passes of each column. Some filters lose rows at the ends."""


def removes_root(filter_: Filter, root: complex) -> bool:
    """Whether a series with this root on the unit circle is stationary once filtered."""
    frequency, (low, high) = abs(np.angle(root)), filter_.band
    return bool(frequency < _ZERO_FREQUENCY or not low <= frequency <= high)


@value_record
class OfDifferences:
    """What makes of a series' first differences what `of_levels` makes of the series."""

    of_levels: Gain

    @property
    def band(self) -> tuple[float, float]:
        return self.of_levels.band

    def squared_gain(self, frequencies: Vector) -> Vector:
        gain: Vector = self.of_levels.squared_gain(frequencies) / (2 * np.sin(frequencies / 2)) ** 2
        return gain


@value_record
class HodrickPrescott:
    """The trend t minimises Σ (y - t)² + λ Σ (Δ²t)², where λ is `smoothing`."""

    smoothing: float

    @property
    def band(self) -> tuple[float, float]:
        return 0.0, math.pi

    def squared_gain(self, frequencies: Vector) -> Vector:
        return self._gain(frequencies) ** 2

    def cycle(self, series: Matrix) -> Matrix:
        """The trend t solves (I + λ D'D) t = y, where D takes second differences."""
        rows = np.ones(len(series) - 2)
        bands = np.zeros((3, len(series)))
        bands[0, 2:] = rows
        bands[1, 1:] = np.convolve(rows, [-2, -2])
        bands[2] = np.convolve(rows, [1, 4, 1]) + 1 / self.smoothing
        _, trend, failed = lapack.dpbsv(bands, series / self.smoothing)
        if failed:
            raise np.linalg.LinAlgError("the HP filter's matrix is not positive definite")
        cycle: Matrix = series - trend
        return cycle

    def _gain(self, frequencies: Vector) -> Vector:
        """r / (1 + r), with r = 16 λ sin⁴(ω/2)."""
        roughness = 16 * self.smoothing * np.sin(frequencies / 2) ** 4
        gain: Vector = roughness / (1 + roughness)
        return gain


@value_record
class OneSidedHodrickPrescott(HodrickPrescott):
    """Each period's trend is the last point of the two-sided trend of the data so far."""

    def squared_gain(self, frequencies: Vector) -> Vector:
        # The cycle is θ₂ times the innovation of (1-L)² y = (1 + θ₁L + θ₂L²) a, whose two
        # roots are conjugates that solve z + 1/z = 2 ± i/√λ.
        roots = np.roots([1, -2 - 1j / math.sqrt(self.smoothing), 1])
        gain: Vector = np.abs(roots).min() ** 2 * self._gain(frequencies)
        return gain

    def cycle(self, series: Matrix) -> Matrix:
        """A Kalman filter for the trend, started exactly from the first two observations."""
        step = np.array([[2.0, -1.0], [1.0, 0.0]])
        trend, variance = series[1::-1].copy(), np.eye(2)
        cycle = np.zeros_like(series)
        for t in range(2, len(series)):
            trend, variance = step @ trend, step @ variance @ step.T
            variance[0, 0] += 1 / self.smoothing
            gain = variance[:, 0] / (variance[0, 0] + 1)
            trend += np.outer(gain, series[t] - trend[0])
            variance -= np.outer(gain, variance[0])
            cycle[t] = series[t] - trend[0]
        return cycle


@value_record
class BandPass:
    """Keeps cycles of `shortest` to `longest` periods: ideally, or as Baxter and King (1999)."""

    shortest: float
    longest: float

    @property
    def band(self) -> tuple[float, float]:
        return 2 * math.pi / self.longest, min(2 * math.pi / self.shortest, math.pi)

    def squared_gain(self, frequencies: Vector) -> Vector:
        return np.ones_like(frequencies)

    def cycle(self, series: Matrix) -> Matrix:
        """A moving average with the weights (sin bj - sin aj) / πj of the band a to b, demeaned."""
        lags = np.arange(-_BAXTER_KING_LAGS, _BAXTER_KING_LAGS + 1)
        low, high = (edge / math.pi for edge in self.band)
        weights = high * np.sinc(high * lags) - low * np.sinc(low * lags)
        windows = np.lib.stride_tricks.sliding_window_view(series, len(lags), axis=0)
        cycle: Matrix = windows @ (weights - weights.mean())
        return cycle
