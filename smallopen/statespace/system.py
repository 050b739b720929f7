"""The linear Gaussian system that the filter and the smoother work on."""

from dataclasses import dataclass

import numpy as np

from smallopen.arrays import Indices, Matrix
from smallopen.numerics.lyapunov import solve_lyapunov
from smallopen.perturbation.rule import Rule

WIDE_VARIANCE = 10.0


@dataclass(frozen=True, eq=False)
class StateSpace:
    """x = A x(-1) + B u and y = C x(-1) + D u + e, in deviations, with Var u = Q and Var e = H.

    x are the rule's states and y its `observed` rows. x(0) has its stationary distribution, unless
    `wide`: then every variable of period 1 is independent, with the variance WIDE_VARIANCE.
    """

    rule: Rule
    observed: Indices
    errors: Matrix
    wide: bool = False

    def matrices(self) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        """A, B, C and D."""
        rule, n = self.rule, len(self.rule.states)
        states, observed = rule.first[rule.states], rule.first[self.observed]
        return states[:, :n], states[:, n:], observed[:, :n], observed[:, n:]

    def initial_variance(self) -> Matrix:
        """The variance of x(0), which counts for nothing under a wide start."""
        a, b, _, _ = self.matrices()
        if self.wide:
            return np.zeros_like(a)
        return solve_lyapunov(np.ascontiguousarray(a), b @ self.rule.covariance @ b.T)

    def wide_variance(self) -> Matrix:
        """The variance of y(1) and then x(1), under a wide start."""
        rows = np.concatenate([self.observed, self.rule.states])
        variance: Matrix = WIDE_VARIANCE * (rows[:, None] == rows)
        variance[: len(self.errors), : len(self.errors)] += self.errors
        return variance
