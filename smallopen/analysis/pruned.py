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
import scipy.linalg

from smallopen.analysis.filters import Filter
from smallopen.analysis.spectrum import quadrature
from smallopen.analysis.stationary import StationaryPart, is_noise
from smallopen.arrays import Flags, Indices, Matrix, Tensor, Vector
from smallopen.errors import ConvergenceError
from smallopen.solvers.linear import cholesky_factor
from smallopen.solvers.matrix_equations import lyapunov_factor, repeated_squares, solve_lyapunov
from smallopen.solvers.rule import Rule

_MOST_FILTER_LAGS = 20_000
_SETTLED = 1e-10


class SecondOrderPart:
    """For the variables `rows` of a rule with second-order terms."""

    def __init__(self, rule: Rule, part: StationaryPart, rows: Indices) -> None:
        assert rule.second is not None and rule.risk is not None
        self._part = part
        self._transition, self._loading = part.transition, part.on_states[rows]
        self._raw = rule.second[rows]
        self._raw_of_states = np.tensordot(part.basis.T, rule.second[rule.states], axes=1)
        self._risk, self._risk_of_states = rule.risk[rows], part.basis.T @ rule.risk[rule.states]
        to_z = scipy.linalg.block_diag(part.basis, cholesky_factor(rule.covariance))
        self._g, self._h = to_z.T @ self._raw @ to_z, to_z.T @ self._raw_of_states @ to_z
        self._squares = list(repeated_squares(part.transition))
        n_states, n_shocks = part.impact.shape
        states = lyapunov_factor(self._squares, part.impact)
        self._variance = scipy.linalg.block_diag(states @ states.T, np.eye(n_shocks))
        self._step = np.zeros_like(self._variance)
        self._step[:n_states] = np.hstack([part.transition, part.impact])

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
        push = (_flat(self._h) @ self._variance.ravel() + self._risk_of_states) / 2
        states = np.linalg.solve(np.eye(len(push)) - self._transition, push)
        direct = (_flat(self._g) @ self._variance.ravel() + self._risk) / 2
        mean: Vector = self._loading @ states + direct
        return mean

    def covariances(self) -> Iterator[Matrix]:
        """Yield Cov(w, w(-k)) for k = 0, 1, 2, ..."""
        a, c, step = self._transition, self._loading, self._step
        g, h, variance = _flat(self._g) / 2, _flat(self._h) / 2, self._variance
        with_squares, states = self._state_covariances
        # Cov(z z', w(-k)) and Cov(r(-1), w(-k)), carried forward one period at a time.
        squares = np.tensordot(c, with_squares, axes=1) + variance @ self._g @ variance
        past = states @ c.T + _flat(with_squares) @ g.T
        while True:
            yield c @ past + g @ _flat(squares).T
            past = a @ past + h @ _flat(squares).T
            squares = step @ squares @ step.T

    def filtered_covariances(self, lags: int, filter_: Filter) -> list[Matrix]:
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

    @cached_property
    def _state_covariances(self) -> tuple[Tensor, Matrix]:
        """Cov(r(-1), z z') and Var r."""
        a, step, variance = self._transition, self._step, self._variance
        own = variance @ self._h @ variance
        with_squares, step_power = step @ own @ step.T, step
        for power in self._squares:
            later = step_power @ with_squares @ step_power.T
            with_squares = with_squares + np.tensordot(power, later, axes=1)
            step_power = step_power @ step_power
        h = _flat(self._h) / 2
        cross = a @ _flat(with_squares) @ h.T
        return with_squares, solve_lyapunov(a, cross + cross.T + h @ _flat(own).T)


def _flat(tensor: Tensor) -> Matrix:
    return tensor.reshape(len(tensor), tensor.shape[1] * tensor.shape[2])
