"""What the data leave unknown about the last periods of a sample.

The errors of the smoothed values are L w for standard normal sources w. From a period whose state
is known, or has the filter's variance, each later one adds its shocks and measurement errors to w.
Its observations, whose errors are M w, then leave only the sources with M w = 0.
"""

from functools import cached_property

import numpy as np

from smallopen.arrays import Flags, Matrix, Tensor, Vector
from smallopen.errors import InputError
from smallopen.numerics.linear import cholesky_factor
from smallopen.records import record
from smallopen.statespace.square_root import Period, filtered
from smallopen.statespace.system import StateSpace

_NO_NEWS = 1e-9
"""An observation tells nothing if its error is below this share of its series' forecast error."""
_FEW_PERIODS = 8


@record
class FilteredStates:
    """The state in each period, given the `observations` up to it. The filter runs when asked."""

    space: StateSpace
    observations: Matrix

    @cached_property
    def periods(self) -> list[Period]:
        return list(filtered(self.space, self.observations))

    def at(self, t: int) -> Period:
        """Period t, in which nothing may be diffuse any more."""
        if self.periods[t].free:
            raise InputError(
                "this reaches back to the first periods, in which the diffuse filter has not yet "
                "found the levels of the variables with a unit root",
                hint="choose a later date",
            )
        return self.periods[t]


def smoothing_errors(
    states: FilteredStates, end: int, state_uncertainty: bool, first: int
) -> Tensor:
    """The errors of the gaps and then the shocks, given the data before period `end`.

    They run from period `first` to there, as periods × these × sources. The state of the last fully
    observed period is taken as known, if there is one and no `state_uncertainty`.
    """
    space, present = states.space, np.isfinite(states.observations[:end])
    rule, complete = space.rule, np.flatnonzero(present.all(axis=1))
    if len(complete) and not state_uncertainty:
        start, factor = int(complete[-1]), np.zeros((len(rule.states), 0))
    else:
        start = max(first - 1, 0)
        factor = states.at(start).factor
    errors = np.zeros((1, sum(rule.on_shocks.shape), factor.shape[1]))
    errors[0, rule.states] = factor
    if start + 1 < end:
        scales = _forecast_errors(space)
        for t in range(start + 1, end):
            errors = _after_period(space, errors, present[t], scales)[-max(t - first + 1, 1) :]
    earlier = end - first - len(errors)
    return np.pad(errors, ((earlier, 0), (0, 0), (0, 0)))


def _after_period(space: StateSpace, errors: Tensor, seen: Flags, scales: Vector) -> Tensor:
    rule, width = space.rule, errors.shape[2]
    m, p = len(rule.covariance), len(space.observed)
    errors = np.pad(errors, ((0, 1), (0, 0), (0, m + p)))
    shocks = errors[-1, len(rule.steady) :]
    shocks[:, width : width + m] = cholesky_factor(rule.covariance)
    errors[-1, : len(rule.steady)] = rule.first @ np.vstack([errors[-2, rule.states], shocks])
    if seen.any():
        measured = errors[-1, space.observed]
        measured[:, width + m :] = cholesky_factor(space.errors)
        sizes = np.maximum(scales, np.linalg.norm(measured, axis=1))
        _, strengths, directions = np.linalg.svd((measured / sizes[:, None])[seen])
        errors = errors @ directions[(strengths > _NO_NEWS).sum() :].T
    flat = errors.reshape(len(errors) * errors.shape[1], -1)
    if flat.shape[1] > len(flat):
        errors = np.transpose(np.linalg.qr(flat.T, mode="r")).reshape(*errors.shape[:2], -1)
    return errors


def _forecast_errors(space: StateSpace) -> Vector:
    """Each series' standard deviation a few periods after a known state."""
    rule, variances = space.rule, space.errors.diagonal() + np.finfo(float).tiny
    responses = rule.on_shocks @ cholesky_factor(rule.covariance)
    for _ in range(_FEW_PERIODS):
        variances = variances + np.square(responses[space.observed]).sum(axis=1)
        responses = rule.on_states @ responses[rule.states]
    deviations: Vector = np.sqrt(variances)
    return deviations
