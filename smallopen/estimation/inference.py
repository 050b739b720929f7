"""Smoothed histories and forecasts by name, at one set of values or over posterior draws."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from smallopen import notes
from smallopen.arrays import Indices, Matrix
from smallopen.errors import counted
from smallopen.estimation.posterior import Point, Posterior
from smallopen.forecasting.forecast import forecast_moments, named_forecast
from smallopen.forecasting.result import Forecast
from smallopen.model.symbols import Kind
from smallopen.output.result import Selection
from smallopen.perturbation.results.analyses import require_size
from smallopen.statespace.result import INITIAL_STATE, Smoothed
from smallopen.statespace.smoother import History, contributions, smoothed

_PAST_SHOWN = 20


def smoothed_over(
    posterior: Posterior,
    draws: Matrix,
    origin: str,
    selection: Selection,
    groups: Mapping[str, Sequence[str]] | None = None,
    initial_periods: int = 0,
) -> Smoothed:
    """The average over the rows of `draws`. `groups` adds up the shocks' contributions."""
    (held, shown), sample = selection, posterior.sample
    rows, shocks = _rows(posterior, held), posterior.model.structure.symbols.names(Kind.SHOCK)
    require_size(len(sample.values), len(held) * (len(shocks) + 1))
    sums: list[Matrix] = []
    has_error = np.zeros(len(sample.names), dtype=bool)
    for point, history in histories(posterior, draws):
        parts = contributions(point.space.rule, history, rows, initial_periods)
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
        _long_names=posterior.model.structure.long_names,
        _note=f"{_measure(posterior.settings.loglinear)}, {_where(draws, origin)}.",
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
    for point, history in histories(posterior, draws):
        rule = point.space.rule
        mean, deviation = forecast_moments(rule, history.gaps[-1, rule.states], rows, periods)
        means.append(mean + outside_the_model(posterior, point, ahead)[rows])
        deviations.append(deviation)
        past.append(_levels(posterior, point, history, rows)[:, -_PAST_SHOWN:])
    end = sample.dates[-1] if sample.dates else f"observation {sample.numbers[-1]}"
    note = f"{_measure(posterior.settings.loglinear)}, after {end}, {_where(draws, origin)}."
    moments = np.array(means), np.array(deviations)
    names = posterior.model.structure.long_names
    return named_forecast(moments, np.mean(past, axis=0), selection, coverage, names, note)


def histories(posterior: Posterior, draws: Matrix) -> Iterator[tuple[Point, History]]:
    for values in draws:
        with notes.silenced():
            point = posterior.solve(values)
        yield point, smoothed(point.space, posterior.gaps(point))


def _rows(posterior: Posterior, names: Sequence[str]) -> Indices:
    return np.array([posterior.variables.index(name) for name in names], dtype=int)


def _levels(posterior: Posterior, point: Point, history: History, rows: Indices) -> Matrix:
    added = outside_the_model(posterior, point, posterior.sample.numbers)
    levels: Matrix = (history.gaps + point.space.rule.steady).T[rows] + added[rows]
    return levels


def outside_the_model(posterior: Posterior, point: Point, numbers: Indices) -> Matrix:
    """The observed variables' trends, and what was removed from the data: variables × periods."""
    added = np.zeros((len(posterior.variables), len(numbers)))
    removed = posterior.sample.removed_at(numbers)
    added[posterior.observed] = (posterior.trend(point, numbers) + removed).T
    return added


def _measure(loglinear: bool) -> str:
    return "Logarithms" if loglinear else "Levels"


def _where(draws: Matrix, origin: str) -> str:
    return f"over {counted(len(draws), 'posterior draw')}" if len(draws) > 1 else f"at {origin}"
