"""Derivatives of the steady state and of the first-order rule by k parameters θ.

The rule R = [G, H] (n × (s + m)) has the rows R_s for the states and R_f for the forward variables.
With J = [lag, current, lead, shock] it solves

    J Z = 0,    Z = [[I, 0]; R; G_f R_s; [0, I]].

Let M be the weight on y once y(+1) is put in, and K = M⁻¹ lead. A change dJ then gives

    dR = -M⁻¹ dJ Z - K dG_f R_s,

whose rows f and first s columns are a Sylvester equation for dG_f. `slopes` solves it once for each
parameter. `gradient` solves its transpose once, for all of them together.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.numerics.lapack import lapack
from smallopen.numerics.linear import row_scales
from smallopen.numerics.matrix_equations import solve_sylvester
from smallopen.perturbation.rule import Rule
from smallopen.perturbation.solve import Perturbation
from smallopen.records import record
from smallopen.steady.derivatives import Pullback, differences


class RuleSlopes(NamedTuple):
    """`found.rule.first`, `found.rule.steady` and `found.point` by θ, which runs along axis 0."""

    first: Tensor
    steady: Matrix
    point: Matrix


class Derivatives(Protocol):
    """The model solved at first order, with derivatives by the parameters in θ, in that order."""

    @property
    def found(self) -> Perturbation: ...

    @property
    def extra_solutions(self) -> float:
        """What the differences that `gradient` needs cost, in solutions of the model."""

    def slopes(self) -> RuleSlopes:
        """The derivative of every coefficient."""

    def gradient(self, first: Matrix, steady: Vector, point: Vector | None = None) -> Vector:
        """That of one number, given its derivatives by the three parts that `RuleSlopes` names."""


@record
class ExactDerivatives:
    """Of a rule that solves the linearised equations. `pullback` is the steady state's."""

    found: Perturbation
    pullback: Pullback

    @property
    def extra_solutions(self) -> float:
        # A steady state that needs differences is perhaps a quarter of a solution's work.
        return self.pullback.evaluations / 4

    def gradient(self, first: Matrix, steady: Vector, point: Vector | None = None) -> Vector:
        linear, rule = self._linear, self.found.rule
        k, on_states = linear.on_news, rule.first[rule.states]
        through_expectations = solve_sylvester(
            k[linear.forward].T, rule.transition.T, k.T @ first @ on_states.T
        )
        weights = first.copy()
        weights[linear.forward, : len(rule.states)] -= through_expectations
        by_jacobian = linear.solve_transposed(weights) @ linear.arguments.T
        by_point = self._by_point(-by_jacobian[linear.rows, linear.columns], steady)
        return self.pullback.apply(by_point if point is None else by_point + point)

    def slopes(self) -> RuleSlopes:
        linear, rule = self._linear, self.found.rule
        k, on_states, entries = linear.on_news, rule.first[rule.states], len(linear.rows)
        identity = np.eye(entries + len(rule.steady))
        changes = self.pullback.apply(self._by_point(identity[:entries], identity[entries:]))
        first = np.empty((len(changes), *rule.first.shape))
        jacobian = np.zeros((len(rule.steady), len(linear.arguments)))
        for own, change in zip(first, changes[:, :entries], strict=True):
            jacobian[linear.rows, linear.columns] = change
            direct = -linear.solve(jacobian @ linear.arguments)
            expected = solve_sylvester(
                k[linear.forward], rule.transition, direct[linear.forward, : len(rule.states)]
            )
            own[:] = direct - k @ expected @ on_states
        point = self.pullback.apply(np.eye(len(self.found.point)))
        return RuleSlopes(first, changes[:, entries:], point)

    def _by_point(self, by_entries: Tensor, by_steady: Tensor) -> Tensor:
        """Weights on the point, from those on the entries of J and on the rule's steady state."""
        compiled = self.found.compiled
        declared, adjoint = len(compiled.system.variables), compiled.dynamic.adjoint
        weights = np.concatenate([by_entries, by_steady[declared:]])
        by_point = adjoint(self.pullback.moving)(self.found.point, weights)
        by_point[:declared] += by_steady[:declared]
        return by_point

    @cached_property
    def _linear(self) -> "_SolvedJacobian":
        return _SolvedJacobian(self.found)


class _SolvedJacobian:
    """The places of J's entries, Z as `arguments`, K as `on_news`, and solutions with M."""

    def __init__(self, found: Perturbation) -> None:
        dynamic, rule = found.compiled.dynamic, found.rule
        self.rows, columns, values = dynamic.derivatives(1, dynamic.with_auxiliaries(found.point))
        self.columns, self.forward = columns[:, 0], dynamic.forward
        (n, width), s = rule.first.shape, len(rule.states)
        jacobian = np.zeros((n, len(dynamic.columns)))
        jacobian[self.rows, self.columns] = values
        current, lead = jacobian[:, s : s + n], jacobian[:, s + n : s + n + len(self.forward)]
        expected, identity = rule.first[self.forward, :s], np.eye(width)
        current[:, rule.states] += lead @ expected
        self._scales = row_scales(current)[:, None]
        self._lu, self._pivots, _ = lapack.dgetrf(current * self._scales)
        self.on_news = self.solve(lead)
        self.arguments = np.concatenate(
            [identity[:s], rule.first, expected @ rule.first[rule.states], identity[s:]]
        )

    def solve(self, right: Matrix) -> Matrix:
        return self._solve(right * self._scales, 0)

    def solve_transposed(self, right: Matrix) -> Matrix:
        solution: Matrix = self._solve(right, 1) * self._scales
        return solution

    def _solve(self, right: Matrix, transposed: int) -> Matrix:
        return lapack.dgetrs(self._lu, self._pivots, right, transposed)[0] if right.size else right


@record
class DifferencedDerivatives:
    """Of a rule that is found in another way, as under discretion: by calling `solve` nearby."""

    found: Perturbation
    solve: Callable[[Mapping[str, float]], Perturbation]
    theta: Mapping[str, float]

    @property
    def extra_solutions(self) -> float:
        return 2 * len(self.theta)

    def gradient(self, first: Matrix, steady: Vector, point: Vector | None = None) -> Vector:
        slopes = self.slopes()
        total: Vector = np.tensordot(slopes.first, first, 2) + slopes.steady @ steady
        return total if point is None else total + slopes.point @ point

    def slopes(self) -> RuleSlopes:
        def coefficients(theta: Mapping[str, float]) -> Vector:
            found = self.solve(theta)
            return np.concatenate([found.rule.first.ravel(), found.rule.steady, found.point])

        rule, rows = self.found.rule, differences(coefficients, self.theta)
        first, steady, point = np.split(rows, np.cumsum([rule.first.size, len(rule.steady)]), 1)
        return RuleSlopes(first.reshape(len(rows), *rule.first.shape), steady, np.nan_to_num(point))


def through_logarithms(
    levels: Rule, logs: Rule, by_first: Matrix, by_steady: Vector
) -> tuple[Matrix, Vector]:
    """Derivatives by the rule in `logs`, as derivatives by the same rule in `levels`.

    With u the steady state of a logged variable, and 1 for any other and for shocks, the first
    has the coefficients first[i, j] u[j] / u[i], and the steady state log u.
    """
    logged = logs.steady != levels.steady
    units, n = np.where(logged, levels.steady, 1.0), len(levels.states)
    elasticities = by_first * logs.first
    by_log_units = by_steady - elasticities.sum(axis=1)
    by_log_units[levels.states] += elasticities[:, :n].sum(axis=0)
    by_first = by_first / units[:, None]
    by_first[:, :n] *= units[levels.states]
    return by_first, np.where(logged, by_log_units / units, by_steady)
