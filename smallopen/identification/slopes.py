"""How the state-space system moves with k estimated values θ.

With p observed series, n states and m shocks, the system is

    [y - μ - g t; x] = M [x(-1); u] + [e; 0],    M = [[C, D], [A, B]],    Var u = Q,    Var e = H.

Each variable is measured in its own unit, so nothing that follows depends on the file's units.
"""

from dataclasses import replace

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.estimation.posterior import Posterior
from smallopen.perturbation.rule import rescaled
from smallopen.perturbation.units import units_of, units_of_slopes
from smallopen.records import record
from smallopen.statespace.system import StateSpace
from smallopen.steady.derivatives import differences


@record
class SystemSlopes:
    """The derivatives of M, Q, H, μ and g at `space`, with θ along axis 0.

    `means` are zero under prefilter. `units` are those of the rule's variables.
    """

    space: StateSpace
    system: Tensor
    shocks: Tensor
    errors: Tensor
    means: Matrix
    trends: Matrix
    units: Vector


def slopes_at(posterior: Posterior, values: Vector, units: Vector | None = None) -> SystemSlopes:
    settings, observed, k = posterior.settings, posterior.observed, len(values)
    derivatives, point = posterior.differentiated(values)
    theta, rule, by_theta = posterior.parameters(values), point.found.rule, derivatives.slopes()
    if units is None:
        units = units_of(point.found, len(rule.steady), in_logs=False)
    p, rows = len(observed), np.concatenate([observed, rule.states])
    at = [posterior.names.index(name) for name in theta]
    system, (means, trends) = np.zeros((k, *rule.first[rows].shape)), np.zeros((2, k, p))
    system[at], means[at] = by_theta.first[:, rows], by_theta.steady[:, observed]
    if settings.trends:
        trends[at] = _trend_slopes(posterior, values)
    data_units = units[observed]
    if settings.loglinear:
        # At first order, the logarithm of y is that of its steady state plus y over that.
        system[:, :p] -= (means / rule.steady[observed])[:, :, None] * rule.first[observed]
        data_units = data_units / rule.steady[observed]
    system /= units[rows, None]
    system[:, :, : len(rule.states)] *= units[rule.states]
    squares, of_slopes = np.outer(data_units, data_units), units_of_slopes(point.found)
    space = replace(
        point.space,
        rule=replace(rule, first=rescaled(rule, units, np.ones(len(rule.covariance)))["first"]),
        errors=point.space.errors / squares,
        units=(1.0 if of_slopes is None else of_slopes) / units,
    )
    shocks, errors = posterior.covariance_slopes(values)
    means *= (not settings.prefilter) / units[observed]
    return SystemSlopes(space, system, shocks, errors / squares, means, trends / data_units, units)


def _trend_slopes(posterior: Posterior, values: Vector) -> Matrix:
    named = dict(zip(posterior.names, values.tolist(), strict=True))
    return differences(
        lambda theta: posterior.solve(np.array([*(named | dict(theta)).values()])).slopes,
        posterior.parameters(values),
    )
