"""The expected discounted sum of a function of the variables, from any state."""

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.lyapunov import solve_lyapunov
from smallopen.perturbation.rule import Rule
from smallopen.records import record


@record
class Quadratic:
    """level + first z + ½ second[z, z] + ½ risk, in the z of a rule: states, then shocks."""

    level: float
    first: Vector
    second: Matrix
    risk: float

    def at(self, z: Vector) -> float:
        return float(self.level + self.first @ z + (z @ self.second @ z + self.risk) / 2)


def along_rule(rule: Rule, level: float, slopes: Vector, curvature: Matrix) -> Quadratic:
    """The function with this value, gradient and Hessian in the rule's first variables."""
    n = len(slopes)
    second, risk = rule.first[:n].T @ curvature @ rule.first[:n], 0.0
    if rule.second is not None and rule.risk is not None:
        second = second + np.tensordot(slopes, rule.second[:n], axes=1)
        risk = float(slopes @ rule.risk[:n])
    return Quadratic(level, slopes @ rule.first[:n], second, risk)


def discounted_sum(rule: Rule, flow: Quadratic, discount: float) -> Quadratic:
    """The W with W = flow + β E W(+1), for β < 1."""
    n, step = len(rule.states), rule.first[rule.states]
    on_states = np.linalg.solve(np.eye(n) - discount * rule.transition.T, flow.first[:n])
    direct, risk = flow.second, flow.risk
    if rule.second is not None and rule.risk is not None:
        direct = direct + discount * np.tensordot(on_states, rule.second[rule.states], axes=1)
        risk += discount * float(on_states @ rule.risk[rule.states])
    squares = solve_lyapunov(np.sqrt(discount) * rule.transition.T, direct[:n, :n])
    second = direct + discount * step.T @ squares @ step
    risk += discount * float(np.sum(second[n:, n:] * rule.covariance))
    first = flow.first + discount * on_states @ step
    return Quadratic(flow.level / (1 - discount), first, second, risk / (1 - discount))
