"""The stationary part of a rule, so that one unit root does not spoil every moment."""

from dataclasses import dataclass

import numpy as np

from smallopen.arrays import Flags, Matrix
from smallopen.errors import ConvergenceError
from smallopen.numerics.lapack import sorted_schur
from smallopen.numerics.linear import cholesky_factor
from smallopen.perturbation.filters import Filter, removes_root
from smallopen.perturbation.rule import Rule

UNIT_ROOT_FROM = 1 - 1e-6
_RELATIVE_NOISE = 1e-9
_ABSOLUTE_NOISE = 1e-11


@dataclass(frozen=True, eq=False)
class StationaryPart:
    """s = transition s(-1) + impact e, and y = on_states s(-1) + on_shocks e, with e ~ N(0, I).

    s is `basis`' times the rule's states; `drifting` spans the rest, where the unit roots are.
    The equation for y holds for the variables marked `stationary`.
    """

    transition: Matrix
    impact: Matrix
    on_states: Matrix
    on_shocks: Matrix
    basis: Matrix
    drifting: Matrix
    stationary: Flags


def stationary_part(rule: Rule, filter_: Filter | None = None) -> StationaryPart:
    """Split off the unit roots, except those that the filter removes."""

    def drifts(real: float, imaginary: float) -> bool:
        root = complex(real, imaginary)
        return abs(root) > UNIT_ROOT_FROM and not (filter_ and removes_root(filter_, root))

    transition, count = rule.transition, 0
    vectors = np.eye(len(transition))
    if len(transition):
        try:
            triangle, rotation, count = sorted_schur(transition, drifts)
        except np.linalg.LinAlgError:
            raise ConvergenceError(
                "a root is too close to one to tell whether it is a unit root",
                hint="use sample moments, with --samples and --periods",
            ) from None
        if count:
            transition, vectors = triangle[count:, count:], rotation
    drifting, basis = vectors[:, :count], vectors[:, count:]
    on_shocks = rule.on_shocks @ cholesky_factor(rule.covariance)
    return StationaryPart(
        transition,
        basis.T @ on_shocks[rule.states],
        rule.on_states @ basis,
        on_shocks,
        basis,
        drifting,
        is_noise(rule.on_states @ drifting, rule.on_states),
    )


def is_noise(part: Matrix, whole: Matrix) -> Flags:
    """For each row, whether `part` is no more than the rounding error of `whole`."""
    largest = np.abs(whole).max(axis=1, initial=0)
    noise: Flags = (
        np.abs(part).max(axis=1, initial=0) <= _RELATIVE_NOISE * largest + _ABSOLUTE_NOISE
    )
    return noise
