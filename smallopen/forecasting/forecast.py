"""A forecast by name, at one set of values or mixed over posterior draws."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from smallopen import notes
from smallopen.arrays import Matrix, Tensor
from smallopen.errors import InputError, counted, listing
from smallopen.forecasting.bands import Bands, bands_of, require_coverage
from smallopen.forecasting.basis import FURTHER_PERIODS, Basis
from smallopen.forecasting.calendar import Averages
from smallopen.forecasting.history import Presentation, Totals, by_group, by_name, reference_of
from smallopen.forecasting.judgement import Judgement, described, reach
from smallopen.forecasting.past import Past
from smallopen.forecasting.projection import Projection
from smallopen.forecasting.result import FAN, Forecast
from smallopen.forecasting.revision import Since, earlier_levels, revision_parts
from smallopen.forecasting.revision_result import revision_of
from smallopen.perturbation.results.analyses import require_size

_FAR = 3.0
"""In standard deviations."""
_UNLIKELY = 1e-3


@dataclass(frozen=True)
class Outlook:
    """What to forecast. The shocks that are `still` move only where the judgement needs them.

    A forecast that is part of a `round` also has its decomposition, and what the next round needs.
    """

    periods: int
    coverage: float = 0.9
    judgement: Judgement = ()
    still: Collection[str] = ()
    round: bool = False
    since: Since | None = None


def forecast_of(pasts: Iterable[Past], outlook: Outlook, shown: Presentation) -> Forecast:
    """The forecast after each of the `pasts`, as an equal mixture."""
    require_coverage(outlook.coverage)
    held, calendar, origin = shown.selection.held, shown.calendar, len(shown.calendar)
    require_size(outlook.periods, len(held))
    whole = calendar.reported(outlook.periods, shown.annual)
    ahead, totals, moments = whole.since(origin), Totals(), []
    periods = int(ahead.ends[-1]) + 1 - origin
    for draw, past in enumerate(pasts, 1):
        require_size(periods, len(held) * draw)
        projection = Projection(past, calendar, periods, outlook.judgement, outlook.still)
        rows = [past.dynamics.variables.index(name) for name in held]
        deviations, *measured = projection.deviations(ahead)
        if not np.isfinite(projection.gaps[origin:]).all() or np.isinf(deviations).any():
            raise InputError("the forecast explodes", hint="shorten the horizon")
        moments.append((ahead.of(projection.levels)[:, rows], deviations[:, rows], *measured))
        if outlook.since and draw == 1:
            earlier = earlier_levels(outlook.since.earlier, past, calendar)
        _gather(totals, projection, outlook, shown, ahead)

    shocks, count = past.dynamics.shocks, len(ahead.ends)
    means, deviations, *measured = (np.array(each) for each in zip(*moments, strict=True))
    at = [held.index(name) for name in shown.selection.shown]
    sizes = totals.mean("sizes")
    standardized = totals.mean("shocks") / np.where(sizes > 0, sizes, np.nan)
    _warn_if_implausible(
        standardized[origin:], totals.mean("shocks")[origin:], past, outlook, shown
    )
    result = Forecast(
        by_name(means.mean(axis=0), held),
        *bands_of(means, deviations, held, outlook.coverage),
        outlook.coverage,
        dates=ahead.labels,
        shocks=by_name(ahead.of(totals.mean("shocks")), shocks),
        standardized_shocks=by_name(ahead.of(standardized), shocks) if outlook.judgement else {},
        with_measurement_error=_measured_bands(measured, totals, past, held, outlook.coverage),
        history=by_name(whole.of(totals.mean("levels"))[:-count, rows], held),
        periods=whole.labels,
        _inner=[
            bands_of(means[..., at], deviations[..., at], shown.selection.shown, share)
            for share in outlook.coverage * np.array(FAN)
        ],
        _resting=by_name(whole.of(totals.mean("resting"))[:, rows], held),
        _shown=shown.selection.shown,
        _long_names=shown.long_names,
        _note=_note(outlook, shown, past, len(moments)),
        _reference=reference_of(past.outside(origin + periods)[:, rows], shown),
        _switch=None if shown.switch is None else int((whole.ends < shown.switch).sum()),
        _is_grouped=bool(shown.groups),
        _is_annual=shown.annual,
        _is_compared=shown.is_compared,
    )
    if "unconditional" in totals:
        free = ahead.of(totals.mean("unconditional"))[:, rows]
        result = replace(result, unconditional=by_name(free, held))
    if "parts" in totals:
        parts = by_group(whole.of(totals.mean("parts")), held, shocks, shown.groups)
        result = replace(result, decomposition=parts)
    if outlook.round:
        paths = by_name(totals.mean("further"), past.dynamics.variables)
        basis = Basis(calendar.past, past.vintage, outlook.judgement, paths, past.dynamics.in_logs)
        result = replace(result, _basis=basis)
    if outlook.since:
        result = replace(result, since=revision_of(earlier, totals, past, shown, whole))
    return result


def _gather(
    totals: Totals, projection: Projection, outlook: Outlook, shown: Presentation, ahead: Averages
) -> None:
    """Add one draw's means."""
    past, calendar = projection.past, shown.calendar
    periods = len(projection.gaps) - len(past)
    totals.add(
        levels=projection.levels,
        resting=projection.resting,
        shocks=projection.shocks,
        sizes=past.dynamics.deviations,
        variances=past.measurement.variances,
    )
    if outlook.judgement:
        totals.add(unconditional=Projection(past, calendar, periods).levels)
    if outlook.round:
        further = Projection(past, calendar, periods + FURTHER_PERIODS, outlook.judgement)
        totals.add(further=further.levels)
    if shown.groups or (outlook.round and len(past)):
        rows = [past.dynamics.variables.index(name) for name in shown.selection.held]
        totals.add(parts=projection.contributions()[:, rows])
    if outlook.since and outlook.since.earlier.basis:
        steps, by_series, by_shock = revision_parts(projection, outlook.since, calendar, ahead)
        totals.add(steps=steps, by_series=by_series, by_shock=by_shock)


def _measured_bands(
    moments: list[Tensor], totals: Totals, past: Past, held: Collection[str], coverage: float
) -> Bands | None:
    """Those of the held series that have a measurement error, if any has."""
    observed = [past.dynamics.variables[row] for row in past.measurement.rows]
    at = [j for j, name in enumerate(observed) if name in held and totals.mean("variances")[j] > 0]
    means, deviations = (each[..., at] for each in moments)
    return bands_of(means, deviations, [observed[j] for j in at], coverage) if at else None


def _note(outlook: Outlook, shown: Presentation, past: Past, draws: int) -> str:
    has_doubt = bool(len(past) and past.errors(len(past) - 1).any())
    sources = [
        "future shocks" + f" other than {listing(outlook.still)}" * bool(outlook.still),
        *["what the data leave unknown about the last state"] * has_doubt,
        *["the parameters"] * (draws > 1),
    ]
    band = f"The {100 * outlook.coverage:g}% band allows for {' and for '.join(sources)}."
    return " ".join(filter(None, (shown.full_note, described(outlook.judgement), band)))


def _warn_if_implausible(
    standardized: Matrix, shocks: Matrix, past: Past, outlook: Outlook, shown: Presentation
) -> None:
    """Under the model, the sum of squares that k conditions take is about χ² with k degrees."""
    names, judgement = past.dynamics.shocks, outlook.judgement
    if not judgement:
        return
    if idle := [names[j] for j in np.flatnonzero(np.isnan(standardized[0]) & shocks.any(axis=0))]:
        notes.note(
            f"the model gives {listing(idle)} no variance, so it cannot say how likely the given "
            "paths are"
        )
    sizes = np.nan_to_num(np.abs(standardized[: reach(judgement)]))
    t, j = np.unravel_index(sizes.argmax(), sizes.shape)
    if sizes[t, j] > _FAR or chdtrc(len(judgement), np.square(sizes).sum()) < _UNLIKELY:
        notes.warn(
            "the given paths take shocks that are implausible in this model: the largest is "
            f"{names[j]}, at {standardized[t, j]:.1f} standard deviations in "
            f"{shown.calendar.name(len(past) + int(t))}",
            details=[
                f"the squares of all the shocks add up to {np.square(sizes).sum():.0f}, where "
                f"{counted(len(judgement), 'given value')} would usually take {len(judgement)}"
            ],
            hint="check the units of the paths; people who saw such shocks might doubt the model",
        )
