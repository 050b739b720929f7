"""The forecasts of the observed series from many origins, each from its own data alone.

The filtered state is linear in the data. So one pass over the data as they are serves all origins,
and the means and trends that each one removes come off through passes over a constant and a line.
"""

from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.errors import InputError
from smallopen.estimation import inference
from smallopen.estimation.fitting import fitted
from smallopen.estimation.mode import in_turn
from smallopen.estimation.plausibility import examined
from smallopen.estimation.posterior import EstimationProblem, LikelihoodSettings, Posterior, Sample
from smallopen.estimation.procedure import anchored_at
from smallopen.forecasting.uncertainty import FilteredStates, smoothing_errors
from smallopen.numerics.linear import cholesky_factor
from smallopen.parallel.workers import Workers
from smallopen.statespace.square_root import filtered

_SAME = 1e-12


def forecasts_from(
    origins: Sequence[Posterior], values: Vector, horizons: int, state_uncertainty: bool
) -> Iterator[tuple[Matrix, Matrix]]:
    """The means and standard deviations of the series as measured, as horizons × series.

    Each of the `origins` has a longer sample than the one before it.
    """
    shared = _Filter(origins[-1], values, horizons)
    for posterior in origins:
        own = shared if shared.serves(posterior) else _Filter(posterior, values, horizons)
        yield own.forecast(posterior, state_uncertainty)


def modes_at(
    origins: Sequence[Posterior], start: Vector, jobs: int | None, scheduler: str | None
) -> Iterator[Vector]:
    """The mode of each, searched for from the same `start`."""
    first = anchored_at(examined(origins[0], start, "the starting values")[0], origins[0])
    tasks = [(each.sample, each.settings, start) for each in origins]
    with Workers(first, jobs, scheduler) as workers:
        yield from workers.map(_mode, tasks, len(tasks))


def _mode(first: Posterior, task: tuple[Sample, LikelihoodSettings, Vector]) -> Vector:
    sample, settings, start = task
    posterior = Posterior(first.model, first.estimated, sample, settings)

    problem = EstimationProblem(posterior, start, "the starting values")
    peak = fitted(
        problem, partial(in_turn, posterior), searches=True, surveys=False, curved=False
    ).peak
    end = inference.calendar_of(sample).name(len(sample.values) - 1)
    if peak.height == -np.inf:
        raise InputError(f"the likelihood has no value on the data up to {end}")
    if not peak.settled:
        notes.warn(f"on the data up to {end}, the search ended where the posterior still rises")
    return peak.values


class _Filter:
    """One pass over the data of `posterior`, with only the steady state taken off."""

    def __init__(self, posterior: Posterior, values: Vector, horizons: int) -> None:
        with notes.silenced():
            self._point = point = posterior.solve(values)
        self._settings, self._data = (
            posterior.settings,
            inference.vintage_of(posterior.sample).values,
        )
        space, rule = point.space, point.space.rule
        self._steady = rule.steady[space.observed]
        self._states = FilteredStates(space, self._data - self._steady)
        self._line = cache(self._states_of_line)
        loadings, variances = [rule.on_states], [space.errors.diagonal()]
        responses = rule.on_shocks @ cholesky_factor(rule.covariance)
        for _ in range(horizons):
            variances.append(variances[-1] + np.square(responses[space.observed]).sum(axis=1))
            responses = rule.on_states @ responses[rule.states]
            loadings.append(loadings[-1] @ rule.transition)
        self._loadings: Tensor = np.array(loadings[:-1])[:, space.observed]
        self._variances: Matrix = np.array(variances[1:])

    def serves(self, posterior: Posterior) -> bool:
        """Whether its data are the first of this filter's, with the same measurement errors."""
        data = inference.vintage_of(posterior.sample).values
        scales = np.nan_to_num(np.abs(data)).max(axis=0)
        is_near = np.isclose(data, self._data[: len(data)], 0, _SAME * scales, equal_nan=True)
        return posterior.settings is self._settings and bool(is_near.all())

    def forecast(self, posterior: Posterior, state_uncertainty: bool) -> tuple[Matrix, Matrix]:
        end, states, space = len(posterior.sample.values), self._states, self._point.space
        numbers = posterior.sample.first + np.arange(end + len(self._loadings))
        trend = inference.trends_and_means(posterior, self._point, numbers)[space.observed].T
        mean = states.at(end - 1).mean
        for degree, weights in enumerate((trend[0], trend[1] - trend[0])):
            for j in np.flatnonzero(weights).tolist():
                mean = mean - weights[j] * self._line(j, degree)[end - 1]
        errors = smoothing_errors(states, end, state_uncertainty, end - 1)[0, space.rule.states]
        variances = self._variances + np.square(self._loadings @ errors).sum(axis=2)
        return self._loadings @ mean + self._steady + trend[end:], np.sqrt(variances)

    def _states_of_line(self, series: int, degree: int) -> list[Vector]:
        """The filtered states if one series were 1, or 0, 1, 2, ..., and the others zero."""
        data = self._data * 0
        data[:, series] += np.arange(len(data)) ** degree
        return [period.mean for period in filtered(self._point.space, data)]
