"""Theoretical moments of the pruned system. What does not exist is NaN.

At first order s = A s(-1) + B e and y = C s(-1) + D e, with e ~ N(0, I), so that

    V = A V A' + B B',    Var y = C V C' + D D',    Cov(y, y(-k)) = C Aᵏ⁻¹ (A V C' + B D').

Noise is judged against the largest movement, so give these functions a rule `in_units`.
"""

from collections.abc import Iterator
from itertools import accumulate, islice, repeat
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Flags, Indices, Matrix, Tensor, Vector
from smallopen.numerics.linear import cholesky_factor
from smallopen.numerics.lyapunov import lyapunov_factor, repeated_squares
from smallopen.perturbation.filters import Filter
from smallopen.perturbation.pruned import filtered_second_order, second_order_part
from smallopen.perturbation.rule import NOISE, Rule
from smallopen.perturbation.spectrum import filtered_covariances
from smallopen.perturbation.stationary import StationaryPart, stationary_part

_SECOND_ORDER_NOISE = 1e-14
"""These variances are differences of squares, so their noise is far larger than NOISE squared."""


class MomentArrays(NamedTuple):
    """One row a variable. `autocorrelation` starts at lag 1."""

    mean: Vector
    std: Vector
    correlation: Matrix
    autocorrelation: Matrix

    def times(self, units: Vector) -> "MomentArrays":
        return self._replace(mean=self.mean * units, std=self.std * units)


def theoretical_moments(
    rule: Rule, rows: Indices, lags: int, filter_: Filter | None = None
) -> MomentArrays:
    """Exact up to order 2; a rule's third-order terms are left to `third_order_moments`.

    The mean is exact at order 3 too, whose terms are odd in the shocks and so have mean zero.
    """
    part = stationary_part(rule, filter_)
    exists = part.stationary[rows]
    if filter_:
        (covariance,), by_lag, _ = filtered_covariances(part, rows, lags, filter_)
    else:
        covariance, by_lag = _first_order_covariances(part, rows, lags)
    constant = _is_constant(np.diag(covariance), part)
    unfiltered = stationary_part(rule) if filter_ else part
    mean, has_mean = rule.steady[rows], unfiltered.stationary[rows]
    if rule.second is not None:
        second, has_mean = second_order_part(rule, unfiltered, rows)
        mean = mean + second.mean()
        if filter_:
            added, exists = filtered_second_order(rule, rows, lags, filter_, exists)
        else:
            exists = has_mean
            added = list(islice(second.covariances(), lags + 1))
        covariance = covariance + (added[0] + added[0].T) / 2
        by_lag = by_lag + np.array([np.diag(matrix) for matrix in added])[1:].T
        curvature = min(1.0, np.abs(rule.second).max(initial=0))
        constant &= np.diag(added[0]) <= _SECOND_ORDER_NOISE * curvature**2 + NOISE**2
    variance = np.where(exists, np.where(constant, 0.0, np.diag(covariance)), np.nan)
    return standardised(np.where(has_mean, mean, np.nan), variance, covariance, by_lag)


def standardised(
    mean: Vector, variance: Vector, covariance: Matrix, by_lag: Matrix
) -> MomentArrays:
    """Covariances as correlations. Those of a constant are NaN."""
    std = np.sqrt(np.maximum(variance, 0))
    unit = np.where(std > 0, std, np.nan)
    correlation = np.clip(covariance / np.outer(unit, unit), -1, 1)
    np.fill_diagonal(correlation, unit / unit)
    return MomentArrays(mean, std, correlation, by_lag / unit[:, None] ** 2)


def variance_shares(rule: Rule, rows: Indices, filter_: Filter | None = None) -> Matrix:
    """The percent of each variable's first-order variance that each shock accounts for."""
    part = stationary_part(rule, filter_)
    if filter_:
        by_shock = filtered_covariances(part, rows, 0, filter_)[2]
    else:
        squares, loading = list(repeated_squares(part.transition)), part.on_states[rows]
        by_shock = part.on_shocks[rows] ** 2
        for j in np.flatnonzero(part.impact.any(axis=0)):
            states = lyapunov_factor(squares, part.impact[:, [j]])
            by_shock[:, j] += ((loading @ states) ** 2).sum(axis=1)
    total = by_shock.sum(axis=1)
    defined = part.stationary[rows] & ~_is_constant(total, part)
    shares: Matrix = 100 * by_shock / np.where(defined, total, np.nan)[:, None]
    return shares


def forecast_error_shares(rule: Rule, rows: Indices, horizons: list[int]) -> Tensor:
    """The same percents for the error of a forecast: horizon × variable × shock. 1 is impact."""
    response = rule.on_shocks @ cholesky_factor(rule.covariance)
    noise = (NOISE * np.abs(response).max(initial=0)) ** 2
    so_far, shares = np.zeros_like(response[rows]), {}
    for horizon in range(1, max(horizons) + 1):
        so_far += response[rows] ** 2
        response = rule.on_states @ response[rule.states]
        if horizon in horizons:
            total = so_far.sum(axis=1, keepdims=True)
            shares[horizon] = 100 * so_far / np.where(total > noise, total, np.nan)
    return np.array([shares[horizon] for horizon in horizons])


def _first_order_covariances(
    part: StationaryPart, rows: Indices, lags: int
) -> tuple[Matrix, Matrix]:
    covariance, with_states = _first_order_moments(part, rows)
    loading, by_lag = part.on_states[rows], np.zeros((len(rows), lags))
    for lag, earlier in enumerate(islice(with_states, lags)):
        by_lag[:, lag] = np.einsum("is,si->i", loading, earlier)
    return covariance, by_lag


def _first_order_moments(part: StationaryPart, rows: Indices) -> tuple[Matrix, Iterator[Matrix]]:
    """Var y, and Cov(s, y(-k)) for k = 0, 1, 2, ...

    Both come from a factor of V, which keeps the small variances of differences between states.
    """
    past = lyapunov_factor(list(repeated_squares(part.transition)), part.impact)
    variables = np.hstack([part.on_states[rows] @ past, part.on_shocks[rows]])
    first = np.hstack([part.transition @ past, part.impact]) @ variables.T
    later = accumulate(repeat(part.transition), lambda earlier, a: a @ earlier, initial=first)
    return variables @ variables.T, later


def _is_constant(variance: Vector, part: StationaryPart) -> Flags:
    constant: Flags = variance <= (NOISE * np.abs(part.on_shocks).max(initial=0)) ** 2
    return constant


def autocovariances(rule: Rule, rows: Indices, lags: int, filter_: Filter | None = None) -> Tensor:
    """Cov(y, y(-k)) for k from 0 to `lags`, up to order 2. It means nothing under a unit root."""
    part = stationary_part(rule, filter_)
    if filter_:
        found = filtered_covariances(part, rows, lags, filter_, across=True)[0]
    else:
        covariance, with_states = _first_order_moments(part, rows)
        loading = part.on_states[rows]
        found = np.array([covariance, *(loading @ each for each in islice(with_states, lags))])
    if rule.second is not None and filter_:
        found += filtered_second_order(rule, rows, lags, filter_, part.stationary[rows])[0]
    elif rule.second is not None:
        found += list(islice(second_order_part(rule, part, rows)[0].covariances(), lags + 1))
    return found
