"""Moments by simulation: averages over samples, and the third-order part of theoretical ones."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from smallopen.arrays import Flags, Indices, Matrix, Tensor, Vector
from smallopen.errors import ConvergenceError
from smallopen.numerics.lyapunov import lyapunov_factor, repeated_squares
from smallopen.perturbation.filters import Filter
from smallopen.perturbation.moments import MomentArrays, standardised, theoretical_moments
from smallopen.perturbation.rule import NOISE, Rule
from smallopen.perturbation.simulation import draw_shocks, pruned_parts, simulate
from smallopen.perturbation.stationary import is_noise, stationary_part
from smallopen.records import record

_CELLS_IN_A_BATCH = 2_000_000
_BATCHES = 20
_WORK = 3e10
"""Multiplications to spend, as far as the bounds on a batch's length allow."""
_SHORTEST_BATCH, _LONGEST_BATCH = 1_000, 10_000
_LONGEST_BURN_IN = 5_000
_FILTER_MARGIN = 100


@record
class Sampling:
    """`samples` paths of `periods` periods, each after `drop` more that begin at `start`."""

    samples: int
    periods: int
    drop: int
    seed: int
    pruning: bool = True
    start: Vector | None = None


def sample_moments(
    rule: Rule, rows: Indices, lags: int, filter_: Filter | None, samples: Iterable[Matrix]
) -> tuple[MomentArrays, MomentArrays | None]:
    """The average over the samples, and its standard error if there are several."""
    each = (
        _moments_of(path[:, rows], lags, filter_, NOISE * min(1.0, np.abs(path).max()))
        for path in samples
    )
    average, errors = _averaged(each)
    return average._replace(mean=rule.steady[rows] + average.mean), errors


def _averaged(estimates: Iterable[MomentArrays]) -> tuple[MomentArrays, MomentArrays | None]:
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


def drawn_samples(
    rule: Rule, sampling: Sampling, paths_after: Callable[[Tensor], Tensor] | None = None
) -> Iterator[Matrix]:
    """`paths_after` gives the paths for each batch of shocks, where the rule itself does not."""
    paths_after = paths_after or partial(
        simulate, rule, start=sampling.start, pruning=sampling.pruning
    )
    random, length = np.random.default_rng(sampling.seed), sampling.drop + sampling.periods
    batch = max(1, _CELLS_IN_A_BATCH // (length * len(rule.steady)))
    for done in range(0, sampling.samples, batch):
        shocks = draw_shocks(rule, length, min(batch, sampling.samples - done), random)
        yield from after_burn_in(paths_after(shocks), sampling.drop).transpose(1, 0, 2)


def after_burn_in(paths: Tensor, drop: int) -> Tensor:
    if not np.isfinite(paths).all():
        raise ConvergenceError("a simulated sample exploded", hint="simulate with pruning")
    return paths[drop:]


def _moments_of(series: Matrix, lags: int, filter_: Filter | None, noise: float) -> MomentArrays:
    cycle = filter_.cycle(series) if filter_ else series
    cycle = cycle - cycle.mean(axis=0)
    covariance = cycle.T @ cycle / len(cycle)
    by_lag = np.full((series.shape[1], lags), np.nan)
    for lag in range(1, min(lags + 1, len(cycle))):
        by_lag[:, lag - 1] = (cycle[lag:] * cycle[:-lag]).sum(axis=0) / len(cycle)
    variance = np.where(np.diag(covariance) > noise**2, np.diag(covariance), 0.0)
    return standardised(series.mean(axis=0), variance, covariance, by_lag)


def third_order_moments(
    rule: Rule, rows: Indices, lags: int, filter_: Filter | None, seed: int
) -> tuple[MomentArrays, MomentArrays | None]:
    """The exact moments of order 2 plus a simulated correction, and their standard errors.

    The path is a + b + c, in parts of order 1, 2 and 3. b is even in the shocks and the others are
    odd, so order 3 adds Var(a + c) - Var(a). Simulating only this leaves far less noise.
    """
    exact = theoretical_moments(rule, rows, lags, filter_)
    exists = np.isfinite(exact.std) & _clear_of_unit_roots(rule)[rows]
    covariance = np.nan_to_num(exact.correlation) * np.outer(exact.std, exact.std)
    by_lag = np.nan_to_num(exact.autocorrelation) * exact.std[:, None] ** 2
    batches = list(_corrections(rule, rows, lags, filter_, np.random.default_rng(seed)))
    noise = NOISE**2 * np.abs(rule.on_shocks @ rule.covariance @ rule.on_shocks.T).max(initial=0)

    def corrected(added: Matrix, added_by_lag: Matrix) -> MomentArrays:
        variance = np.diag(covariance + added)
        variance = np.where(exists, np.where(variance > noise, variance, 0.0), np.nan)
        mean = np.where(exists, exact.mean, np.nan)
        return standardised(mean, variance, covariance + added, by_lag + added_by_lag)

    pooled = (np.mean(parts, axis=0) for parts in zip(*batches, strict=True))
    return corrected(*pooled), _averaged(corrected(*batch) for batch in batches)[1]


def _corrections(
    rule: Rule, rows: Indices, lags: int, filter_: Filter | None, random: "np.random.Generator"
) -> Iterator[tuple[Matrix, Matrix]]:
    """For each batch, what order 3 adds to the covariance matrix and to the autocovariances."""
    assert rule.third is not None
    slowest = np.abs(np.linalg.eigvals(stationary_part(rule).transition)).max(initial=0)
    burn_in = min(len(rule.states) + int(8 / (1 - slowest)), _LONGEST_BURN_IN)
    affordable = _WORK / _BATCHES / (rule.third.size / 6 + 1e4)
    length = int(np.clip(affordable, _SHORTEST_BATCH, _LONGEST_BATCH)) + lags
    for _ in range(_BATCHES):
        first, _, third = pruned_parts(rule, draw_shocks(rule, burn_in + length, 1, random))
        a, c = (_filtered(part[burn_in:, 0, rows], filter_) for part in (first, third))
        by_lag = np.zeros((len(rows), lags))
        for lag in range(1, lags + 1):
            by_lag[:, lag - 1] = ((a + c)[lag:] * c[:-lag] + c[lag:] * a[:-lag]).mean(axis=0)
        yield ((a + c).T @ c + c.T @ a) / len(a), by_lag


def _filtered(series: Matrix, filter_: Filter | None) -> Matrix:
    """The series under the filter's exact gain, without the ends that the transform wraps."""
    if filter_ is None:
        return series
    frequencies = 2 * np.pi * np.fft.rfftfreq(len(series))
    inside = (filter_.band[0] <= frequencies) & (frequencies <= filter_.band[1])
    gain = inside * np.sqrt(filter_.squared_gain(frequencies))
    cycle = np.fft.irfft(np.fft.rfft(series, axis=0) * gain[:, None], len(series), axis=0)
    return cycle[_FILTER_MARGIN:-_FILTER_MARGIN]


def _clear_of_unit_roots(rule: Rule) -> Flags:
    """Whether no unit root reaches each variable through the third-order terms."""
    assert rule.third is not None and rule.risk_slope is not None
    part, n, s = stationary_part(rule), len(rule.steady), len(rule.states)
    if not part.drifting.size:
        return np.ones(n, dtype=bool)
    terms = np.concatenate(
        [rule.third.reshape(n, -1, rule.first.shape[1]), rule.risk_slope[:, None]], axis=1
    )
    direct, whole = (terms[:, :, :s] @ part.drifting).reshape(n, -1), terms.reshape(n, -1)
    squares = list(repeated_squares(part.transition))
    inherited = part.on_states @ lyapunov_factor(squares, part.basis.T @ direct[rule.states])
    scale = np.abs(part.on_states) * np.abs(whole[rule.states]).max(initial=0)
    clear: Flags = is_noise(direct, whole) & is_noise(inherited, scale)
    return clear
