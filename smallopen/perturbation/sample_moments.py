"""Moments of simulated samples, averaged over the samples."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from smallopen.arrays import Indices, Matrix, Vector
from smallopen.errors import ConvergenceError
from smallopen.perturbation.filters import Filter
from smallopen.perturbation.moments import MomentArrays, standardised
from smallopen.perturbation.rule import Rule
from smallopen.perturbation.scaling import NOISE
from smallopen.perturbation.simulation import draw_shocks, simulate

_CELLS_IN_A_BATCH = 2_000_000


@dataclass(frozen=True, eq=False)
class Sampling:
    """`samples` paths of `periods` periods, each after `drop` more that begin at `start`."""

    samples: int
    periods: int
    drop: int
    seed: int
    pruning: bool = True
    start: Vector | None = None


def sample_moments(
    rule: Rule, rows: Indices, lags: int, filter_: Filter | None, sampling: Sampling
) -> tuple[MomentArrays, MomentArrays | None]:
    """The average over the samples, and its standard error if there are several."""
    each = (
        _moments_of(path[:, rows], lags, filter_, NOISE * min(1.0, np.abs(path).max()))
        for path in _samples(rule, sampling)
    )
    average, errors = averaged(each)
    return average._replace(mean=rule.steady[rows] + average.mean), errors


def averaged(estimates: Iterable[MomentArrays]) -> tuple[MomentArrays, MomentArrays | None]:
    """The mean of independent estimates and its standard error, by Welford's recursion."""
    count, means, squares = 0, [np.zeros(())] * 4, [np.zeros(())] * 4
    for count, estimate in enumerate(estimates, 1):
        for k, value in enumerate(estimate):
            gap = value - means[k]
            means[k] = means[k] + gap / count
            squares[k] = squares[k] + gap * (value - means[k])
    if count < 2:
        return MomentArrays(*means), None
    errors = (np.sqrt(np.abs(square) / (count * (count - 1))) for square in squares)
    return MomentArrays(*means), MomentArrays(*errors)


def _samples(rule: Rule, sampling: Sampling) -> Iterator[Matrix]:
    random, length = np.random.default_rng(sampling.seed), sampling.drop + sampling.periods
    batch = max(1, _CELLS_IN_A_BATCH // (length * len(rule.steady)))
    for done in range(0, sampling.samples, batch):
        shocks = draw_shocks(rule, length, min(batch, sampling.samples - done), random)
        paths = simulate(rule, shocks, sampling.start, sampling.pruning)
        if not np.isfinite(paths).all():
            raise ConvergenceError("a simulated sample exploded", hint="simulate with pruning")
        yield from paths[sampling.drop :].transpose(1, 0, 2)


def _moments_of(series: Matrix, lags: int, filter_: Filter | None, noise: float) -> MomentArrays:
    cycle = filter_.cycle(series) if filter_ else series
    cycle = cycle - cycle.mean(axis=0)
    covariance = cycle.T @ cycle / len(cycle)
    by_lag = np.full((series.shape[1], lags), np.nan)
    for lag in range(1, min(lags + 1, len(cycle))):
        by_lag[:, lag - 1] = (cycle[lag:] * cycle[:-lag]).sum(axis=0) / len(cycle)
    variance = np.where(np.diag(covariance) > noise**2, np.diag(covariance), 0.0)
    return standardised(series.mean(axis=0), variance, covariance, by_lag)
