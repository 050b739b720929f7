"""The expectation, to second order, of a function of variables and shocks at several dates.

Its arguments w are stacked into a state X that holds the rule's z and as much of the past as they
need. A lead is handled by looking from the latest date. With q = ½ (second[z, z] + risk),

    X(+1) = A X + R q + B e(+1),        w = C X + J q,

so a flow a'w + ½ w'H w has an expectation that is linear in the mean and the variance of X. The
mean is never formed: its effect is carried back to weights r on q, which leaves

    ½ r'risk + ½ trace((C'H C + r'second) Var X).
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.numerics.lyapunov import repeated_squares, solve_lyapunov
from smallopen.numerics.schur import bartels_stewart
from smallopen.perturbation.rule import Rule, in_units
from smallopen.perturbation.stationary import StationaryPart, stationary_part

_RELATIVE_NOISE = 1e-9
_LEAST_SIZE = 1e-2
"""A row of a rule carries rounding errors as if it were at least this large."""


class Argument(NamedTuple):
    """Row `number` of the rule, or the shock of that number, `shift` periods from now."""

    is_shock: bool
    number: int
    shift: int


class Expansion(NamedTuple):
    """A function's value and its first and second derivatives by the arguments."""

    level: float
    slope: Vector
    curvature: Matrix

    def is_finite(self) -> bool:
        return all(np.isfinite(part).all() for part in self)


class _Drift:
    """What unit roots in X = A X(-1) + B e add to the mean of a flow Σⱼ ½ X(-j)' G[j] X(-j).

    The flow is stationary if a path along the unit roots, added to all of X's past, leaves it as it
    was, as with a ratio of two price levels. Each shock's permanent effect can then be taken out of
    its path: what is left decays after the shock, and is minus that effect before it.

    `curvatures[i]` is H `part.drifting`, where ½ X'H X drives coordinate i of `part`. `decaying`
    spans the paths of X that die out.
    """

    def __init__(self, transition: Matrix, part: StationaryPart, curvatures: Tensor) -> None:
        self._transition, self._part, self._curvatures = transition, part, curvatures
        drifting = part.drifting
        own, coupling = drifting.T @ transition @ drifting, drifting.T @ transition @ part.basis
        if coupling.size:
            coupling = bartels_stewart(own, -part.transition, -coupling)
        self.decaying: Matrix = part.basis + drifting @ coupling
        self._backward = backward = np.linalg.inv(own)
        permanent = drifting.T @ part.on_shocks - coupling @ part.impact
        total = backward.T @ drifting.T @ curvatures @ backward
        for power in repeated_squares(part.transition):
            total = total + np.tensordot(power, backward.T @ total @ backward, axes=1)
            backward = backward @ backward
        self.before_shocks: Vector = np.tensordot(total, permanent @ permanent.T, axes=2) / 2
        """What the dates before each shock add to the push on each stationary coordinate."""

    def largest_effect(self, on_state: Vector, direct: Matrix) -> float:
        """How much a path along the unit roots moves the flow on_state'X + ½ X' direct X."""
        part = self._part
        impact = part.on_shocks / (np.abs(part.on_shocks).max(initial=0) or 1.0)
        largest = np.abs(on_state @ part.drifting).max()
        # Row d of `cross` is the effect of path d together with a move of X some periods ago.
        cross, weights = part.drifting.T @ direct, on_state @ part.basis
        backward = np.eye(len(cross))
        for _ in range(2 * len(on_state) + 1):
            largest = max(largest, np.abs(cross @ impact).max(initial=0))
            backward = backward @ self._backward
            earlier = np.tensordot(weights, self._curvatures, axes=1) @ backward
            cross, weights = cross @ self._transition + earlier.T, weights @ part.transition
        return float(largest)


class Stacked:
    """The state X for these arguments. `lead` is how far its date is ahead of theirs.

    With `units` for the rule's rows, X is in those, while flows stay in the arguments' own.
    """

    def __init__(
        self, rule: Rule, arguments: Sequence[Argument], units: Vector | None = None
    ) -> None:
        self.argument_units = np.ones(len(arguments))
        if units is not None:
            shocks = np.sqrt(rule.covariance.diagonal())
            self.argument_units[:] = [
                (shocks if a.is_shock else units)[a.number] for a in arguments
            ]
            rule = in_units(rule, units)
        self.rule = rule
        self.lead = max([0, *(argument.shift for argument in arguments)])
        n_states, self._width = len(rule.states), rule.first.shape[1]
        self._place = {Argument(False, row, -1): j for j, row in enumerate(rule.states.tolist())}
        self._place |= {Argument(True, j, 0): n_states + j for j in range(len(rule.covariance))}
        seen_from_lead = [a._replace(shift=a.shift - self.lead) for a in arguments]
        for argument in seen_from_lead:
            for shift in range(-1, argument.shift - 1, -1):
                self._place.setdefault(argument._replace(shift=shift), len(self._place))
        self.loading, self._loading_on_q = (
            part * self.argument_units[:, None] for part in self._in_terms_of_state(seen_from_lead)
        )
        following = [a._replace(shift=a.shift + 1) for a in self._place]
        self.transition, self._transition_on_q = self._in_terms_of_state(following)
        self._impact = np.eye(len(following), len(rule.covariance), -n_states)

    def _in_terms_of_state(self, arguments: Sequence[Argument]) -> tuple[Matrix, Matrix]:
        """The loadings on X and on q. Next period's shocks have none."""
        on_state = np.zeros((len(arguments), len(self._place)))
        on_q = np.zeros((len(arguments), len(self.rule.first)))
        for row, argument in enumerate(arguments):
            if argument in self._place:
                on_state[row, self._place[argument]] = 1
            elif not argument.is_shock:
                on_state[row, : self._width] = self.rule.first[argument.number]
                on_q[row, argument.number] = 1
        return on_state, on_q

    def mean(self, flow: Expansion, extra: Matrix | None = None) -> float:
        """The unconditional mean of the flow plus ½ X' extra X. NaN if that has a unit root."""
        part, drift, on_state = self._part, self._drift, flow.slope @ self.loading
        variance, persistence = self._stationary_moments
        on_push = on_state @ part.basis @ persistence
        weights = self._weights_on_q(flow, part.basis @ on_push)
        mean = flow.level + self._expected(weights, self._curvature(flow, weights, extra), variance)
        if drift is None:
            return mean
        direct = self._curvature(flow, flow.slope @ self._loading_on_q, extra)
        if drift.largest_effect(on_state, direct) > _RELATIVE_NOISE * self._size(flow, weights):
            return np.nan
        return mean + float(on_push @ drift.before_shocks)

    def _size(self, flow: Expansion, weights: Vector) -> float:
        """The size of the flow's terms before any of them cancel."""
        sizes = np.abs(self.loading).max(axis=1, initial=0).clip(_LEAST_SIZE * self.argument_units)
        size = np.abs(flow.slope) @ sizes + sizes @ np.abs(flow.curvature) @ sizes
        if self.rule.second is not None:
            size += np.abs(weights) @ np.abs(self.rule.second).max(axis=(1, 2))
        return float(size)

    @cached_property
    def _part(self) -> StationaryPart:
        size, first = len(self.transition), np.hstack([self.transition, self._impact])
        return stationary_part(
            Rule(1, np.zeros(size), np.arange(size), self.rule.covariance, first)
        )

    @cached_property
    def _drift(self) -> _Drift | None:
        part, z = self._part, slice(self._width)
        if not part.drifting.size:
            return None
        curvatures = np.zeros((len(part.transition), *part.drifting.shape))
        if self.rule.second is not None:
            pushes = part.basis.T @ self._transition_on_q
            curvatures[:, z] = np.tensordot(pushes, self.rule.second @ part.drifting[z], axes=1)
        return _Drift(self.transition, part, curvatures)

    @cached_property
    def _stationary_moments(self) -> tuple[Matrix, Matrix]:
        """The variance of the part of X that decays, and the sum of its transition's powers."""
        part = self._part
        paths = self._drift.decaying if self._drift else part.basis
        variance = solve_lyapunov(part.transition, part.impact @ part.impact.T)
        return paths @ variance @ paths.T, np.linalg.inv(np.eye(len(variance)) - part.transition)

    def _weights_on_q(self, flow: Expansion, on_next_state: Vector) -> Vector:
        weights: Vector = flow.slope @ self._loading_on_q + on_next_state @ self._transition_on_q
        return weights

    def _curvature(self, flow: Expansion, weights: Vector, extra: Matrix | None) -> Matrix:
        total: Matrix = self.loading.T @ flow.curvature @ self.loading
        if self.rule.second is not None:
            total[: self._width, : self._width] += np.tensordot(weights, self.rule.second, axes=1)
        return total if extra is None else total + extra

    def _expected(self, weights: Vector, curvature: Matrix, variance: Matrix) -> float:
        risk = 0.0 if self.rule.risk is None else weights @ self.rule.risk
        return float(risk + np.vdot(curvature, variance)) / 2


class Lifetime(Stacked):
    """V = U + E[D V(+1)], for one discount D and any period utility U.

    Around V̄ = Ū / (1 - D̄) this is the sum of the flow U + V̄ D, discounted at D̄, and of the product
    of the first-order terms of D and V(+1).
    """

    def __init__(
        self,
        rule: Rule,
        arguments: Sequence[Argument],
        discount: Expansion,
        units: Vector | None = None,
    ) -> None:
        super().__init__(rule, arguments, units)
        self._discount, self._beta = discount, discount.level
        identity = np.eye(len(self.transition))
        self._discounted_powers = np.linalg.inv(identity - self._beta * self.transition)

    def unconditional(self, utility: Expansion) -> float:
        """The mean of V. NaN if it has a unit root."""
        flow, _, product = self._flow(utility)
        return self.mean(flow, product) / (1 - self._beta)

    def conditional(self, utility: Expansion) -> float:
        """V with the past at the steady state and no shock yet. NaN if the sum diverges."""
        flow, on_state, product = self._flow(utility)
        start, variance = self._from_steady_state
        weights = self._weights_on_q(flow, self._beta * on_state)
        average = self._expected(weights, self._curvature(flow, weights, product), variance)
        return (flow.level + average) / (1 - self._beta) + float(on_state @ start)

    def _flow(self, utility: Expansion) -> tuple[Expansion, Vector, Matrix]:
        """The flow, the first-order loading of V on X, and the curvature of the product."""
        discount, steady = self._discount, utility.level / (1 - self._beta)
        slope = utility.slope + steady * discount.slope
        flow = Expansion(utility.level, slope, utility.curvature + steady * discount.curvature)
        on_state = slope @ self.loading @ self._discounted_powers
        half = np.outer(discount.slope @ self.loading, on_state @ self.transition)
        return flow, on_state, half + half.T

    @cached_property
    def _from_steady_state(self) -> tuple[Vector, Matrix]:
        """The mean of X at its first date, and the discounted average of its variance."""
        rule, a, beta, z = self.rule, self.transition, self._beta, slice(self._width)
        noise = self._impact @ rule.covariance @ self._impact.T
        mean, variance = np.zeros(len(a)), np.zeros_like(a)
        for _ in range(self.lead):
            mean = a @ mean
            if rule.second is not None:
                q = (np.tensordot(rule.second, variance[z, z], axes=2) + rule.risk) / 2
                mean += self._transition_on_q @ q
            variance = a @ variance @ a.T + noise
        part = self._part
        if part.drifting.size:
            roots = np.linalg.eigvals(part.drifting.T @ a @ part.drifting)
            if beta * np.abs(roots).max() ** 2 >= 1:
                return mean, np.full_like(a, np.nan)
        return mean, solve_lyapunov(np.sqrt(beta) * a, (1 - beta) * variance + beta * noise)
