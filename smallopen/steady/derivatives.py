"""How the steady state moves with k parameters θ.

A point p holds the steady state and the parameters. Each function here gives the `Pullback` that
takes weights w on the point to (∂p/∂θ)' w.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.compiler.adjoint import Adjoint
from smallopen.compiler.system import CompiledSystem
from smallopen.errors import SoeError
from smallopen.model.closed_form import ClosedForm
from smallopen.model.system import System
from smallopen.numerics.linear import solve_if_regular
from smallopen.numerics.rounding import generic_numbers

_STEP = 1e-5
"""As a share of the parameter. It balances a central difference's own error against rounding."""
_LEAST_SIZE = 1e-3
"""A parameter that is smaller than this may be a zero, which says nothing about its unit."""


class Pullback(NamedTuple):
    """Only the names in `moving` change with θ. Weights are a vector, or one in each column.

    `evaluations` counts the steady states that are found for differences.
    """

    moving: frozenset[str]
    apply: Callable[[Tensor], Tensor]
    evaluations: int = 0


class ClosedFormDerivatives:
    """Of a steady state that `form` computes, by the parameters `names`."""

    def __init__(self, form: ClosedForm, system: System, names: Sequence[str]) -> None:
        self._own = [system.slots[name] for name in names]
        self._set = [system.slots[name] for name in form.results]
        self._adjoint = Adjoint(list(form.results.values()), system.slots, names)
        self._moving = frozenset(names).union(
            name
            for name, value in form.results.items()
            if any(leaf.name in names for leaf in value.leaves())
        )

    def at(self, before: list[float]) -> Pullback:
        """`before` is the point that the formulas were applied to."""

        def apply(weights: Tensor) -> Tensor:
            direct = weights.copy()
            direct[self._set] = 0.0
            total: Tensor = direct + self._adjoint(before, weights[self._set])
            return total[self._own]

        return Pullback(self._moving, apply)


class ImplicitDerivatives:
    """Of a steady state y that solves f(y, θ) = 0, for which ∂y/∂θ = -(∂f/∂y)⁻¹ ∂f/∂θ."""

    def __init__(self, compiled: CompiledSystem, names: Sequence[str]) -> None:
        self._static, system = compiled.static, compiled.system
        self._own = [system.slots[name] for name in names]
        self._adjoint = Adjoint(self._static.nodes, system.slots, names)
        self._moving = frozenset([*names, *system.variables])

    def at(self, point: list[float]) -> Pullback | None:
        """None where θ moves a steady state that is one of many."""
        size = len(self._static.nodes)
        if not self._adjoint(point, generic_numbers((size,))).any():
            return Pullback(self._moving, lambda weights: weights[self._own])
        inverse = solve_if_regular(self._static.jacobian(point), np.eye(size))
        if inverse is None:
            return None

        def apply(weights: Tensor) -> Tensor:
            total: Tensor = weights - self._adjoint(point, inverse.T @ weights[:size])
            return total[self._own]

        return Pullback(self._moving, apply)


def by_differences(
    steady: Callable[[Mapping[str, float]], list[float]], theta: Mapping[str, float], system: System
) -> Pullback:
    """For a steady state whose making is hidden, as a planner's or a MATLAB function's."""

    @cache
    def slopes() -> Matrix:
        # A parameter that nothing uses may have no value.
        return np.nan_to_num(differences(lambda values: np.array(steady(values)), theta))

    def apply(weights: Tensor) -> Tensor:
        rows = np.flatnonzero(slopes().any(axis=0))
        return slopes()[:, rows] @ weights[rows]

    return Pullback(frozenset(system.names), apply, 2 * len(theta))


def differences(
    function: Callable[[Mapping[str, float]], Vector], theta: Mapping[str, float]
) -> Matrix:
    """A row of slopes for each parameter: central, or one-sided where the other side fails."""
    rows = []
    for name, value in theta.items():
        step = _STEP * max(abs(value), _LEAST_SIZE)
        sides = []
        for moved in (value + step, value - step):
            try:
                sides.append((moved, function({**theta, name: moved})))
            except SoeError:
                if any(x == value for x, _ in sides):
                    raise
                sides.append((value, function(theta)))
        (high, above), (low, below) = sides
        rows.append((above - below) / (high - low))
    return np.array(rows) if rows else np.zeros((0, len(function(theta))))
