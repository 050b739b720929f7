"""How many digits a higher-order rule loses when its terms are added up.

States that move almost in step get huge coefficients of opposite signs. Each can be right while
their sum, at the points that the model visits, is only rounding error.
"""

import math

import numpy as np

from smallopen.arrays import Matrix, Tensor
from smallopen.numerics.linear import cholesky_factor
from smallopen.perturbation.rule import Rule

_NEGLIGIBLE = 1e-6
"""A variable that moves this much less than the liveliest one is measured against that."""


def rounding_share(rule: Rule) -> float:
    """The least rounding error, as a share of a variable's movement, one period after a shock."""
    impact = rule.on_shocks @ cholesky_factor(rule.covariance)
    z = impact[rule.states]
    movement, gross = np.abs(impact) + np.abs(rule.on_states @ z), np.zeros_like(impact)
    for term in (rule.second, rule.third):
        if term is not None:
            on_states = term[(slice(None),) + (slice(len(z)),) * (term.ndim - 1)].copy()
            movement += np.abs(_at_each_column(on_states, z))
            gross += _at_each_column(np.abs(on_states, out=on_states), np.abs(z))
    size = movement.max(axis=1, initial=0)
    size = np.maximum(size, _NEGLIGIBLE * size.max() + np.finfo(float).tiny)
    return float(np.finfo(float).eps * (gross.max(axis=1, initial=0) / size).max())


def _at_each_column(term: Tensor, z: Matrix) -> Matrix:
    values: Tensor = np.tensordot(term, z / math.factorial(term.ndim - 1), axes=1)
    while values.ndim > 2:
        values = np.einsum("...ij,ij->...j", values, z)
    return values
