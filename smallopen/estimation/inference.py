"""Smoothed histories and forecasts by name, at one set of values or over posterior draws."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from smallopen import notes
from smallopen.arrays import Indices, Matrix
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, counted
from smallopen.estimation.posterior import Point, Posterior, ignore
from smallopen.forecasting.moments import forecast_moments, mixture_quantile
from smallopen.forecasting.result import FAN, Forecast
from smallopen.model.symbols import Kind
from smallopen.perturbation.results.analyses import require_size
from smallopen.statespace.result import INITIAL_STATE, Smoothed
from smallopen.statespace.smoother import History, contributions, smoothed

Selection = tuple[tuple[str, ...], tuple[str, ...]]
"""The variables that a result holds, and those that it shows."""
_PAST_SHOWN = 20


def smoothed_over(
    posterior: Posterior,
    draws: Matrix,
    origin: str,
    selection: Selection,
    groups: Mapping[str, Sequence[str]] | None = None,
) -> Smoothed:
    """The average over the rows of `draws`. `groups` adds up the shocks' contributions."""
    (held, shown), sample = selection, posterior.sample
    rows, shocks = _rows(posterior, held), posterior.snapshot.symbols.names(Kind.SHOCK)
    require_size(len(sample.values), len(held) * (len(shocks) + 1))
    sums: list[Matrix] = []
    has_error = np.zeros(len(sample.names), dtype=bool)
    for point, history in _histories(posterior, draws):
        parts = contributions(point.space.rule, history, rows)
        found = [
            _levels(posterior, point, history, rows),
            history.shocks.T,
            history.errors.T,
            parts,
        ]
        sums = [a + b for a, b in zip(sums, found, strict=True)] if sums else found
        has_error |= np.diag(point.space.errors) > 0
    levels, innovations, errors, parts = (total / len(draws) for total in sums)
    sources = {
        **{name: [shocks.index(s) for s in members] for name, members in (groups or {}).items()},
        **({} if groups else {name: [j] for j, name in enumerate(shocks)}),
        INITIAL_STATE: [len(shocks)],
    }
    return Smoothed(
        variables=dict(zip(held, levels, strict=True)),
        shocks=dict(zip(shocks, innovations, strict=True)),
        measurement_errors={n: errors[j] for j, n in enumerate(sample.names) if has_error[j]},
        decomposition={
            name: {source: own[members].sum(axis=0) for source, members in sources.items()}
            for name, own in zip(held, parts, strict=True)
        },
        periods=sample.dates or tuple(sample.numbers.tolist()),
        _shown=shown,
        _long_names=_long_names(posterior.snapshot),
        _note=f"{_measure(posterior.loglinear)}, {_where(draws, origin)}.",
    )


def forecast_over(
    posterior: Posterior,
    draws: Matrix,
    origin: str,
    selection: Selection,
    periods: int,
    coverage: float,
) -> Forecast:
    """The forecast from the sample's end, mixed over the rows of `draws`."""
    rows, sample = _rows(posterior, selection[0]), posterior.sample
    require_size(periods, len(rows) * len(draws))
    ahead = sample.numbers[-1] + np.arange(1, periods + 1)
    means, deviations, past = [], [], []
    for point, history in _histories(posterior, draws):
        rule = point.space.rule
        mean, deviation = forecast_moments(rule, history.gaps[-1, rule.states], rows, periods)
        means.append(mean + _outside_the_model(posterior, point, ahead)[rows])
        deviations.append(deviation)
        past.append(_levels(posterior, point, history, rows)[:, -_PAST_SHOWN:])
    end = sample.dates[-1] if sample.dates else f"observation {sample.numbers[-1]}"
    note = f"{_measure(posterior.loglinear)}, after {end}, {_where(draws, origin)}."
    moments = np.array(means), np.array(deviations)
    return named_forecast(
        posterior.snapshot, moments, np.mean(past, axis=0), selection, coverage, note
    )


def named_forecast(
    snapshot: Snapshot,
    moments: tuple[Matrix, Matrix],
    past: Matrix,
    selection: Selection,
    coverage: float,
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
        _long_names=_long_names(snapshot),
        _note=f"{note} The {100 * coverage:g}% band allows for {sources}.",
    )


def require_coverage(coverage: float) -> None:
    if not 0 < coverage < 1:
        raise InputError(f"a band's coverage must lie between 0 and 1, not at {coverage:g}")


def _histories(posterior: Posterior, draws: Matrix) -> Iterator[tuple[Point, History]]:
    for values in draws:
        with notes.listening(ignore):
            point = posterior.solve(values)
        yield point, smoothed(point.space, posterior.gaps(point))


def _rows(posterior: Posterior, names: Sequence[str]) -> Indices:
    return np.array([posterior.variables.index(name) for name in names], dtype=int)


def _levels(posterior: Posterior, point: Point, history: History, rows: Indices) -> Matrix:
    added = _outside_the_model(posterior, point, posterior.sample.numbers)
    levels: Matrix = (history.gaps + point.space.rule.steady).T[rows] + added[rows]
    return levels


def _outside_the_model(posterior: Posterior, point: Point, numbers: Indices) -> Matrix:
    """The observed variables' trends, and the means that prefilter removed: variables × periods."""
    added = np.zeros((len(posterior.variables), len(numbers)))
    added[posterior.observed] = (posterior.trend(point, numbers) + posterior.sample.removed).T
    return added


def _long_names(snapshot: Snapshot) -> dict[str, str]:
    return {symbol.name: symbol.long_name for symbol in snapshot.symbols if symbol.long_name}


def _measure(loglinear: bool) -> str:
    return "Logarithms" if loglinear else "Levels"


def _where(draws: Matrix, origin: str) -> str:
    return f"over {counted(len(draws), 'posterior draw')}" if len(draws) > 1 else f"at {origin}"
