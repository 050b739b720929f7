"""The moments that the second-order part of the pruned system adds to the first-order ones.

With z = [s(-1); e] the first-order states and the standardised shocks, that part is

    w = C r(-1) + ½ G[z, z] + ½ risk,        r = A r(-1) + ½ H[z, z] + ½ (the states' risk).

z is Gaussian, so the part is uncorrelated with the first-order one, and all its moments follow
from V = Var z (Andreasen, Fernández-Villaverde and Rubio-Ramírez 2018). They are computed on
tensors of size states × z × z, without the Kronecker state vector of that paper.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from smallopen.arrays import Flags, Indices, Matrix, Tensor, Vector
from smallopen.errors import ConvergenceError
from smallopen.numerics.linear import block_diagonal, cholesky_factor
from smallopen.numerics.lyapunov import lyapunov_factor, repeated_squares, solve_lyapunov
from smallopen.numerics.matrix_equations import on_each_axis, on_first_axis
from smallopen.perturbation.filters import Gain, OfDifferences
from smallopen.perturbation.rule import Rule
from smallopen.perturbation.spectrum import quadrature
from smallopen.perturbation.stationary import StationaryPart, is_noise, stationary_part

_MOST_FILTER_LAGS = 20_000
_MOST_DIFFERENCES = 2
_SETTLED = 1e-10
_DECAY = 20
"""Stepping goes on until the slowest stable root has decayed by e to this power."""
_STEADY = 1e-6
_STEP_OVERHEAD = 1e5
_MOST_STEPPING_WORK = 3e9


class SecondOrderPart:
    """For the variables `rows` of a rule with second-order terms, in the long run."""

    def __init__(self, rule: Rule, part: StationaryPart, rows: Indices) -> None:
        assert rule.second is not None and rule.risk is not None
        self._part = part
        self._transition, self._loading = part.transition, part.on_states[rows]
        self._raw = rule.second[rows]
        self._raw_of_states = np.tensordot(part.basis.T, rule.second[rule.states], axes=1)
        self._risk, self._risk_of_states = rule.risk[rows], part.basis.T @ rule.risk[rule.states]
        basis = self._basis_of_z()
        to_z = block_diagonal(basis, cholesky_factor(rule.covariance))
        self._g, self._h = on_each_axis(self._raw, to_z), on_each_axis(self._raw_of_states, to_z)
        self._squares = list(repeated_squares(part.transition))
        self._step = np.zeros((to_z.shape[1],) * 2)
        self._step[: basis.shape[1]] = basis.T @ rule.first[rule.states] @ to_z
        if basis is part.basis:
            # The product above has lost the last bits that keep close roots in place.
            self._step[: basis.shape[1], : basis.shape[1]] = part.transition

    def stationary(self) -> Flags:
        """Whether each variable stays clear of the unit roots in its second-order terms too."""
        drifting = self._part.drifting
        if not drifting.size:
            return np.ones(len(self._raw), dtype=bool)
        direct, through_states = (
            _flat(terms[:, :, : len(drifting)] @ drifting)
            for terms in (self._raw, self._raw_of_states)
        )
        inherited = self._loading @ lyapunov_factor(self._squares, through_states)
        scale = np.abs(self._loading) * np.abs(self._raw_of_states).max(initial=0)
        clear: Flags = is_noise(direct, _flat(self._raw)) & is_noise(inherited, scale)
        return clear

    def mean(self) -> Vector:
        direct = (_flat(self._g) @ self._variance.ravel() + self._risk) / 2
        mean: Vector = self._loading @ self.state_mean + direct
        return mean

    def covariances(self) -> Iterator[Matrix]:
        """Yield Cov(w, w(-k)) for k = 0, 1, 2, ..."""
        a, c, step = self._transition, self._loading, self._step
        g, h, variance = _flat(self._g) / 2, _flat(self._h) / 2, self._variance
        with_squares, states = self._state_covariances
        # Cov(z z', w(-k)) and Cov(r(-1), w(-k)), carried forward one period at a time.
        squares = np.tensordot(c, with_squares, axes=1) + variance @ self._g @ variance
        past = states @ c.T + _flat(with_squares) @ g.T
        yield c @ past + g @ _flat(squares).T
        # The shocks in z are independent of the past, so from here on only the states count.
        k = self._basis_of_z().shape[1]
        later_g, later_h = (_flat(terms[:, :k, :k]) / 2 for terms in (self._g, self._h))
        while True:
            past = a @ past + h @ _flat(squares).T
            squares = on_each_axis(squares, step[:k].T)
            h, step = later_h, step[:k, :k]
            yield c @ past + later_g @ _flat(squares).T

    def filtered_covariances(self, lags: int, filter_: Gain) -> list[Matrix]:
        """Cov(w, w(-k)) after the filter, symmetrised, for k = 0 to `lags`."""
        totals = np.zeros((lags + 1, len(self._g), len(self._g)))
        quiet, panels = 0, 0
        for k, covariance in zip(range(_MOST_FILTER_LAGS), self.covariances(), strict=False):
            if k + lags >= 4 * panels:
                panels = max(64, k + lags)
                frequencies, weights = quadrature(filter_, panels)
                waves = np.cos(np.outer(np.arange(lags + 1), frequencies)) * weights
            both_ways = (covariance + covariance.T) / (1 if k else 2)
            change = np.multiply.outer(waves @ np.cos(k * frequencies), both_ways)
            totals += change
            size = np.abs(np.diag(totals[0]))
            small = np.abs(np.diagonal(change, 0, 1, 2)) <= _SETTLED * size + 1e-20 * size.max()
            quiet = quiet + 1 if small.all() else 0
            if quiet > 20:
                return list(totals)
        raise ConvergenceError(
            "the filtered moments of order 2 did not settle",
            hint="use --order 1, or sample moments with --samples and --periods",
        )

    def _basis_of_z(self) -> Matrix:
        return self._part.basis

    @cached_property
    def _variance(self) -> Matrix:
        states = lyapunov_factor(self._squares, self._part.impact)
        variance: Matrix = block_diagonal(states @ states.T, np.eye(self._part.impact.shape[1]))
        return variance

    @cached_property
    def state_mean(self) -> Vector:
        forcing = (_flat(self._h) @ self._variance.ravel() + self._risk_of_states) / 2
        return np.linalg.solve(np.eye(len(forcing)) - self._transition, forcing)

    @cached_property
    def _state_covariances(self) -> tuple[Tensor, Matrix]:
        """Cov(r(-1), z z') and Var r."""
        a, step, variance = self._transition, self._step, self._variance
        own = variance @ self._h @ variance
        # r(-1) is independent of the shocks in z, so only the states' block is not zero.
        states, with_squares = slice(len(a)), np.zeros_like(own)
        block = step[states] @ own @ step[states].T
        for power in self._squares:
            block += on_first_axis(power, on_each_axis(block, power.T))
        with_squares[:, states, states] = block
        h = _flat(self._h) / 2
        cross = a @ _flat(with_squares) @ h.T
        return with_squares, solve_lyapunov(a, cross + cross.T + h @ _flat(own).T)


class SteppedPart(SecondOrderPart):
    """The same moments, many periods after the steady state, with the unit roots left in z.

    A ratio of two drifting levels is stationary although its terms hold the levels, which cancel.
    Here that shows as moments that stop changing.
    """

    def __init__(self, rule: Rule, part: StationaryPart, rows: Indices) -> None:
        super().__init__(rule, part, rows)
        states, shocks = part.impact.shape
        self._innovation = np.diag(np.repeat([0.0, 1.0], [len(self._step) - shocks, shocks]))
        self._variance, self.state_mean = self._innovation, np.zeros(states)
        self._state_covariances = np.zeros_like(self._h), np.zeros((states, states))

    def stationary(self) -> Flags:
        return self._settled

    @cached_property
    def _settled(self) -> Flags:
        slowest = np.abs(np.linalg.eigvals(self._transition)).max(initial=0)
        periods = len(self._step) + int(_DECAY / (1 - slowest))
        if periods * (self._h.size * len(self._step) + _STEP_OVERHEAD) > _MOST_STEPPING_WORK:
            return np.zeros(len(self._g), dtype=bool)
        (mean, variance), (later_mean, later_variance) = self._after(periods), self._after(periods)
        allowed = _STEADY * (np.abs(mean) + np.sqrt(np.abs(variance))) + 1e-13
        settled: Flags = (np.abs(later_mean - mean) <= allowed) & (
            np.abs(later_variance - variance) <= _STEADY * np.abs(variance) + 1e-18
        )
        return settled

    def _basis_of_z(self) -> Matrix:
        return np.eye(len(self._part.basis))

    def _after(self, periods: int) -> tuple[Vector, Vector]:
        a, h, step = self._transition, _flat(self._h) / 2, self._step
        with_squares, states = self._state_covariances
        for _ in range(periods):
            own = self._variance @ self._h @ self._variance
            cross = a @ _flat(with_squares) @ h.T
            states = a @ states @ a.T + cross + cross.T + h @ _flat(own).T
            with_squares = step @ (np.tensordot(a, with_squares, axes=1) + own) @ step.T
            self.state_mean = (
                a @ self.state_mean + h @ self._variance.ravel() + self._risk_of_states / 2
            )
            self._variance = step @ self._variance @ step.T + self._innovation
        self._state_covariances = with_squares, states
        return self.mean(), np.diag(next(self.covariances()))


def second_order_part(
    rule: Rule, part: StationaryPart, rows: Indices
) -> tuple[SecondOrderPart, Flags]:
    """The second-order part of `rows`, and which of them have moments."""
    found, at_first_order = SecondOrderPart(rule, part, rows), part.stationary[rows]
    exists = at_first_order & found.stationary()
    if (at_first_order & ~exists).any():
        stepped = SteppedPart(rule, part, rows)
        settled = at_first_order & stepped.stationary()
        if (settled & ~exists).any():
            return stepped, settled | exists
    return found, exists


def filtered_second_order(
    rule: Rule, rows: Indices, lags: int, filter_: Gain, wanted: Flags
) -> tuple[list[Matrix], Flags]:
    """What order 2 adds to the filtered covariances at each lag, and which `rows` have them.

    The `wanted` rows have them at order 1. One that drifts is filtered through its differences.
    """
    second, exists = second_order_part(rule, stationary_part(rule), rows)
    applied = filter_
    for _ in range(_MOST_DIFFERENCES):
        if exists[wanted].all():
            break
        (rule, rows), filter_ = rule.differenced(rows), OfDifferences(filter_)
        of_differences, found = second_order_part(rule, stationary_part(rule), rows)
        if (found & wanted).sum() > (exists & wanted).sum():
            second, exists, applied = of_differences, found, filter_
    return second.filtered_covariances(lags, applied), exists & wanted


def mean_of_states(rule: Rule) -> Vector:
    """The second-order states' unconditional mean; zero along a unit root, which has none."""
    part = stationary_part(rule)
    mean: Vector = part.basis @ SecondOrderPart(rule, part, rule.states[:0]).state_mean
    return mean


def _flat(tensor: Tensor) -> Matrix:
    return tensor.reshape(len(tensor), tensor.shape[1] * tensor.shape[2])
