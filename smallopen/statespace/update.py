"""One period of the Kalman filter, forwards and in reverse.

For k observations y and n states, [y; x⁺] = Z x + noise of variance N, with Z = [C; A]. If x has
the mean a and the variance P, and [[F, M'], [M, S]] = Z P Z' + N, then

    v = y - C a,    K = M F⁻¹,    a⁺ = A a + K v,    P⁺ = S - K M'.

The reverse pass turns the log likelihood's derivatives by a⁺ and P⁺ into those by a, P, Z, N and y.

Forward products are written with `dot`, which for matrices this small takes half the time of `@`.
"""

import math
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.lapack import lapack
from smallopen.statespace.kalman import MOST_CANCELLATION, LostDigits, Step

_LOG_TWO_PI = math.log(2 * math.pi)


class Moments(NamedTuple):
    """The mean and variance of the state, or the log likelihood's derivatives by them."""

    mean: Vector
    variance: Matrix


class Slopes(NamedTuple):
    """The derivatives by the first state's moments, by Z and N, and by the observations."""

    state: Moments
    loading: Matrix
    noise: Matrix
    observations: Matrix


class Gain:
    """All that follows from P: F⁻¹ as `precision`, K as `matrix`, and P⁺ as `next_variance`.

    `constant` is the log density of a forecast error of zero.
    """

    def __init__(self, step: Step, variance: Matrix) -> None:
        self.step, self.variance = step, variance
        k = len(step.noise) - len(variance)
        self.spread = step.loading.dot(variance)
        joint = self.spread.dot(step.loading.T) + step.noise
        self.precision, self.constant, self._pivots = joint[:k, :k], 0.0, np.zeros(0)
        self.matrix, self.next_variance = joint[k:, :k], joint[k:, k:]
        if not k:
            return
        root, failed = lapack.dpotrf(self.precision, 1)
        self._pivots = root.diagonal()
        if failed:
            raise LostDigits
        inverse = lapack.dtrtri(root, 1)[0]
        half = self.matrix.dot(inverse.T)
        self.precision, self.matrix = inverse.T.dot(inverse), half.dot(inverse)
        self.next_variance = self.next_variance - half.dot(half.T)
        self.constant = -k * _LOG_TWO_PI / 2 - sum(map(math.log, self._pivots.tolist()))

    def is_accurate(self, largest: Vector, most: float = MOST_CANCELLATION) -> bool:
        """Whether the pivots of F keep their digits, after the states had such variances."""
        terms = np.square(self.step.loading).dot(largest) + self.step.noise.diagonal()
        pairs = zip(terms.tolist(), self._pivots.tolist(), strict=False)
        return all(term < most * pivot * pivot for term, pivot in pairs)

    def undone(self, weights: Matrix) -> Matrix:
        """Rows of weights on [v; x⁺ - K v], as weights on [y; x⁺]."""
        k = len(self.precision)
        result = weights.copy()
        result[:k] -= self.matrix.T @ weights[k:]
        return result


class Update:
    """`density` is the log density of `observed`, or zero unless it `counts`."""

    def __init__(self, step: Step, state: Moments, observed: Vector, counts: bool) -> None:
        self.gain = gain = Gain(step, state.variance)
        self._mean, self._counts = state.mean, counts
        expected, k = step.loading.dot(state.mean), len(observed)
        error = observed - expected[:k]
        self._weighted = gain.precision.dot(error)
        self.density = gain.constant - float(error.dot(self._weighted)) / 2 if counts else 0.0
        self.state = Moments(expected[k:] + gain.matrix.dot(error), gain.next_variance)

    def reversed(self, later: Moments) -> Slopes:
        gain, weighted, k = self.gain, self._weighted, len(self._weighted)
        by_mean = np.concatenate([weighted * self._counts, later.mean])
        by_joint = np.empty((len(by_mean),) * 2)
        by_joint[:k, :k] = (weighted[:, None] * weighted - gain.precision) * (self._counts / 2)
        by_joint[k:, :k] = later.mean[:, None] * (weighted / 2)
        by_joint[:k, k:], by_joint[k:, k:] = by_joint[k:, :k].T, later.variance
        by_mean, by_joint = gain.undone(by_mean), gain.undone(gain.undone(by_joint).T)
        loading = gain.step.loading
        return Slopes(
            Moments(by_mean @ loading, loading.T @ by_joint @ loading),
            by_mean[:, None] * self._mean + 2 * by_joint @ gain.spread,
            by_joint,
            -by_mean[:k],
        )
