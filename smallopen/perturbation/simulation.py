"""Paths of a decision rule under given shocks."""

import math
from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Indices, Matrix, Tensor, Vector
from smallopen.numerics.linear import cholesky_factor
from smallopen.numerics.recursion import Step, iterate
from smallopen.numerics.schur import largest_root
from smallopen.perturbation.rule import Rule

_CELLS_AT_ONCE = 250_000


def draw_shocks(rule: Rule, periods: int, samples: int, random: "np.random.Generator") -> Tensor:
    """Gaussian shocks, periods × samples × shocks. Each sample takes its draws in turn."""
    draws = random.standard_normal((samples, periods, len(rule.covariance)))
    shocks: Tensor = draws.transpose(1, 0, 2) @ cholesky_factor(rule.covariance).T
    return shocks


class RandomPath(NamedTuple):
    """Periods × shocks, and the deviations from the steady state as periods × variables."""

    shocks: Matrix
    gaps: Matrix


RandomPaths = Callable[[Rule, int, int, tuple[float, ...], bool], RandomPath]
"""`random_path`, or a version of it that remembers its results."""


def random_path(
    rule: Rule, periods: int, seed: int, start: tuple[float, ...], pruning: bool
) -> RandomPath:
    """One path under Gaussian shocks. With an empty `start`, it starts at the steady state."""
    shocks = draw_shocks(rule, periods, 1, np.random.default_rng(seed))
    gaps = simulate(rule, shocks, np.array(start) if start else None, pruning)
    return RandomPath(shocks[:, 0], gaps[:, 0])


def simulate(
    rule: Rule, shocks: Tensor, start: Vector | None = None, pruning: bool = True
) -> Tensor:
    """Deviations from the steady state, periods × samples × variables.

    `start` is the states' deviation in period 0.
    """
    if rule.second is not None and not pruning:
        return _unpruned(rule, shocks, start)
    total, *higher = pruned_parts(rule, shocks, start)
    for part in higher:
        total += part
    return total


def pruned_parts(rule: Rule, shocks: Tensor, start: Vector | None = None) -> list[Tensor]:
    """The path's part of each order (Andreasen, Fernández-Villaverde and Rubio-Ramírez 2018):

        a = first z,    z = (a(-1)[states], u),
        b = G b(-1)[states] + ½ (second[z, z] + risk),
        c = G c(-1)[states] + ⅙ third[z, z, z] + second[z, (b(-1)[states], 0)] + ½ risk_slope z,

    where G is `on_states`. Each is periods × samples × variables, and linear in its own past.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        first, states = _linear_path(rule, shocks @ rule.on_shocks.T, start)
        if rule.second is None or rule.risk is None:
            return [first]
        z = np.concatenate([states, shocks], axis=2)
        square = _Polynomial(rule.second)
        second, correction = _linear_path(rule, square(z) + rule.risk / 2)
        if rule.third is None or rule.risk_slope is None:
            return [first, second]
        correction = np.concatenate([correction, np.zeros_like(shocks)], axis=2)
        forcing = _Polynomial(rule.third)(z) + square.slope(z, correction)
        return [first, second, _linear_path(rule, forcing + z @ rule.risk_slope.T / 2)[0]]


def polynomial_form(term: Tensor) -> tuple[Indices, Matrix]:
    """term[z, ..., z] / k! as its distinct products (k × m) and their coefficients (m × rows)."""
    degree = term.ndim - 1
    combinations = list(combinations_with_replacement(range(term.shape[1]), degree))
    products = np.array(combinations, dtype=int).reshape(-1, degree).T
    repeats = (products[1:] == products[:-1]).sum(axis=0)
    factorials = np.array([math.factorial(k + 1) for k in range(degree)])
    return products, term[:, *products].T / factorials[repeats, None]


class _Polynomial:
    """term[z, ..., z] / k!, for any array whose last axis is z."""

    def __init__(self, term: Tensor) -> None:
        products, weights = polynomial_form(term)
        present = weights.any(axis=1)
        self._products, self._weights = products[:, present], weights[present]

    def __call__(self, z: Tensor) -> Tensor:
        return self._of_factors([z] * len(self._products))

    def slope(self, z: Tensor, direction: Tensor) -> Tensor:
        """term[z, direction], for a term of degree 2."""
        slope: Tensor = self._of_factors([z, direction]) + self._of_factors([direction, z])
        return slope

    def _of_factors(self, factors: list[Tensor]) -> Tensor:
        *leading, width = factors[0].shape
        points = math.prod(leading)
        columns = [factor.reshape(points, width).T for factor in factors]
        values = np.empty((points, self._weights.shape[1]))
        step = max(16, _CELLS_AT_ONCE // max(1, len(self._weights)))
        for at in range(0, points, step):
            product = columns[0][:, at : at + step][self._products[0]]
            for factor, places in zip(columns[1:], self._products[1:], strict=True):
                product *= np.ascontiguousarray(factor[:, at : at + step])[places]
            values[at : at + step] = product.T @ self._weights
        return values.reshape(*leading, -1)


def _linear_path(rule: Rule, forcing: Tensor, start: Vector | None = None) -> tuple[Tensor, Tensor]:
    """The path of y = on_states y(-1)[states] + forcing, and that of the lagged states."""
    transposed = np.ascontiguousarray(rule.transition.T)
    states = _lagged_states(
        rule, lambda x, u: x @ transposed + u, forcing[:, :, rule.states], start
    )
    flat = states.reshape(math.prod(forcing.shape[:2]), len(rule.states))
    forcing += (flat @ rule.on_states.T).reshape(forcing.shape)
    return forcing, states


def _unpruned(rule: Rule, shocks: Tensor, start: Vector | None) -> Tensor:
    """Only the states need a loop. The other variables follow from them, all periods at once."""
    next_states = _whole_rule(rule, rule.states)
    with np.errstate(over="ignore", invalid="ignore"):
        states = _lagged_states(
            rule, lambda x, u: next_states(np.concatenate([x, u], axis=1)), shocks, start
        )
        variables = _whole_rule(rule, np.arange(len(rule.steady)))
        z = np.concatenate([states, shocks], axis=2)
        return variables(z.reshape(-1, z.shape[2])).reshape(*z.shape[:2], -1)


def _whole_rule(rule: Rule, rows: Indices) -> Callable[[Tensor], Tensor]:
    """The deviations of the variables `rows`, as a function of z."""
    assert rule.risk is not None
    slopes = rule.first if rule.risk_slope is None else rule.first + rule.risk_slope / 2
    constant, slopes = rule.risk[rows] / 2, slopes[rows].T
    curves = [_Polynomial(term[rows]) for term in (rule.second, rule.third) if term is not None]

    def values(z: Tensor) -> Tensor:
        total: Tensor = z @ slopes + constant
        for curve in curves:
            total += curve(z)
        return total

    return values


def _lagged_states(rule: Rule, step: Step, inputs: Tensor, start: Vector | None) -> Tensor:
    first = np.zeros((inputs.shape[1], len(rule.states))) + (0.0 if start is None else start)
    return iterate(step, first, inputs, lambda: largest_root(rule.transition))
