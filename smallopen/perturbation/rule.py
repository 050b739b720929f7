"""A decision rule: the Taylor expansion of the solution around the steady state."""

import math
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Flags, Indices, Matrix, Tensor, Vector
from smallopen.numerics.linear import cholesky_factor
from smallopen.numerics.matrix_equations import in_each_place, on_each_axis
from smallopen.records import record

NOISE = 1e-12
"""A movement below this share of a variable's unit is rounding error."""
_NEGLIGIBLE = 1e-6
"""A variable that moves this much less than the most volatile one is measured against that."""


class Term(NamedTuple):
    """The order at which a term enters, and how many of its axes run over z."""

    order: int
    axes: int


TERMS = {
    "first": Term(1, 1),
    "second": Term(2, 2),
    "risk": Term(2, 0),
    "third": Term(3, 3),
    "risk_slope": Term(3, 1),
}
HIGHEST_ORDER = 3


@record
class Rule:
    """y = steady + first z + ½ (second[z, z] + risk) + ⅙ third[z, z, z] + ½ risk_slope z.

    z holds last period's `states` (rows of y) less their steady state, and then the shocks, whose
    covariance matrix is `covariance`. Each term has one row a variable, and its other axes run
    over z. A linear model has only `first` at any order.
    """

    order: int
    steady: Vector
    states: Indices
    covariance: Matrix
    first: Matrix
    second: Tensor | None = None
    risk: Vector | None = None
    third: Tensor | None = None
    risk_slope: Matrix | None = None

    @property
    def terms(self) -> dict[str, Tensor]:
        """The terms that the rule has, by name."""
        return {name: term for name in TERMS if (term := getattr(self, name)) is not None}

    @property
    def on_states(self) -> Matrix:
        return self.first[:, : len(self.states)]

    @property
    def on_shocks(self) -> Matrix:
        return self.first[:, len(self.states) :]

    @property
    def transition(self) -> Matrix:
        """How the states depend on their last values, at first order."""
        return self.on_states[self.states]

    def of_order(self, order: int) -> "Rule":
        """The same rule without its terms above `order`."""
        terms = {name: term for name, term in self.terms.items() if TERMS[name].order <= order}
        return Rule(min(order, self.order), self.steady, self.states, self.covariance, **terms)

    def keeping(self, rows: Indices) -> "Rule":
        """The rule for `rows`, in that order, followed by the states that are not among them."""
        is_left_out = np.ones(len(self.steady), dtype=bool)
        is_left_out[rows] = False
        selected = np.concatenate([rows, self.states[is_left_out[self.states]]]).astype(int)
        if np.array_equal(selected, np.arange(len(self.steady))):
            return self
        place = np.zeros(len(self.steady), dtype=int)
        place[selected] = np.arange(len(selected))
        terms = {name: term[selected] for name, term in self.terms.items()}
        return Rule(self.order, self.steady[selected], place[self.states], self.covariance, **terms)

    def differenced(self, rows: Indices) -> tuple["Rule", Indices]:
        """The rule with more rows, and which they are, for y - y(-1) of the variables `rows`."""
        n, s = len(self.steady), len(self.states)
        states = np.concatenate([self.states, np.setdiff1d(rows, self.states)])
        terms = {}
        for name, term in self.terms.items():
            term = np.concatenate([term, term[rows]])
            for axis in range(1, term.ndim):
                term = np.insert(term, [s] * (len(states) - s), 0.0, axis)
            terms[name] = term
        terms["first"][n:, : len(states)] -= rows[:, None] == states
        steady = np.concatenate([self.steady, np.zeros(len(rows))])
        return Rule(self.order, steady, states, self.covariance, **terms), n + np.arange(len(rows))

    def in_logs(self, logged: Flags) -> "Rule":
        """The expansion in the logarithms of the `logged` variables, which must be positive."""
        unit = np.where(logged, self.steady, 1.0)
        z_unit = np.concatenate([unit[self.states], np.ones(len(self.covariance))])
        n, width = self.first.shape
        # First in relative deviations; then exp() goes in on the states and log() on the result.
        g = {
            name: on_each_axis((self.terms[name].T / unit).T, np.diag(z_unit))
            if name in self.terms
            else np.zeros((n, *[width] * term.axes))
            for name, term in TERMS.items()
            if term.order <= self.order
        }
        first, curved = g["first"], np.flatnonzero(logged[self.states])
        own = first * logged[:, None]
        if self.order > 2:
            cross = np.zeros_like(g["third"])
            cross[:, :, curved, curved] = g["second"][:, :, curved]
            g["third"] += in_each_place(cross)
            g["third"][:, curved, curved, curved] += first[:, curved]
        if self.order > 1:
            g["second"][:, curved, curved] += first[:, curved]
        if self.order > 2:
            g["third"] -= in_each_place(np.einsum("ia,ibc->iabc", own, g["second"]))
            g["third"] += 2 * np.einsum("ia,ib,ic->iabc", own, first, first)
            g["risk_slope"] -= own * g["risk"][:, None]
        if self.order > 1:
            g["second"] -= own[:, :, None] * first[:, None, :]
        steady = np.where(logged, np.log(unit), self.steady)
        return Rule(self.order, steady, self.states, self.covariance, **g)


def in_units(rule: Rule, units: Vector) -> Rule:
    """The rule for y / units, so that one threshold of noise suits every variable.

    Shocks are in standard deviations, and one without variance is switched off.
    """
    shocks = np.sqrt(rule.covariance.diagonal())
    divisor = np.where(shocks > 0, shocks, 1)
    covariance = rule.covariance / np.outer(divisor, divisor)
    terms = rescaled(rule, units, shocks)
    return Rule(rule.order, rule.steady / units, rule.states, covariance, **terms)


def rescaled(rule: Rule, units: Vector, shock_units: Vector) -> dict[str, Tensor]:
    """The terms of the rule for y / units and u / shock_units."""
    z_units, terms = np.concatenate([units[rule.states], shock_units]), {}
    for name, term in rule.terms.items():
        terms[name] = term / units.reshape(-1, *[1] * (term.ndim - 1))
        for trailing in range(term.ndim - 1):
            terms[name] *= z_units.reshape(-1, *[1] * trailing)
    return terms


def rounding_share(rule: Rule, negligible: float) -> float:
    """The least rounding error, as a share of a variable's movement, one period after a shock.

    States that move almost in step get huge coefficients of opposite signs, whose sum loses digits.
    If a quick upper bound on the share is `negligible`, that bound is returned.
    """
    impact = rule.on_shocks @ cholesky_factor(rule.covariance)
    z = impact[rule.states]
    movement, gross = np.abs(impact) + np.abs(rule.on_states @ z), np.zeros_like(impact)
    terms = [term for term in (rule.second, rule.third) if term is not None]
    reach = np.abs(z).sum(axis=0).max(initial=0)
    at_most = sum(_row_norms(term) * reach ** (term.ndim - 1) for term in terms)
    if (bound := _share(np.asarray(at_most), movement)) <= negligible:
        return bound
    for term in terms:
        on_states = term[(slice(None),) + (slice(len(z)),) * (term.ndim - 1)].copy()
        movement += np.abs(_at_each_column(on_states, z))
        gross += _at_each_column(np.abs(on_states, out=on_states), np.abs(z))
    return _share(gross.max(axis=1, initial=0), movement)


def _row_norms(term: Tensor) -> Vector:
    rows = term.reshape(len(term), -1)
    norms: Vector = np.sqrt(np.vecdot(rows, rows))
    return norms


def _share(gross: Vector, movement: Matrix) -> float:
    size = movement.max(axis=1, initial=0)
    size = np.maximum(size, _NEGLIGIBLE * size.max() + np.finfo(float).tiny)
    return float(np.finfo(float).eps * (gross / size).max())


def _at_each_column(term: Tensor, z: Matrix) -> Matrix:
    values: Tensor = np.tensordot(term, z / math.factorial(term.ndim - 1), axes=1)
    while values.ndim > 2:
        values = np.einsum("...ij,ij->...j", values, z)
    return values
