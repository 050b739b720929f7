"""The first and second moments of the observed series, as a function of the estimated values."""

from typing import NamedTuple

import numpy as np

from smallopen.arrays import Tensor, Vector
from smallopen.errors import InputError, listing
from smallopen.estimation.posterior import Posterior
from smallopen.perturbation.moments import autocovariances, theoretical_moments
from smallopen.perturbation.rule import in_units
from smallopen.perturbation.units import units_of


class ObservedMoments(NamedTuple):
    """`autocovariances[k]` is Cov(y, y(-k)). `units` are the sizes of the series' movements."""

    means: Vector
    autocovariances: Tensor
    units: Vector


def observed_moments(
    posterior: Posterior, values: Vector, order: int, lags: int
) -> ObservedMoments:
    """Those of the pruned system at order 1 or 2, with the measurement errors."""
    point, observed = posterior.solve(values, order), posterior.observed
    rule, declared = point.space.rule, len(posterior.variables)
    units = units_of(point.found, declared, posterior.settings.loglinear)
    rule, units = in_units(rule.keeping(np.arange(declared)), units), units[observed]
    mean = theoretical_moments(rule, observed, 0).mean * units
    if drifting := [n for n, x in zip(posterior.sample.names, mean, strict=True) if np.isnan(x)]:
        raise InputError(
            f"a unit root leaves {listing(drifting)} without moments",
            hint="observe a growth rate or a ratio instead",
        )
    covariances = autocovariances(rule, observed, lags) * np.outer(units, units)
    covariances[0] += point.space.errors
    return ObservedMoments(mean, covariances, units)
