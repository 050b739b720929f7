"""Shares of the observed series' variance, with the measurement error as one more source.

If the shocks give a series the variance V, and its error has the variance H, then each shock's
share is multiplied by V / (V + H), and the error has H / (V + H). As in Dynare, a filter changes V
and leaves H as it is.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from smallopen.arrays import Vector
from smallopen.numerics.linear import cholesky_factor
from smallopen.perturbation.filters import Filter
from smallopen.perturbation.moments import theoretical_moments
from smallopen.perturbation.results.layout import Solved
from smallopen.perturbation.results.moments import Moments, Shares
from smallopen.perturbation.rule import in_units

ERROR = "measurement error"


def with_measurement_errors(found: Moments, solved: Solved, filter_: Filter | None) -> Moments:
    errors = {name: x for name, x in solved.measurement_errors.items() if name in found.std}
    if not any(errors.values()):
        return found
    rule, rows = solved.rule.of_order(1), solved.layout.rows(errors)
    std = theoretical_moments(in_units(rule, solved.units), rows, 0, filter_).std
    shares = _diluted(found.variance_decomposition, (std * solved.units[rows]) ** 2, errors)
    conditional, by_horizon = found.conditional_variance_decomposition, {}
    response, variances = rule.on_shocks @ cholesky_factor(rule.covariance), np.zeros(len(rows))
    for horizon in range(1, max(conditional, default=0) + 1):
        variances = variances + (response[rows] ** 2).sum(axis=1)
        response = rule.on_states @ response[rule.states]
        if horizon in conditional:
            by_horizon[horizon] = _diluted(conditional[horizon], variances, errors)
    return replace(
        found,
        variance_decomposition_with_errors=shares,
        conditional_variance_decomposition_with_errors={h: by_horizon[h] for h in conditional},
    )


def _diluted(shares: Shares, variances: Vector, errors: Mapping[str, float]) -> Shares:
    found = {}
    for (name, error), variance in zip(errors.items(), variances.tolist(), strict=True):
        weight = variance / (variance + error) if variance + error else np.nan
        # A series that no shock moves has no shares of its own.
        own = {shock: share * weight if weight else 0.0 for shock, share in shares[name].items()}
        found[name] = {**own, ERROR: 100 * (1 - weight)}
    return found
