"""A forecast by name, at one set of values or mixed over posterior draws."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
import scipy

from smallopen import notes
from smallopen.arrays import Matrix, Vector
from smallopen.errors import InputError, counted, listing
from smallopen.forecasting.bands import Bands, Series, bands_of, require_coverage
from smallopen.forecasting.basis import FURTHER_PERIODS, Basis
from smallopen.forecasting.calendar import Averages, Calendar
from smallopen.forecasting.history import Presentation, Totals, by_group, by_name, reference_of
from smallopen.forecasting.judgement import Judgement, described
from smallopen.forecasting.past import Past
from smallopen.forecasting.projection import Projection
from smallopen.forecasting.result import FAN, Forecast
from smallopen.forecasting.revision import Since, earlier_levels, revision_parts
from smallopen.forecasting.revision_result import revision_of
from smallopen.perturbation.results.analyses import require_size
from smallopen.records import value_record

_FAR = 3.0
"""In standard deviations."""
_UNLIKELY = 1e-3


@value_record
class Outlook:
    """What to forecast. The shocks in `muted` move only where the judgement needs them.

    A forecast that `is_full` also has its decomposition, and what a later --since needs.
    """

    periods: int
    coverage: float = 0.9
    judgement: Judgement = ()
    muted: Collection[str] = ()
    is_full: bool = False
    since: Since | None = None


def forecast_of(pasts: Iterable[Past], outlook: Outlook, shown: Presentation) -> Forecast:
    """The forecast after each of the `pasts`, as an equal mixture."""
    require_coverage(outlook.coverage)
    require_size(outlook.periods, len(shown.selection.held))
    draws = iter(pasts)
    mixture = _Mixture(next(draws), outlook, shown)
    for past in draws:
        mixture.add(past)
    return mixture.result()


class _Mixture:
    """The draws' means are added up, and their moments are kept for the bands."""

    def __init__(self, first: Past, outlook: Outlook, shown: Presentation) -> None:
        self._first, self._outlook, self._shown = first, outlook, shown
        self._held = shown.selection.held
        self._rows = [first.dynamics.variables.index(name) for name in self._held]
        self._whole = shown.calendar.reported(outlook.periods, shown.annual)
        self._ahead = self._whole.since(len(first))
        self._periods = int(self._ahead.ends[-1]) + 1 - len(first)
        self._earlier = outlook.since and earlier_levels(
            outlook.since.earlier, first, shown.calendar
        )
        self._totals = Totals()
        self._moments: list[tuple[Matrix, ...]] = []
        self.add(first)

    def add(self, past: Past) -> None:
        outlook, calendar, periods = self._outlook, self._shown.calendar, self._periods
        totals, rows, ahead = self._totals, self._rows, self._ahead
        require_size(periods, len(rows) * (len(self._moments) + 1))
        own = Projection(past, calendar, periods, outlook.judgement, outlook.muted)
        deviations, *measured = own.deviations(ahead)
        if not np.isfinite(own.gaps[len(past) :]).all() or np.isinf(deviations).any():
            raise InputError("the forecast explodes", hint="shorten the horizon")
        self._moments.append((ahead.of(own.levels)[:, rows], deviations[:, rows], *measured))
        totals.add(levels=own.levels, steady_path=own.steady_path, shocks=own.shocks)
        totals.add(sizes=past.dynamics.deviations, variances=past.measurement.variances)
        if outlook.judgement:
            totals.add(unconditional=Projection(past, calendar, periods).levels)
        if outlook.is_full:
            further = Projection(past, calendar, periods + FURTHER_PERIODS, outlook.judgement)
            totals.add(further=further.levels)
        if self._shown.groups or (outlook.is_full and len(past)):
            totals.add(parts=own.contributions()[:, rows])
        if outlook.since and outlook.since.earlier.basis:
            steps, by_series, by_shock = revision_parts(own, outlook.since, calendar, ahead)
            totals.add(steps=steps, by_series=by_series, by_shock=by_shock)

    def result(self) -> Forecast:
        past, outlook, shown, totals = self._first, self._outlook, self._shown, self._totals
        whole, ahead = self._whole, self._ahead
        trend = past.trend(len(past) + self._periods)[:, self._rows]
        return Forecast(
            self._mean("levels", ahead),
            *self._bands(self._held, outlook.coverage),
            outlook.coverage,
            dates=ahead.labels,
            shocks=by_name(ahead.of(totals.mean("shocks")), past.dynamics.shocks),
            standardized_shocks=self._standardized_shocks(),
            unconditional=self._mean("unconditional", ahead),
            with_measurement_error=self._measured_bands(),
            history={n: x[: -len(ahead.ends)] for n, x in self._mean("levels", whole).items()},
            periods=whole.labels,
            decomposition=self._decomposition(),
            since=revision_of(self._earlier, totals, past, shown, whole) if self._earlier else None,
            _inner=[self._bands(shown.selection.shown, outlook.coverage * part) for part in FAN],
            _steady_path=self._mean("steady_path", whole),
            _basis=self._basis(),
            _shown=shown.selection.shown,
            _long_names=shown.long_names,
            _note=_note(outlook, shown, past, len(self._moments)),
            _reference=reference_of(trend, shown),
            _switch=None if shown.switch is None else int((whole.ends < shown.switch).sum()),
            _is_grouped=bool(shown.groups),
            _is_annual=shown.annual,
            _is_compared=shown.is_compared,
        )

    def _mean(self, key: str, reported: Averages) -> Series:
        if key not in self._totals:
            return {}
        return by_name(reported.of(self._totals.mean(key))[:, self._rows], self._held)

    def _bands(self, names: Sequence[str], coverage: float) -> Bands:
        at = [self._held.index(name) for name in names]
        means, deviations = (np.array([draw[i][:, at] for draw in self._moments]) for i in (0, 1))
        return bands_of(means, deviations, names, coverage)

    def _measured_bands(self) -> Bands | None:
        """Those of the held series that have a measurement error, if any has."""
        observed = [self._first.dynamics.variables[row] for row in self._first.measurement.rows]
        variances = self._totals.mean("variances")
        if not (at := [j for j, n in enumerate(observed) if n in self._held and variances[j] > 0]):
            return None
        means, deviations = (np.array([draw[i][:, at] for draw in self._moments]) for i in (2, 3))
        return bands_of(means, deviations, [observed[j] for j in at], self._outlook.coverage)

    def _standardized_shocks(self) -> Series:
        """With a warning if they are implausible."""
        past, shocks, sizes = self._first, self._totals.mean("shocks"), self._totals.mean("sizes")
        if not (judgement := self._outlook.judgement):
            return {}
        _review_shocks(
            shocks[len(past) :], sizes, past.dynamics.shocks, judgement, self._shown.calendar
        )
        standardized = shocks / np.where(sizes > 0, sizes, np.nan)
        return by_name(self._ahead.of(standardized), past.dynamics.shocks)

    def _decomposition(self) -> Mapping[str, Series]:
        if "parts" not in self._totals:
            return {}
        parts = self._whole.of(self._totals.mean("parts"))
        return by_group(parts, self._held, self._first.dynamics.shocks, self._shown.groups)

    def _basis(self) -> Basis | None:
        past, periods, judgement = self._first, self._shown.calendar.past, self._outlook.judgement
        if not self._outlook.is_full:
            return None
        paths = by_name(self._totals.mean("further"), past.dynamics.variables)
        return Basis(periods, past.vintage, judgement, paths, past.dynamics.in_logs)


def _note(outlook: Outlook, shown: Presentation, past: Past, draws: int) -> str:
    is_state_uncertain = bool(len(past) and past.errors(len(past) - 1).any())
    sources = [
        "future shocks" + f" other than {listing(outlook.muted)}" * bool(outlook.muted),
        *["uncertainty about the last state"] * is_state_uncertain,
        *["the parameters"] * (draws > 1),
    ]
    band = f"The {100 * outlook.coverage:g}% band allows for {' and for '.join(sources)}."
    return " ".join(filter(None, (shown.full_note, described(outlook.judgement), band)))


def _review_shocks(
    shocks: Matrix, sizes: Vector, names: Sequence[str], judgement: Judgement, calendar: Calendar
) -> None:
    """Under the model, the sum of squares that k conditions take is about χ² with k degrees."""
    is_unsized = (sizes == 0) & shocks.any(axis=0)
    if idle := [name for name, flag in zip(names, is_unsized, strict=True) if flag]:
        notes.note(
            f"the model gives {listing(idle)} no variance, so it cannot say how likely the given "
            "paths are"
        )
    scores = shocks / np.where(sizes > 0, sizes, np.inf)
    (t, j), squares = np.unravel_index(np.abs(scores).argmax(), scores.shape), (scores**2).sum()
    if abs(scores[t, j]) > _FAR or scipy.special.chdtrc(len(judgement), squares) < _UNLIKELY:
        notes.warn(
            "the given paths need shocks that are implausible in this model: the largest is "
            f"{names[int(j)]}, at {scores[t, j]:.1f} standard deviations in "
            f"{calendar.name(len(calendar) + int(t))}",
            details=[
                f"the squares of all the shocks add up to {squares:.0f}, where "
                f"{counted(len(judgement), 'given value')} would usually give {len(judgement)}"
            ],
            hint="check the units of the paths; agents who saw such shocks might change behaviour",
        )
