"""One forecast of y = G x(-1) + H u, at one set of values: its mean, its parts and its spread.

Up to the last given period the shocks are those of `conditioning`. After it their mean is zero, and
they add to the variance the sum of their squared responses.
"""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from smallopen.arrays import Matrix, Tensor
from smallopen.errors import InputError, listing
from smallopen.forecasting.calendar import Averages, Calendar
from smallopen.forecasting.conditioning import Conditional, Missed, Target, conditional
from smallopen.forecasting.judgement import Condition, Judgement
from smallopen.forecasting.past import Past
from smallopen.numerics.linear import cholesky_factor


class Projection:
    """Arrays run over the periods of the `past` and then `periods` more, which cover the judgement.

    The shocks in `muted` move only where a condition needs them.
    """

    def __init__(
        self,
        past: Past,
        calendar: Calendar,
        periods: int,
        judgement: Judgement = (),
        muted: Collection[str] = (),
    ) -> None:
        self.past, self._calendar, self._periods = past, calendar, periods
        self._judgement, self._rule = judgement, past.dynamics.rule
        moves = np.array([name not in muted for name in past.dynamics.shocks], dtype=bool)
        self._noise = cholesky_factor(self._rule.covariance * np.outer(moves, moves))

    @cached_property
    def gaps(self) -> Matrix:
        ahead = self._onward(self._mean.gaps, self.past.states) + self._curvature
        return np.concatenate([self.past.gaps, ahead])

    @cached_property
    def levels(self) -> Matrix:
        return self.past.levels(self.gaps)

    @property
    def steady_path(self) -> Matrix:
        """The steady state, with the trends and removed means, from which the gaps count."""
        return self.past.levels(np.zeros((len(self.past) + self._periods, 1)))

    @property
    def shocks(self) -> Matrix:
        taken = self._mean.shocks
        return np.vstack(
            [self.past.shocks, np.pad(taken, ((0, self._periods - len(taken)), (0, 0)))]
        )

    def contributions(self) -> Tensor:
        """What each shock, and last the initial state, adds: periods × variables × these."""
        rule, earlier = self._rule, self.past.contributions
        states = earlier[-1:, rule.states].sum(axis=0)
        given, before = self._mean.impacts.copy(), states
        for effects in given:
            effects += rule.on_states @ before
            before = effects[rule.states]
        count = len(self.past.dynamics.variables)
        parts = np.concatenate([earlier, self._onward(given, states)])[:, :count]
        return np.dstack([parts, self.gaps[:, :count] - parts.sum(axis=2)])

    def deviations(self, reported: Averages) -> tuple[Matrix, Matrix, Matrix]:
        """The standard deviations of the `reported` averages, which must end after the past.

        They are followed by the means and standard deviations of the observed series as measured.
        """
        past, rule, origin = self.past, self._rule, len(self.past)
        first = max(min(int(reported.ends[0]) - reported.length + 1, origin - 1), 0)
        earlier = past.errors(first)[:, : len(rule.steady)]
        states = earlier[-1:, rule.states].sum(axis=0)
        given = self._conditional(states).errors
        earlier = np.pad(earlier, ((0, 0), (0, 0), (0, given.shape[2] - earlier.shape[2])))
        errors = np.concatenate([earlier, self._onward(given, states)])
        variances = self._later_variances(reported, len(given))

        measurement, ahead = past.measurement, ((0, self._periods), (0, 0))
        is_unknown = ~np.pad(measurement.present, ahead)
        measured = reported.of(errors[:, measurement.rows] * is_unknown[first:, :, None], first)
        noise = reported.of(is_unknown * measurement.variances) / reported.length
        variances_measured = variances[:, measurement.rows] + np.square(measured).sum(2) + noise
        means = self.levels[:, measurement.rows] + np.pad(measurement.errors, ahead)
        variances += np.square(reported.of(errors, first)).sum(axis=2)
        own = variances[:, : len(past.dynamics.variables)]
        return np.sqrt(own), reported.of(means), np.sqrt(variances_measured)

    def _later_variances(self, reported: Averages, given: int) -> Matrix:
        """What the shocks after the `given` periods add."""
        rule, length = self._rule, reported.length
        variances = np.zeros((self._periods - given + 1, len(rule.steady)))
        recent = [rule.on_shocks @ self._noise]
        for h in range(1, len(variances)):
            variances[h] = variances[h - 1] + np.square(np.sum(recent, axis=0) / length).sum(axis=1)
            recent = [rule.on_states @ recent[0][rule.states], *recent[: length - 1]]
        later: Matrix = variances[np.maximum(reported.ends + 1 - len(self.past) - given, 0)]
        return later

    def _onward(self, given: Tensor, states: Tensor) -> Tensor:
        """The `given` periods, and the rest without shocks. `states` are those before the first."""
        rule, paths = self._rule, np.empty((self._periods, *given.shape[1:]))
        paths[: len(given)] = given
        for t in range(len(given), self._periods):
            paths[t] = rule.on_states @ (paths[t - 1, rule.states] if t else states)
        return paths

    @cached_property
    def _curvature(self) -> Matrix:
        curvature, shape = self.past.curvature, (self._periods, len(self._rule.steady))
        return curvature(self._periods) if curvature else np.zeros(shape)

    @cached_property
    def _mean(self) -> Conditional:
        return self._conditional(np.zeros((len(self._rule.states), 0)))

    def _conditional(self, state_errors: Matrix) -> Conditional:
        past, shape = self.past, (0, *self._rule.on_shocks.shape)
        if not self._judgement:
            errors = np.zeros((*shape[:2], state_errors.shape[1]))
            return Conditional(past.gaps[:0], past.shocks[:0], np.zeros(shape), errors)
        targets = self._targets()
        try:
            return conditional(past.dynamics, past.states, state_errors, self._noise, list(targets))
        except Missed as missed:
            raise self._undeliverable(targets[missed.target]) from None

    def _targets(self) -> dict[Target, Condition]:
        past, dynamics = self.past, self.past.dynamics
        names, count = (*dynamics.variables, *dynamics.shocks), len(dynamics.variables)
        steady_path = self.steady_path[len(past) :] + self._curvature[:, :count]
        moving = tuple(np.flatnonzero(dynamics.deviations).tolist() or range(len(dynamics.shocks)))
        targets = {}
        for condition in self._judgement:
            row, period = names.index(condition.name), condition.period
            by = tuple(map(dynamics.shocks.index, condition.by)) or moving
            if row >= count and not condition.by and row - count not in moving:
                by = (row - count,)
            gap = condition.value - (steady_path[period, row] if row < count else 0.0)
            first = period if condition.on_impact else 0
            targets[Target(row, period, gap, by, condition.announced, first)] = condition
        return targets

    def _undeliverable(self, condition: Condition) -> InputError:
        when = self._calendar.name(len(self.past) + condition.period)
        others = any(c != condition and c.period <= condition.period for c in self._judgement)
        return InputError(
            f"{listing(condition.by) or 'the shocks'} cannot deliver {condition.name} = "
            f"{condition.value:g} in {when}" + ", beside the other given values" * others,
            hint="each path needs a shock of its own that moves it by then; "
            + ("name other shocks, or " if condition.by else "")
            + "leave that period free",
        )
