"""The linear Gaussian system that the filter and the smoother work on."""

import math
from enum import Enum

import numpy as np

from smallopen.arrays import Indices, Matrix, Vector
from smallopen.numerics.lyapunov import solve_lyapunov
from smallopen.perturbation.rule import Rule
from smallopen.perturbation.stationary import UNIT_ROOT_FROM
from smallopen.records import record

WIDE_VARIANCE = 10.0


class Start(Enum):
    """What is known of the state before any data."""

    STATIONARY = "stationary"
    """x(0) has its stationary distribution."""
    WIDE = "wide"
    """Every variable of period 1 is independent, with the variance WIDE_VARIANCE."""
    DIFFUSE = "diffuse"
    """x(0) has an infinite variance along its unit roots, and is stationary otherwise."""


@record
class StateSpace:
    """x = A x(-1) + B u and y = C x(-1) + D u + e, in deviations, with Var u = Q and Var e = H.

    x are the rule's states and y its `observed` rows. The diffuse start takes a root above
    `unit_root_from` for a unit root, and judges rounding error in the variables' `units`, which a
    badly scaled model needs. It fails if it finds more than `most_unit_roots`.
    """

    rule: Rule
    observed: Indices
    errors: Matrix
    start: Start = Start.STATIONARY
    unit_root_from: float = UNIT_ROOT_FROM
    units: Vector | None = None
    most_unit_roots: float = math.inf

    @property
    def rows(self) -> Indices:
        """The rule's rows for y and then x."""
        return np.concatenate([self.observed, self.rule.states])

    def matrices(self) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        """A, B, C and D."""
        rule, n = self.rule, len(self.rule.states)
        states, observed = rule.first[rule.states], rule.first[self.observed]
        return states[:, :n], states[:, n:], observed[:, :n], observed[:, n:]

    def initial_variance(self) -> Matrix:
        """The stationary variance of x(0), which counts for nothing under a wide start."""
        assert self.start is not Start.DIFFUSE
        if self.start is Start.WIDE:
            return np.zeros((len(self.rule.states),) * 2)
        a, b, _, _ = self.matrices()
        return solve_lyapunov(np.ascontiguousarray(a), b @ self.rule.covariance @ b.T)

    def wide_variance(self) -> Matrix:
        """The variance of y(1) and then x(1), under a wide start."""
        rows = self.rows
        variance: Matrix = WIDE_VARIANCE * (rows[:, None] == rows)
        variance[: len(self.errors), : len(self.errors)] += self.errors
        return variance
