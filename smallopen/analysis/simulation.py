"""Paths of a decision rule under given shocks."""

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.solvers.linear import cholesky_factor
from smallopen.solvers.rule import Rule


def draw_shocks(rule: Rule, periods: int, samples: int, random: np.random.Generator) -> Tensor:
    """Gaussian shocks, periods × samples × shocks. Each sample takes its draws in turn."""
    draws = random.standard_normal((samples, periods, len(rule.covariance)))
    shocks: Tensor = draws.transpose(1, 0, 2) @ cholesky_factor(rule.covariance).T
    return shocks


def simulate(
    rule: Rule, shocks: Tensor, start: Vector | None = None, pruning: bool = True
) -> Tensor:
    """Deviations from the steady state, periods × samples × variables.

    `start` is the states' deviation in period 0. With pruning, second-order terms are computed
    from the first-order path alone, so that a stable rule cannot explode.
    """
    periods, samples, _ = shocks.shape
    paths = np.empty((periods, samples, len(rule.steady)))
    states = np.zeros((samples, len(rule.states))) + (0.0 if start is None else start)
    correction = np.zeros_like(states)
    with np.errstate(over="ignore", invalid="ignore"):
        for t in range(periods):
            z = np.hstack([states, shocks[t]])
            paths[t] = linear = z @ rule.first.T
            if rule.second is not None and rule.risk is not None:
                curved = correction @ rule.on_states.T + (quadratic(rule.second, z) + rule.risk) / 2
                paths[t] += curved
                if pruning:
                    correction = curved[:, rule.states]
            states = (linear if pruning else paths[t])[:, rule.states]
    return paths


def quadratic(second: Tensor, z: Matrix) -> Matrix:
    """second[z, z] for each row of z."""
    n, width = len(second), z.shape[1]
    values: Matrix = (z[:, :, None] * z[:, None, :]).reshape(len(z), -1) @ second.reshape(
        n, width * width
    ).T
    return values
