"""Forecasts of y = G x(-1) + H u, and the quantiles of a mixture of them.

From known states x(0), the mean h periods ahead is G Aʰ⁻¹ x(0), where A is the states' transition.
The error is normal, and its variance is the sum of the squared responses up to that horizon.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from smallopen.arrays import Indices, Matrix, Tensor, Vector
from smallopen.errors import InputError
from smallopen.forecasting.result import FAN, Forecast
from smallopen.numerics.linear import cholesky_factor
from smallopen.output.result import Selection
from smallopen.perturbation.results.analyses import require_size, starting_states
from smallopen.perturbation.results.layout import Solved
from smallopen.perturbation.rule import Rule

_BISECTIONS = 40


def forecast_moments(
    rule: Rule, states: Vector, rows: Indices, periods: int
) -> tuple[Matrix, Matrix]:
    """Means and standard deviations, rows × periods, given the states' deviations in period 0."""
    means, variances = np.empty((2, len(rows), periods))
    responses = rule.on_shocks @ cholesky_factor(rule.covariance)
    for t in range(periods):
        gaps = rule.on_states @ states
        means[:, t], variances[:, t] = gaps[rows], (responses[rows] ** 2).sum(axis=1)
        states, responses = gaps[rule.states], rule.on_states @ responses[rule.states]
    return means + rule.steady[rows, None], np.sqrt(np.cumsum(variances, axis=1))


def mixture_quantile(means: Tensor, deviations: Tensor, share: float) -> Matrix:
    """The quantile of an equal mixture of normals, whose components run along the first axis."""
    own = means + deviations * ndtri(share)
    low, high = own.min(axis=0), own.max(axis=0)
    deviations = np.maximum(deviations, 1e-100)
    for _ in range(_BISECTIONS if len(means) > 1 else 0):
        middle = (low + high) / 2
        is_below = ndtr((middle - means) / deviations).mean(axis=0) < share
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    quantile: Matrix = (low + high) / 2
    return quantile


def named_forecast(
    moments: tuple[Matrix, Matrix],
    past: Matrix,
    selection: Selection,
    coverage: float,
    long_names: Mapping[str, str],
    note: str,
) -> Forecast:
    """`moments` are means and standard deviations, as draws × variables × periods."""
    require_coverage(coverage)
    (held, shown), (means, deviations) = selection, moments
    if not np.isfinite(moments).all():
        raise InputError("the forecast explodes", hint="shorten the horizon")

    def quantile(share: float, names: Sequence[str]) -> dict[str, Matrix]:
        at = [held.index(name) for name in names]
        found = mixture_quantile(means[:, at], deviations[:, at], share)
        return dict(zip(names, found, strict=True))

    def band(share: float, names: Sequence[str]) -> tuple[dict[str, Matrix], dict[str, Matrix]]:
        return quantile((1 - share) / 2, names), quantile((1 + share) / 2, names)

    sources = "future shocks" + " and for the parameters" * (len(means) > 1)
    return Forecast(
        dict(zip(held, means.mean(axis=0), strict=True)),
        *band(coverage, held),
        coverage,
        _inner=[band(coverage * part, shown) for part in FAN],
        _past=dict(zip(held, past, strict=True)),
        _shown=shown,
        _long_names=long_names,
        _note=f"{note} The {100 * coverage:g}% band allows for {sources}.",
    )


def require_coverage(coverage: float) -> None:
    if not 0 < coverage < 1:
        raise InputError(f"a band's coverage must lie between 0 and 1, not at {coverage:g}")


def forecast_from_rule(
    solved: Solved, selection: Selection, periods: int, coverage: float
) -> Forecast:
    """Without data: from histval, or else from the steady state."""
    rows, start = solved.layout.rows(selection.held), starting_states(solved)
    require_size(periods, len(rows))
    states = np.zeros(len(solved.rule.states)) if start is None else start
    mean, deviation = forecast_moments(solved.rule, states, rows, periods)
    origin = "the steady state" if start is None else "histval"
    note = f"{'Logarithms' if solved.loglinear else 'Levels'}, at order 1, from {origin}."
    moments, no_past = (mean[None], deviation[None]), np.zeros((len(rows), 0))
    return named_forecast(moments, no_past, selection, coverage, solved.layout.long_names, note)
