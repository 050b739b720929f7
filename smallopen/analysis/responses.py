"""Impulse responses."""

from dataclasses import replace

import numpy as np

from smallopen.analysis.simulation import simulate
from smallopen.arrays import Matrix, Tensor
from smallopen.solvers.linear import cholesky_factor
from smallopen.solvers.rule import Rule


def impulses(rule: Rule, shocks: list[int], size: float | None = None) -> Matrix:
    """One row a shock: its column of the Cholesky factor, or that scaled to move it by `size`."""
    rows = cholesky_factor(rule.covariance).T[shocks]
    if size is not None:
        for row, shock in zip(rows, shocks, strict=True):
            row[shock] = row[shock] or 1.0
            row *= size / row[shock]
    return rows


def impulse_responses(rule: Rule, impulses: Matrix, periods: int) -> Tensor:
    """The expected change, periods × impulses × variables, when an impulse is added to the shocks.

    At order 2 the first-order states have mean zero, so the terms that multiply the impulse by
    them or by other shocks vanish, and the risk term is the same with and without the impulse.
    What is left is the pruned path after the impulse alone.
    """
    shocks = np.zeros((periods, *impulses.shape))
    shocks[0] = impulses
    if rule.risk is not None:
        rule = replace(rule, risk=np.zeros_like(rule.risk))
    return simulate(rule, shocks)
