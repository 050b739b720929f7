"""The past that a model reads into its data, at one set of values or at each posterior draw."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from smallopen import notes
from smallopen.arrays import Indices, Matrix, Tensor
from smallopen.errors import UnsupportedError, counted
from smallopen.estimation.posterior import Point, Posterior, Sample
from smallopen.forecasting.calendar import Calendar
from smallopen.forecasting.dynamics import Dynamics
from smallopen.forecasting.history import Presentation
from smallopen.forecasting.past import Measurement, Past, Vintage
from smallopen.forecasting.uncertainty import FilteredStates, smoothing_errors
from smallopen.output.result import Selection
from smallopen.perturbation.reported import shares_of_reported, value_of_reported
from smallopen.statespace.smoother import History, contributions, smoothed

_TOLERATED_CURVATURE = 0.1
"""How much of a trend's effect on an expression the first order may miss."""


def histories(posterior: Posterior, draws: Matrix) -> Iterator[tuple[Point, History]]:
    for point in _points(posterior, draws):
        yield point, smoothed(point.space, posterior.gaps(point))


def pasts(
    posterior: Posterior, draws: Matrix, state_uncertainty: bool = False, initial_periods: int = 0
) -> Iterator[Past]:
    """One for each row of `draws`. The shocks of the first `initial_periods` count as state."""
    vintage = vintage_of(posterior.sample)
    for number, point in enumerate(_points(posterior, draws)):
        for row in posterior.sample.numbers[[0, -1]] if not number else ():
            _require_nearly_linear(posterior, point, row)
        yield _past(posterior, point, state_uncertainty, initial_periods, vintage)


def presentation(
    posterior: Posterior, draws: Matrix, origin: str, selection: Selection, ahead: bool = False
) -> Presentation:
    """For the history, or for what lies `ahead`. `origin` says where a single draw came from."""
    calendar = calendar_of(posterior.sample)
    words = [
        "Logarithms" if posterior.settings.loglinear else "Levels",
        *[f"after {calendar.name(len(calendar) - 1)}"] * ahead,
        f"over {counted(len(draws), 'posterior draw')}" if len(draws) > 1 else f"at {origin}",
    ]
    long_names = posterior.model.structure.long_names
    return Presentation(calendar, selection, long_names, ", ".join(words) + ".")


def calendar_of(sample: Sample) -> Calendar:
    return Calendar(sample.dates or tuple(sample.numbers.tolist()))


def vintage_of(sample: Sample) -> Vintage:
    means, following = sample.removed_at(sample.first + np.arange(2))
    values = sample.values + sample.removed_at(sample.numbers)
    return Vintage(sample.names, values, means, following - means)


def trends_and_means(posterior: Posterior, point: Point, numbers: Indices) -> Matrix:
    """The observed variables' trends, and what was removed from the data: variables × periods.

    An expression in observed variables gets its share of these, to first order.
    """

    @cache
    def later_by(shift: int) -> Matrix:
        rows, added = numbers + shift, np.zeros((len(posterior.variables), len(numbers)))
        added[posterior.observed] = (
            posterior.trend(point, rows) + posterior.sample.removed_at(rows)
        ).T
        return added

    system, added = point.found.compiled.system, later_by(0).copy()
    if added.any():
        shares = shares_of_reported(
            system,
            point.found.point,
            posterior.settings.loglinear,
            lambda name, shift: later_by(shift)[system.slots[name]],
        )
        for name, share in shares.items():
            added[system.slots[name]] = share
    return added


def _require_nearly_linear(posterior: Posterior, point: Point, row: int) -> None:
    """Trends and removed means can take a series far from where its expressions are expanded."""
    system, levels = point.found.compiled.system, point.found.point

    @cache
    def added(shift: int) -> dict[str, float]:
        own = trends_and_means(posterior, point, np.array([row + shift]))[:, 0]
        return dict(zip(posterior.variables, own.tolist(), strict=True))

    def moved(name: str, shift: int) -> float:
        level, change = levels[system.slots[name]], added(shift).get(name, 0.0)
        return float(level * np.exp(change) if posterior.settings.loglinear else level + change)

    for name, equation in system.reported.items():
        steady, linear = levels[system.slots[name]], added(0)[name]
        exact = value_of_reported(system, levels, name, moved) - steady
        negligible = 1e-3 * abs(steady) + 1e-10
        if not abs(exact - linear) <= _TOLERATED_CURVATURE * abs(linear) + negligible:
            raise UnsupportedError(
                f"{name} is not supported here, since it is far from linear in a series whose "
                "trend or removed mean is put back",
                equation.position,
                hint="ask with --vars for that series, or for an expression that is linear in it",
            )


def _points(posterior: Posterior, draws: Matrix) -> Iterator[Point]:
    for values in draws:
        with notes.silenced():
            point = posterior.solve(values)
        yield point


def _past(
    posterior: Posterior,
    point: Point,
    state_uncertainty: bool,
    initial_periods: int,
    vintage: Vintage,
) -> Past:
    space, observations = point.space, posterior.gaps(point)
    rule, present, history = space.rule, np.isfinite(observations), smoothed(space, observations)
    states = FilteredStates(space, observations)

    def trend(periods: int) -> Matrix:
        return trends_and_means(posterior, point, posterior.sample.first + np.arange(periods)).T

    def parts() -> Tensor:
        found = contributions(rule, history, np.arange(len(rule.steady)), initial_periods)
        return found[:, :-1].transpose(2, 0, 1)

    def resmooth(other: Vintage) -> Past:
        sample = _sample_of(other, posterior.sample.first - vintage.first)
        again = Posterior(posterior.model, posterior.estimated, sample, posterior.settings)
        return _past(again, point, state_uncertainty, initial_periods, other)

    return Past(
        Dynamics(point.found, rule, posterior.variables),
        history.gaps,
        history.shocks,
        history.gaps[-1, rule.states],
        Measurement(space.observed, space.errors.diagonal(), history.errors, present),
        trend,
        parts,
        cache(partial(smoothing_errors, states, len(present), state_uncertainty)),
        vintage,
        resmooth,
    )


def _sample_of(vintage: Vintage, row_of_zero: int) -> Sample:
    """`row_of_zero` is the row number of position 0."""
    removed, first = vintage.means - row_of_zero * vintage.slopes, row_of_zero + vintage.first
    sample = Sample(vintage.names, vintage.values, removed, first, 0, None, vintage.slopes)
    return replace(sample, values=vintage.values - sample.removed_at(sample.numbers))
