"""The sample moments of the observed series, to set beside the model's.

Each uses the periods in which its series are there. Standard deviations divide by n - 1, and the
autocorrelation at lag k is Σ x(t) x(t-k) / Σ x(t)² of the demeaned series.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from smallopen.arrays import Vector
from smallopen.errors import InputError
from smallopen.output.data import plain
from smallopen.perturbation.filters import BandPass, Filter
from smallopen.records import record

_SHORTEST, _SHORTEST_BAND_PASS = 3, 27


@record
class DataMoments:
    """Each field is indexed by series, as in `Moments`. `note` describes the sample."""

    mean: Mapping[str, float]
    std: Mapping[str, float]
    correlation: Mapping[str, Mapping[str, float]]
    autocorrelation: Mapping[str, Vector]
    note: str = ""

    def to_dict(self) -> dict[str, Any]:
        keys = ("mean", "std", "correlation", "autocorrelation")
        return {key: plain(getattr(self, key)) for key in keys}


@np.errstate(all="ignore")
def data_moments(
    series: Mapping[str, Vector], lags: int, filter_: Filter | None, note: str
) -> DataMoments:
    """As in the model's moments, a filter changes all but the mean."""
    cycles = {name: _cycle(name, values, filter_) for name, values in series.items()}
    return DataMoments(
        {name: float(np.nanmean(values)) for name, values in series.items()},
        {name: float(np.nanstd(x, ddof=1)) for name, x in cycles.items()},
        {a: {b: _correlation(x, y) for b, y in cycles.items()} for a, x in cycles.items()},
        {name: _autocorrelation(x - np.nanmean(x), lags) for name, x in cycles.items()},
        note,
    )


def _cycle(name: str, values: Vector, filter_: Filter | None) -> Vector:
    (present,) = np.nonzero(~np.isnan(values))
    shortest = _SHORTEST_BAND_PASS if isinstance(filter_, BandPass) else _SHORTEST
    if len(present) < shortest:
        raise InputError(f"these moments need at least {shortest} observations of {name}")
    if filter_ is None:
        return values
    if present[-1] - present[0] >= len(present):
        raise InputError(
            f"{name} has a gap within the sample, so it cannot be filtered",
            hint="leave the gap out with --sample, or turn the filter off with --hp-filter 0",
        )
    passed, cycle = filter_.cycle(values[present, None])[:, 0], np.full(len(values), np.nan)
    lost = (len(present) - len(passed)) // 2
    cycle[present[lost : lost + len(passed)]] = passed
    return cycle


def _correlation(first: Vector, second: Vector) -> float:
    both = ~np.isnan(first + second)
    if both.sum() < _SHORTEST:
        return np.nan
    x, y = (own[both] - own[both].mean() for own in (first, second))
    return float(x @ y / np.sqrt((x @ x) * (y @ y)))


def _autocorrelation(x: Vector, lags: int) -> Vector:
    """Where values are missing, the products are scaled up to the number that there would be."""
    found, count = np.full(lags, np.nan), int(np.count_nonzero(~np.isnan(x)))
    for lag in range(1, min(lags + 1, count)):
        products = x[lag:] * x[:-lag]
        if (products := products[~np.isnan(products)]).size:
            found[lag - 1] = products.mean() * (count - lag) / np.nansum(x * x)
    return found
