"""Moments of simulated samples, averaged over the samples."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from smallopen.analysis.filters import Filter
from smallopen.analysis.moments import MomentArrays, standardised
from smallopen.analysis.simulation import draw_shocks, simulate
from smallopen.arrays import Indices, Matrix, Vector
from smallopen.errors import ConvergenceError
from smallopen.solvers.rule import Rule

_CELLS_IN_A_BATCH = 2_000_000
_NOISE = 1e-12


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
) -> MomentArrays:
    totals = [np.zeros(())] * 4
    for path in _samples(rule, sampling):
        if not np.isfinite(path).all():
            raise ConvergenceError("a simulated sample exploded", hint="simulate with pruning")
        found = _moments_of(path[:, rows], lags, filter_, _NOISE * np.abs(path).max())
        parts = (found.mean, found.std, found.correlation, found.autocorrelation)
        totals = [total + part for total, part in zip(totals, parts, strict=True)]
    mean, *others = (total / sampling.samples for total in totals)
    return MomentArrays(rule.steady[rows] + mean, *others)


def _samples(rule: Rule, sampling: Sampling) -> Iterator[Matrix]:
    random, length = np.random.default_rng(sampling.seed), sampling.drop + sampling.periods
    cells = max(length * len(rule.steady), rule.first.shape[1] ** 2)
    batch = max(1, _CELLS_IN_A_BATCH // cells)
    for done in range(0, sampling.samples, batch):
        shocks = draw_shocks(rule, length, min(batch, sampling.samples - done), random)
        paths = simulate(rule, shocks, sampling.start, sampling.pruning)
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
