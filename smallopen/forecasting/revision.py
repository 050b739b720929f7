"""Why a forecast differs from an earlier one (Bańbura and Modugno 2014).

A forecast is F(parameters, data, judgement). One thing at a time goes from old to new: the
parameters, the values that the old data had, the values that they lacked, and the judgement. Each
step is one part of the revision, so the parts add up. Old judgement lapses where data overtake it.

F is linear in the data, so each series' part is found by changing that series alone. For new data
the change is the news: the value less what the forecast before that step expected.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Tensor
from smallopen.errors import InputError
from smallopen.forecasting.basis import EarlierForecast, columns_of
from smallopen.forecasting.calendar import Averages, Calendar
from smallopen.forecasting.judgement import Judgement, later_by, reach
from smallopen.forecasting.past import Past, Vintage
from smallopen.forecasting.projection import Projection
from smallopen.records import record

STEPS = ("parameters", "revised_data", "new_data", "judgement")
_ORIGINS_TRIED = 9


@record
class Since:
    """The `earlier` forecast. If `means_are_estimated`, what demean removes is a parameter."""

    earlier: EarlierForecast
    means_are_estimated: bool = False


def earlier_levels(
    earlier: EarlierForecast, past: Past, calendar: Calendar
) -> tuple[Matrix, int, int]:
    """Its paths as periods × variables, and the positions at which they and its forecast begin."""
    variables = past.dynamics.variables
    if earlier.basis:
        if earlier.basis.in_logs != past.dynamics.in_logs:
            raise InputError(f"only one of {earlier.name} and this forecast is in logarithms")
        old, origin = earlier.vintage_beside(past.vintage, calendar)
        return columns_of(earlier.basis.paths, variables), old.first, origin
    paths = columns_of(earlier.mean, variables)
    if np.isnan(paths).all():
        raise InputError(f"{earlier.name} has none of this model's variables")
    first = _likeliest_origin(paths, past, calendar)
    notes.note(
        f"{earlier.name} holds neither its data nor its dates, so only the total revision is given",
        hint=f"it is taken to begin in {calendar.name(first)}, where it is closest to this model's "
        "forecast; a forecast saved by this release allows a decomposition",
    )
    return paths, first, first


def revision_parts(
    now: Projection, since: Since, calendar: Calendar, reported: Averages
) -> tuple[Tensor, Tensor, Tensor]:
    """The changes in the `reported` averages × variables, with one more axis each.

    The first has the forecast after each of the STEPS. The second has each series' part in the
    steps of the data, and the third each shock's and the initial state's in all but the first.
    """
    past, basis = now.past, since.earlier.basis
    assert basis is not None
    new, (old, origin) = past.vintage, since.earlier.vintage_beside(past.vintage, calendar)
    if since.means_are_estimated:
        old = replace(old, means=new.means, slopes=new.slopes)
    judgement: Judgement = later_by(basis.judgement, old.end - origin)
    judgement = _still_possible(judgement, since.earlier.name, past.resmooth(old), calendar)
    done: dict[tuple[bytes, int], Matrix] = {}

    def projected(vintage: Vintage) -> Projection:
        left = later_by(judgement, vintage.end - old.end)
        periods = max(int(reported.ends[-1]) + 1 - vintage.end, reach(left))
        return Projection(past.resmooth(vintage), calendar, periods, left)

    def forecast(vintage: Vintage) -> Matrix:
        key = np.vstack([vintage.values, vintage.means, vintage.slopes]).tobytes(), vintage.first
        if key not in done:
            done[key] = reported.of(projected(vintage).levels, vintage.first)
        return done[key]

    revised = _revised(old, new, since.means_are_estimated)
    before, expected = projected(old), _expected(revised, projected(revised), new)
    steps = [reported.of(before.levels, old.first), forecast(revised), forecast(new)]
    by_revision, by_news = (
        np.diff(np.dstack([forecast(vintage) for vintage in _one_by_one(start, end)]))
        for start, end in ((_spanning(old, revised), revised), (expected, new))
    )
    by_shock = reported.of(now.contributions()) - reported.of(before.contributions(), old.first)
    return np.dstack([*steps, reported.of(now.levels)]), by_revision + by_news, by_shock


def _still_possible(judgement: Judgement, name: str, past: Past, calendar: Calendar) -> Judgement:
    """The old judgement, unless the model has changed so that it cannot be imposed."""
    known = {*past.dynamics.variables, *past.dynamics.shocks}
    try:
        if all(known.issuperset([c.name, *c.by]) for c in judgement):
            Projection(past, calendar, reach(judgement), judgement).gaps  # noqa: B018
            return judgement
    except InputError:
        pass
    notes.warn(
        f"this model cannot follow the paths that {name} was given, so taking them away is "
        "counted with the parameters"
    )
    return ()


def _spanning(vintage: Vintage, other: Vintage) -> Vintage:
    """The vintage over the periods of the other, with NaN for those that it lacks."""
    values = np.full(other.values.shape, np.nan)
    first, end = max(vintage.first, other.first), min(vintage.end, other.end)
    shared = vintage.values[first - vintage.first : end - vintage.first]
    values[first - other.first : end - other.first] = shared
    return replace(vintage, values=values, first=other.first)


def _revised(old: Vintage, new: Vintage, means_stay: bool) -> Vintage:
    """The new values of what the old data had, and of any periods before them."""
    values, means, slopes = new.values[: old.end].copy(), old.means.copy(), old.slopes.copy()
    earlier = _spanning(old, replace(new, values=values)).values
    values[np.isnan(earlier) & (np.arange(len(values)) >= old.first)[:, None]] = np.nan
    for j, changes in enumerate((values - earlier).T):
        seen = np.flatnonzero(np.isfinite(changes))
        if not means_stay and (means[j] or slopes[j]) and len(seen) > 1:
            line = np.polyfit(seen, changes[seen], int(slopes[j] != 0))
            means[j], slopes[j] = means[j] + line[-1], slopes[j] + line[:-1].sum()
    return Vintage(new.names, values, means, slopes)


def _expected(revised: Vintage, forecast: Projection, new: Vintage) -> Vintage:
    """The revised data, with their forecast wherever only the new ones have a value."""
    past, known = forecast.past, _spanning(revised, new)
    expected, variables = np.full(new.values.shape, np.nan), past.dynamics.variables
    for row, errors in zip(past.measurement.rows, past.measurement.errors.T, strict=True):
        if variables[row] not in new.names:
            continue
        j = new.names.index(variables[row])
        expected[:, j] = forecast.levels[: len(expected), row]
        expected[: len(errors), j] += errors
    is_news = np.isnan(known.values) & np.isfinite(new.values)
    return replace(known, values=np.where(is_news, expected, known.values))


def _one_by_one(start: Vintage, end: Vintage) -> Iterator[Vintage]:
    """From `start` to `end`, one series at a time."""
    for count in range(len(end.names) + 1):
        is_done = np.arange(len(end.names)) < count
        yield replace(
            end,
            values=np.where(is_done, end.values, start.values),
            means=np.where(is_done, end.means, start.means),
            slopes=np.where(is_done, end.slopes, start.slopes),
        )


def _likeliest_origin(paths: Matrix, past: Past, calendar: Calendar) -> int:
    """Of the last few origins, the one from which this model's forecast is closest to `paths`."""

    def distance(origin: int) -> float:
        cut = past.resmooth(replace(past.vintage, values=past.vintage.values[:origin]))
        own = Projection(cut, calendar, len(paths)).levels[origin:]
        return float(np.nansum(np.square((own - paths) / past.dynamics.units)))

    return min(range(len(past), 0, -1)[:_ORIGINS_TRIED], key=distance, default=0)
